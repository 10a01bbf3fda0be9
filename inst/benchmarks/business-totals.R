# The cost of each method of domain_totals() with its MSE, beside that of the plain log EBP's
# parametric bootstrap, and beside sae's bootstrap of the EBLUP. One thread.

library(saekit)
source(system.file("benchmarks", "timing.R", package = "saekit"))
source(system.file("replication", "business-register.R", package = "saekit"))

set.seed(1)
register <- simulate_register(70000)
survey <- draw_business_survey(register, 5000)
strategies <- business_strategies()

seconds <- function(name) {
  cpu_time(suppressWarnings(suppressMessages(
    run_strategy(strategies[[name]], register, survey, MSE = TRUE, B = 200, cpus = 1)
  )), at_least = 1)
}
shown <- c(
  "EBP log", "HT", "GREG", "EBLUP", "K", "MBD", "EBbc", "SWEE", "EBP log-shift", "EBP Box-Cox",
  "PEBP ML linear", "PEBP ML weighted lambda dual"
)
times <- vapply(shown, seconds, numeric(1))
cat(nrow(register), "businesses,", nrow(survey), "sampled, 200 replicates\n\n")
print_ratios(data.frame(strategy = shown, cpu_s = times, times_log_ebp = times / times[[1]]))

if (requireNamespace("sae", quietly = TRUE)) {
  means <- aggregate(register[c("past", "staff")], register["industry"], mean)
  sizes <- data.frame(table(register$industry))
  print_ratios(side_by_side(
    "EBLUP with 50 replicates",
    domain_totals(
      turnover ~ past + staff, register, "industry", survey, "industry", "eblup",
      unit_id = "id", MSE = TRUE, B = 50, cpus = 1
    ),
    capture.output(suppressMessages(sae::pbmseBHF(
      turnover ~ past + staff, industry,
      meanxpop = means, popnsize = sizes, B = 50, data = survey
    ))),
    peer_name = "sae"
  ))
}

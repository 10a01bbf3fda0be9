# ebp() beside emdi, on emdi's example and on its census repeated to 1,000,000 rows and more.
# Run with `Rscript ebp.R` on a quiet machine. emdi takes about ten minutes of it.

library(saekit)
source(system.file("benchmarks", "timing.R", package = "saekit"))

# Code, since fresh processes run it too.
setup <- quote({
  data(list = c("eusilcA_pop", "eusilcA_smp"), package = "emdi", envir = environment())
  fixed <- eqIncome ~ gender + eqsize + cash + self_empl + unempl_ben + age_ben + surv_ben +
    sick_ben + dis_ben + rent + fam_allow + house_allow + cap_inv + tax_adj
  repeated <- function(times) list2DF(lapply(eusilcA_pop, rep, times = times))
  run <- function(census, ..., cpus = 1, survey = eusilcA_smp, estimator = saekit::ebp) {
    suppressWarnings(suppressMessages(
      estimator(fixed, census, "district", survey, "district", cpus = cpus, ...)
    ))
  }
})
eval(setup)
million <- repeated(40)
# R loads and compiles code during a function's first calls.
for (i in 1:3) run(eusilcA_pop, MSE = TRUE, B = 2)

# Against emdi ----------------------------------------------------------------------------------

example <- side_by_side(
  "emdi's example, L = 50, B = 50",
  run(eusilcA_pop, L = 50, B = 50, MSE = TRUE),
  run(eusilcA_pop, L = 50, B = 50, MSE = TRUE, estimator = emdi::ebp)
)
# Each of emdi's replicates repeats its point estimation, so one of those is a lower bound.
replicate <- side_by_side(
  "1,000,000 rows, a replicate (of B = 200)",
  run(million, MSE = TRUE), run(million, L = 50, estimator = emdi::ebp)
)
whole_run <- replicate$saekit_s
replicate$saekit_s <- whole_run / 200
replicate$ratio <- replicate$ratio * 200
print_ratios(example, replicate)

# Threads, size, memory and kernels ---------------------------------------------------------------

elapsed <- function(work) min(vapply(1:5, function(i) system.time(work())[["elapsed"]], 0))
one_thread <- elapsed(function() run(million, MSE = TRUE))
two_threads <- elapsed(function() run(million, MSE = TRUE, cpus = 2))
two_processes <- elapsed(function() {
  parallel::mclapply(1:2, function(i) nrow(run(million, MSE = TRUE)$ind), mc.cores = 2)
})

in_fresh_process <- function(times, kernels = "") {
  Sys.setenv(SAEKIT_KERNELS = kernels)
  on.exit(Sys.unsetenv("SAEKIT_KERNELS"))
  prepare <- bquote({
    .(setup)
    census <- repeated(.(times))
    run(eusilcA_pop, MSE = TRUE, B = 2)
  })
  do.call("peak_memory", list(prepare, quote(run(census, MSE = TRUE))))
}
small <- in_fresh_process(40)
large <- in_fresh_process(400)
portable <- in_fresh_process(40, "portable")

figures <- c(
  "1,000,000 rows: seconds" = whole_run,
  "1,000,000 rows: ns a unit and replicate" = whole_run / (1e6 * 200) * 1e9,
  "1,000,000 rows: MB beyond the data" = small[["extra_mb"]],
  "Gain of two threads" = one_thread / two_threads,
  "Gain of two processes" = 2 * one_thread / two_processes,
  "10,000,000 rows: time over that of 1,000,000" = large[["cpu_s"]] / small[["cpu_s"]],
  "10,000,000 rows: MB beyond the data" = large[["extra_mb"]],
  "Portable kernels: time over that of the fastest" = portable[["cpu_s"]] / small[["cpu_s"]]
)
print_ratios(data.frame(figure = names(figures), value = figures))

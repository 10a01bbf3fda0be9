# Whether the MSE and intervals of domain_totals() are right where its log model holds.
# Usage: Rscript business-errors.R [populations]

library(saekit)
source(system.file("replication", "common.R", package = "saekit"))

runs <- run_count(200)
methods <- c("karlberg", "mbd", "eb", "eb_bc", "swee")

set.seed(1)
register <- simulate_population("log_scale", area_size = 100)
sampled <- draw_sample(register)[c("id", "weight")]

one_run <- function(run) {
  errors <- rnorm(50, sd = 0.3)[register$area] + rnorm(nrow(register), sd = 0.6)
  register$y <- exp(5 - register$x + errors)
  survey <- merge(register, sampled)
  truth <- as.vector(rowsum(register$y, register$area))
  lapply(setNames(nm = methods), function(method) {
    fit <- domain_totals(
      y ~ x, register, "area", survey, "area", method,
      weights = if (method == "swee") "weight", unit_id = "id", MSE = TRUE, seed = run, cpus = 1,
      misfit = "none"
    )
    list(
      square = (fit$ind$Total - truth)^2, mse = fit$MSE$Total,
      covered = fit$CI$lower$Total <= truth & truth <= fit$CI$upper$Total
    )
  })
}
results <- lapply(seq_len(runs), one_run)

print_table(do.call(rbind, lapply(methods, function(method) {
  collect <- function(name) t(vapply(results, function(run) run[[method]][[name]], numeric(50)))
  mse <- collect("mse")
  squares <- collect("square")
  ratio <- function(rows) mean(sqrt(colMeans(mse[rows, ]))) / mean(sqrt(colMeans(squares[rows, ])))
  data.frame(
    method = method, `estimated / true RMSE` = with_se(mc_jackknife(ratio, runs), 3),
    `coverage of 95% intervals` = with_se(mc_mean(100 * collect("covered")), 1),
    check.names = FALSE
  )
})), sprintf("%d populations of 50 areas", runs))

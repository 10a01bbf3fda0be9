# What a variance function does for the totals of business-register.R, and for their errors.
# Usage: Rscript business-variances.R [samples]

library(saekit)
source(system.file("replication", "common.R", package = "saekit"))
source(system.file("replication", "business-register.R", package = "saekit"))

runs <- run_count(30)
set.seed(1)
register <- simulate_register()
truth <- as.vector(rowsum(register$turnover, register$industry))
surveys <- replicate(runs, draw_business_survey(register), simplify = FALSE)
strategies <- business_strategies()[c("EBLUP", "PEBP MM linear", "EB")]
# The last sets new businesses apart, which the strategies' own formulas do not.
variances <- list(NULL, ~ log(staff), ~ log(past + 1) + log(staff) + I(past == 0))

study <- function(name, variance) {
  fits <- lapply(seq_len(runs), function(run) {
    fit <- suppressWarnings(suppressMessages(run_strategy(
      strategies[[name]], register, surveys[[run]],
      variance = variance, MSE = TRUE, B = 50, seed = run, cpus = 1
    )))
    cbind(
      error = 100 * (fit$ind$Total / truth - 1), mse = 1e4 * fit$MSE$Total / truth^2,
      covered = fit$CI$lower$Total <= truth & truth <= fit$CI$upper$Total
    )
  })
  collect <- function(column) t(vapply(fits, function(fit) fit[, column], truth))
  rmse <- function(rows) sqrt(colMeans(collect("error")[rows, ]^2))
  ratio <- function(rows) stats::median(sqrt(colMeans(collect("mse")[rows, ])) / rmse(rows))
  data.frame(
    strategy = name, variance = if (is.null(variance)) "none" else deparse1(variance),
    `mean bias` = with_se(mc_mean(collect("error")), 1),
    `mean RMSE` = with_se(mc_jackknife(function(rows) mean(rmse(rows)), runs), 1),
    `estimated / true RMSE, median` = with_se(mc_jackknife(ratio, runs), 2),
    `coverage of 95% intervals` = with_se(mc_mean(100 * collect("covered")), 1),
    check.names = FALSE
  )
}

print_table(
  do.call(rbind, lapply(names(strategies), function(name) {
    do.call(rbind, lapply(variances, study, name = name))
  })),
  sprintf("Errors in percent of the true total, on %d samples", runs)
)

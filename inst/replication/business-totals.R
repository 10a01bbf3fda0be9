# A design-based comparison of Bocci and Smith's 23 strategies, and of the shift, on an invented
# register. Their data are not public, so no figure of theirs can be reproduced.
# Usage: Rscript business-totals.R [samples] [samples with MSE]

library(saekit)
source(system.file("replication", "common.R", package = "saekit"))
source(system.file("replication", "business-register.R", package = "saekit"))

runs <- run_count(200)
runs_with_mse <- min(runs, run_count(40, position = 2))

set.seed(1)
register <- simulate_register()
truth <- as.vector(rowsum(register$turnover, register$industry))
surveys <- replicate(runs, draw_business_survey(register), simplify = FALSE)

# Lambda on the edge of its interval is routine here, so only errors are let through.
fit_all <- function(strategy, count = runs, ...) {
  lapply(seq_len(count), function(run) {
    suppressWarnings(suppressMessages(
      run_strategy(strategy, register, surveys[[run]], seed = run, cpus = 1, ...)
    ))[c("ind", "MSE", "CI")]
  })
}

# One row a sample and one column an industry.
collect <- function(fits, value) t(vapply(fits, value, truth))
percent_errors <- function(fits) collect(fits, function(fit) 100 * (fit$ind$Total / truth - 1))

accuracy <- function(fits) {
  errors <- percent_errors(fits)
  rmse <- function(rows = TRUE) sqrt(colMeans(errors[rows, ]^2))
  data.frame(
    `mean bias` = with_se(mc_mean(errors), 1),
    `mean absolute bias` = with_se(
      mc_jackknife(function(rows) mean(abs(colMeans(errors[rows, ]))), nrow(errors)), 1
    ),
    `median RMSE` = with_se(mc_jackknife(function(rows) median(rmse(rows)), nrow(errors)), 1),
    `mean RMSE` = with_se(mc_rmse(errors), 1),
    `worst RMSE` = sprintf("%.1f", max(rmse())),
    check.names = FALSE
  )
}

precision <- function(fits) {
  squares <- collect(fits, function(fit) (fit$ind$Total - truth)^2)
  mse <- collect(fits, function(fit) fit$MSE$Total)
  covered <- collect(fits, function(fit) fit$CI$lower$Total <= truth & truth <= fit$CI$upper$Total)
  ratio <- function(rows) median(sqrt(colMeans(mse[rows, ]) / colMeans(squares[rows, ])))
  data.frame(
    `estimated / true RMSE, median` = with_se(mc_jackknife(ratio, nrow(mse)), 2),
    `coverage of 95% intervals` = with_se(mc_mean(100 * covered), 1),
    check.names = FALSE
  )
}

compare_strategies <- function(strategies, summarise, ...) {
  rows <- lapply(strategies, function(strategy) summarise(fit_all(strategy, ...)))
  cbind(strategy = names(strategies), do.call(rbind, rows))
}

sizes <- table(surveys[[1]]$industry)
cat(sprintf(
  "%d businesses, %.1f%% without turnover; %d samples of %d, from %d to %d an industry.\n\n",
  nrow(register), 100 * mean(register$turnover == 0), runs, sum(sizes), min(sizes), max(sizes)
))
strategies <- business_strategies()
print_table(compare_strategies(strategies, accuracy), "Errors in percent of the true total")

shifts <- lapply(c(1e-4, 0.5, 1, 2, 5), function(shift) {
  shifted <- business_strategies(shift)[c("EBP log", "EBP Box-Cox", "EBP dual")]
  cbind(shift = format(shift, scientific = FALSE), compare_strategies(shifted, accuracy, runs / 4))
})
# By default log-shift seeks its shift from 1 upwards, so it is given room to go lower.
free <- list(`EBP log-shift` = c(strategies[["EBP log-shift"]], list(interval = c(0.05, 20))))
shifts <- c(shifts, list(cbind(shift = "0.05 to 20", compare_strategies(free, accuracy, runs / 4))))
print_table(do.call(rbind, shifts), "The shift, on a quarter of the samples")

with_mse <- c("HT", "GREG", "EBLUP", "K", "MBD", "EBbc", "PEBP MM linear", "SWEE")
print_table(
  compare_strategies(strategies[with_mse], precision, runs_with_mse, MSE = TRUE, B = 100),
  sprintf("Estimated errors, on %d samples", runs_with_mse)
)

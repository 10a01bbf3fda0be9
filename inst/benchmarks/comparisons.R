# What the comparisons cost a fit that does not ask for them, and what they take when asked.
# Usage: Rscript comparisons.R
library(saekit)
source(system.file("benchmarks", "timing.R", package = "saekit"))
options(cli.progress_show_after = Inf)
set.seed(1)

megabytes <- function(x) as.numeric(utils::object.size(x)) / 1e6

measure <- function(task, fit, fit_s) {
  data.frame(
    task, fit_s,
    result_mb = megabytes(fit), joint_mb = megabytes(fit$joint),
    differences_s = cpu_time(differences(fit, pairs = 1)),
    above_s = cpu_time(exceedance(fit, above = 0.3)), ranks_s = cpu_time(ranks(fit)),
    simultaneous_s = cpu_time(ranks(fit, simultaneous = TRUE))
  )
}

unit_level <- function(domains) {
  area <- rep(seq_len(domains), each = 20)
  census <- data.frame(area, x = stats::rnorm(length(area), stats::rnorm(domains)[area]))
  effect <- stats::rnorm(domains, sd = 0.2)[area]
  census$y <- exp(0.3 * census$x + effect + stats::rnorm(length(area), sd = 0.5))
  fit_s <- cpu_time(fit <- suppressMessages(ebp(
    y ~ x, census, "area", census[area <= 200, ], "area",
    threshold = 0.7, transformation = "log", indicators = c("Head_Count", "Mean"), MSE = TRUE,
    B = 130, cpus = 1
  )))
  replicates <- matrix(stats::rnorm(2 * domains * 130), ncol = 130)
  others <- replicates[rev(seq_len(nrow(replicates))), ]
  keeping_s <- cpu_time(saekit:::core_pack_errors(replicates, others))
  cat(sprintf("Keeping the errors takes %.1f%% of the fit's time.\n\n", 100 * keeping_s / fit_s))
  measure(sprintf("ebp(), 2 indicators, %d domains", domains), fit, fit_s)
}

area_level <- function(domains) {
  x <- matrix(stats::rnorm(4 * domains), domains)
  areas <- data.frame(x, psi = 1, y = rowSums(x) + stats::rnorm(domains, sd = 1.5))
  fit_s <- cpu_time(fit <- fh(y ~ X1 + X2 + X3 + X4, "psi", areas, MSE = TRUE, cpus = 1))
  measure(sprintf("fh(), 5 coefficients, %d domains", domains), fit, fit_s)
}

print_ratios(unit_level(10000L), area_level(100000L))

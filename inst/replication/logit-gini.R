# Tables 5.4 and 5.5 of Runge (2023): the logit Fay-Herriot model for Gini coefficients.
# Usage: Rscript logit-gini.R [runs = 1000] [bootstrap replicates = 500]
library(saekit)
source(system.file("replication", "common.R", package = "saekit"))
runs <- run_count(1000)
replicates <- run_count(500, position = 2)
options(cli.progress_show_after = Inf)

# Table E.2. It calls them variances, but only as standard deviations do they give the shrinkage
# factors of Table 5.3.
sampling_sd <- c(
  0.5892, 0.4599, 0.4429, 0.4305, 0.3857, 0.3853, 0.3849, 0.3350, 0.3318, 0.3145, 0.3116, 0.3098,
  0.2684, 0.2641, 0.2584, 0.2580, 0.2520, 0.2484, 0.2411, 0.2335, 0.2318, 0.2301, 0.2290, 0.2276,
  0.2236, 0.2215, 0.2188, 0.2102, 0.2093, 0.2093, 0.2092, 0.2056, 0.2047, 0.2026, 0.1999, 0.1997,
  0.1987, 0.1984, 0.1952, 0.1949, 0.1931, 0.1901, 0.1896, 0.1887, 0.1867, 0.1855, 0.1846, 0.1808,
  0.1794, 0.1778, 0.1767, 0.1741, 0.1725, 0.1711, 0.1703, 0.1687, 0.1679, 0.1678, 0.1668, 0.1665,
  0.1657, 0.1635, 0.1628, 0.1524, 0.1515, 0.1508, 0.1489, 0.1463, 0.1460, 0.1451, 0.1400, 0.1387,
  0.1383, 0.1380, 0.1365, 0.1337, 0.1334, 0.1328, 0.1317, 0.1310, 0.1240, 0.1172, 0.1171, 0.1075,
  0.1036, 0.0953, 0.0908, 0.0906, 0.0817
)

one_run <- function(run) {
  count <- length(sampling_sd)
  x <- rlnorm(count, -0.5, 0.04)
  logit <- -1.5 + x + rnorm(count, sd = sqrt(0.029))
  direct <- plogis(logit + rnorm(count, sd = sampling_sd))
  data <- data.frame(x, direct, variance = (sampling_sd * direct * (1 - direct))^2)
  fit <- function(...) {
    suppressWarnings(
      fh(direct ~ x, "variance", data, seed = run, cpus = 1, ...),
      classes = "saekit_warning_zero_variance"
    )
  }
  corrected <- fit(
    transformation = "logit", backtransformation = "bc", MSE = TRUE, mse_type = "boot",
    B = replicates
  )
  # The chains are far shorter than the thesis's, and may warn of that.
  beta <- suppressWarnings(classes = "saekit_warning", fh_beta(
    direct ~ x, "variance", data,
    type = "gini", MSE = FALSE, chains = 2, burnin = 100, samples = 400, seed = run, cpus = 1
  ))
  truth <- plogis(logit)
  estimates <- cbind(
    `Bayesian Beta` = beta$ind$FH,
    FH = fit()$ind$FH,
    `logit FH.bc` = corrected$ind$FH,
    `logit FH.naive` = fit(transformation = "logit", backtransformation = "naive")$ind$FH
  )
  covered <- corrected$CI$lower$FH <= truth & truth <= corrected$CI$upper$FH
  cbind(estimates - truth, mse = corrected$MSE$FH, covered)
}

set.seed(1)
results <- aperm(simplify2array(lapply(seq_len(runs), one_run)), c(3, 1, 2))

# The summary over areas of `by_area(runs)`, above the published one.
summary_rows <- function(label, by_area, published) {
  ours <- sprintf("%.2f", summary(by_area(seq_len(runs))))
  ours[4] <- with_se(mc_jackknife(function(kept) mean(by_area(kept)), runs), 2)
  rows <- rbind(ours, sprintf("%.2f", published))
  colnames(rows) <- c("Min", "Q1", "Median", "Mean (se)", "Q3", "Max")
  data.frame(Estimator = label, Source = c("saekit", "thesis"), rows, check.names = FALSE)
}
bias <- function(name) function(kept) 1000 * abs(colMeans(results[kept, , name]))
rmse <- function(name) function(kept) 1000 * sqrt(colMeans(results[kept, , name]^2))
published_table <- function(measure, published) {
  do.call(rbind, lapply(names(published), function(name) {
    summary_rows(name, measure(name), published[[name]])
  }))
}

print_table(published_table(bias, list(
  `Bayesian Beta` = c(0.005, 0.241, 0.528, 0.690, 1.126, 2.398),
  FH = c(0.099, 0.686, 1.408, 1.457, 2.033, 4.024),
  `logit FH.bc` = c(0.031, 0.238, 0.548, 0.589, 0.840, 1.790),
  `logit FH.naive` = c(0.042, 0.338, 0.778, 0.827, 1.188, 2.447)
)), "Table 5.4: 1000 x absolute bias")
print_table(published_table(rmse, list(
  `Bayesian Beta` = c(15.32, 23.26, 26.29, 26.33, 28.97, 34.68),
  FH = c(15.22, 23.20, 26.94, 26.63, 29.32, 36.73),
  `logit FH.bc` = c(15.27, 23.15, 26.24, 26.21, 28.83, 34.25),
  `logit FH.naive` = c(15.26, 23.16, 26.26, 26.22, 28.83, 34.27)
)), "Table 5.4: 1000 x RMSE")
rmse_bias <- function(kept) {
  100 * (1000 * sqrt(colMeans(results[kept, , "mse"])) / rmse("logit FH.bc")(kept) - 1)
}
print_table(
  summary_rows("logit FH.bc", rmse_bias, c(-8.746, -3.434, -1.132, -0.836, 1.450, 8.283)),
  "Table 5.5: relative bias of the estimated RMSE, %"
)
cat("Coverage of 95% intervals, %:", with_se(100 * mc_mean(results[, , "covered"]), 1), "\n")

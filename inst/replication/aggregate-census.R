# Tables 2 and 3 of Wuerz, Schmid and Tzavidis (2022), Estimating regional income indicators under
# transformations and access to limited population auxiliary information.
# Usage: Rscript aggregate-census.R [runs for Table 2] [runs for Table 3] [replicates]
# The paper has 500 of each. Its TNER2 estimator is not part of saekit. The bootstrap's true
# values are saekit's (see ?kde_ebp), so Table 3 is a comparison and not a replication.
library(saekit)
source(system.file("replication", "common.R", package = "saekit"))

runs <- run_count(500)
bootstrap_runs <- min(run_count(500, 2), runs)
replicates <- run_count(500, 3)
scenarios <- c(Normal = "normal_wuerz", `Log-scale` = "log_scale", Gamma = "gamma", GB2 = "gb2")

# Means over areas: the four scenarios' relative biases in percent, then their RMSEs.
table2 <- rbind(
  "no direct" = c(-0.11, -0.29, -0.23, -0.08, 369.2, 1667.0, 1788.3, 874.3),
  "no bc_agg" = c(0.17, 6.87, 3.99, 0.19, 197.7, 1120.5, 1364.0, 400.5),
  "no ebp" = c(0.25, NA, NA, 0.27, 198.8, NA, NA, 403.4),
  "log.shift bc_agg" = c(0.62, 5.18, 3.43, 0.52, 200.0, 853.1, 1159.7, 358.8),
  "log.shift bc_naive_agg" = c(-0.95, -7.87, -8.15, -2.87, 205.7, 985.6, 1414.4, 431.3),
  "log.shift naive" = c(-0.65, -38.30, -22.31, -4.08, 202.6, 1948.8, 2207.0, 489.4),
  "log.shift naive_agg" = c(-1.18, -45.13, -30.28, -6.96, 218.2, 2205.7, 2716.1, 668.3),
  "log.shift ebp" = c(0.26, 4.29, 2.79, 0.19, 200.2, 853.3, 1161.9, 358.8),
  "log bc_agg" = c(NA, 5.42, 3.54, 6.27, NA, 854.2, 1160.4, 685.4),
  "log bc_naive_agg" = c(NA, -7.75, -8.13, -0.29, NA, 981.4, 1412.8, 433.9),
  "log naive" = c(NA, -38.36, -22.33, -5.07, NA, 1949.8, 2206.9, 567.4),
  "log naive_agg" = c(NA, -45.22, -30.35, -10.18, NA, 2208.0, 2719.7, 906.2),
  "log ebp" = c(NA, 4.52, 2.89, 5.69, NA, 853.6, 1161.9, 649.1)
)
# Relative bias, then relative RMSE, of the estimated RMSE in percent.
table3 <- rbind(
  "log.shift bc_agg" = c(2.25, -2.13, 6.02, 8.00, 6.45, 30.37, 15.28, 13.44),
  "log bc_agg" = c(NA, -1.61, 6.20, -20.84, NA, 30.52, 15.31, 28.07)
)

estimate <- function(estimator, population, census, sample, ...) {
  transformation <- sub(" .*", "", estimator)
  method <- sub(".* ", "", estimator)
  rows <- list(pop_data = population, pop_domains = "area")
  arguments <- c(if (endsWith(method, "agg")) census else rows, list(
    fixed = y ~ x, smp_data = sample, smp_domains = "area", transformation = transformation,
    cpus = 1, ...
  ))
  switch(method,
    direct = list(ind = list(Mean = c(tapply(sample$y, sample$area, mean)))),
    ebp = do.call(ebp, c(arguments, indicators = "Mean", threshold = 1)),
    # The paper uses an area's own density above 40 sampled units, and does not rescale it.
    do.call(kde_ebp, c(
      arguments,
      method = method, misfit = "none",
      if (method == "bc_agg") list(min_sample = 41)
    ))
  )
}

# For each estimator, a row for each area: error, relative error, estimated MSE, covered.
one_run <- function(run, column) {
  set.seed(run)
  population <- simulate_population(scenarios[column], area_size = 1000)
  sample <- draw_sample(population, sample_sizes("wuerz"))
  census <- census_aggregates(~x, population, "area")
  truth <- c(tapply(population$y, population$area, mean))
  sapply(rownames(table2)[!is.na(table2[, column])], simplify = FALSE, function(estimator) {
    MSE <- run <= bootstrap_runs && estimator %in% rownames(table3)
    fit <- suppressMessages(suppressWarnings(
      estimate(estimator, population, census, sample, MSE = MSE, B = replicates, seed = run),
      classes = "saekit_warning"
    ))
    covered <- if (MSE) fit$CI$lower$Mean <= truth & truth <= fit$CI$upper$Mean else NA
    cbind(fit$ind$Mean - truth, fit$ind$Mean / truth - 1, if (MSE) fit$MSE$Mean else NA, covered)
  })
}

results <- lapply(seq_along(scenarios), function(column) lapply(seq_len(runs), one_run, column))

# One row an estimator and one column a scenario, as "ours (Monte Carlo error) / paper".
show <- function(title, paper, summary, digits) {
  cells <- outer(rownames(paper), seq_along(scenarios), Vectorize(function(estimator, column) {
    by_run <- function(part) t(sapply(results[[column]], function(r) r[[estimator]][, part]))
    printed <- paper[estimator, column]
    if (is.na(printed)) "" else paste(with_se(summary(by_run), digits), "/", printed)
  }))
  colnames(cells) <- names(scenarios)
  print_table(data.frame(Estimator = rownames(paper), cells, check.names = FALSE), title)
}

against_truth <- function(measure) {
  function(by_run) {
    errors <- by_run(1)
    estimated <- sqrt(by_run(3))
    mc_jackknife(run_total = runs, function(kept) {
      ratio <- t(estimated[kept[kept <= bootstrap_runs], ]) / sqrt(colMeans(errors[kept, ]^2))
      100 * mean(measure(ratio))
    })
  }
}

show("Relative bias, % (Table 2)", table2[, 1:4], function(by_run) 100 * mc_mean(by_run(2)), 2)
show("RMSE (Table 2)", table2[, 5:8], function(by_run) mc_rmse(by_run(1)), 1)
show(
  "Relative bias of the estimated RMSE, % (Table 3)", table3[, 1:4],
  against_truth(function(ratio) sqrt(rowMeans(ratio^2)) - 1), 1
)
show(
  "Relative RMSE of the estimated RMSE, % (Table 3)", table3[, 5:8],
  against_truth(function(ratio) sqrt(rowMeans((ratio - 1)^2))), 1
)
show(
  "Coverage of the intervals, % / nominal", 0 * table3[, 1:4] + 95,
  function(by_run) 100 * mc_mean(by_run(4)[seq_len(bootstrap_runs), ]), 1
)

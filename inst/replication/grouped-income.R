# Tables 2 and 3 of Walter, Gross, Schmid and Tzavidis (2021), Domain prediction with grouped income
# data. Usage: Rscript grouped-income.R [runs for Table 2] [runs for Table 3] [replicates]
# The paper has 200 of each.
library(saekit)
source(system.file("replication", "common.R", package = "saekit"))

runs <- run_count(200)
bootstrap_runs <- min(run_count(200, 2), runs)
replicates <- run_count(200, 3)
indicators <- c("Mean", "Head_Count", "Poverty_Gap", "Gini")
decimals <- c(1, 4, 4, 4)

# The paper's bounds are in a supplement that we lack. The normal ones are tuned to its RMSEs of
# the mean, so those figures are no independent check; the log-scale ones are round numbers.
scenarios <- list(
  "Normal, 14 bands" = list(
    population = "normal", cuts = seq(1500, 7500, 500),
    table2 = rbind(
      "LME" = c(212.5, 0.035, 0.015, 0.014), "LME Box-Cox" = c(212.5, 0.035, 0.016, 0.014),
      "SEM" = c(217.1, 0.036, 0.016, 0.014), "SEM Box-Cox" = c(217.3, 0.036, 0.017, 0.015)
    ),
    bias = rbind("SEM" = c(7.05, 5.07, 3.07, 3.88), "SEM Box-Cox" = c(7.33, 5.47, -5.58, -4.41)),
    rmse = rbind("SEM" = c(10.5, 11.38, 13.34, 9.87), "SEM Box-Cox" = c(10.85, 11.42, 14.01, 10.53))
  ),
  "Normal, 7 bands" = list(
    population = "normal", cuts = seq(2400, 6650, 850),
    table2 = rbind(
      "MID" = c(264.0, 0.045, 0.028, 0.019),
      "SEM" = c(225.7, 0.038, 0.017, 0.015), "SEM Box-Cox" = c(225.9, 0.037, 0.018, 0.016)
    ),
    bias = rbind("SEM" = c(5.84, 3.65, 0.3, 1.94), "SEM Box-Cox" = c(6.1, 3.91, -14.82, -11.67)),
    rmse = rbind("SEM" = c(9.91, 10.98, 13.29, 9.59), "SEM Box-Cox" = c(10.3, 11.07, 19.16, 14.79))
  ),
  "Log-scale, 7 bands" = list(
    population = "log_scale", cuts = c(500, 1000, 2000, 3000, 5000, 10000),
    table2 = rbind(
      "LME Log" = c(988.4, 0.065, 0.040, 0.034), "LME Box-Cox" = c(992.0, 0.065, 0.040, 0.034),
      "SEM Log" = c(1030.2, 0.068, 0.042, 0.035), "SEM Box-Cox" = c(1040.6, 0.068, 0.042, 0.037)
    ),
    bias = rbind("SEM Log" = c(6.56, 7.58, 7.13, 0.77), "SEM Box-Cox" = c(26, 7.65, 7.57, 6.4)),
    rmse = rbind(
      "SEM Log" = c(34.78, 14.25, 21.63, 8.36), "SEM Box-Cox" = c(60.85, 14.36, 21.93, 17.05)
    )
  )
)

# The paper does not say whether the areas' means of x are drawn once. In the normal scenario they
# decide how poor an area is, so redrawing them makes its MSE differ from run to run, and Table 3's
# relative RMSEs of the poverty measures come out three to five times the paper's.
set.seed(0)
area_means <- stats::runif(50, -3, 3)
hold_area_means <- function(population) {
  means <- area_means + stats::rnorm(50, sd = 3 / sqrt(200))
  move <- means[population$area] - stats::ave(population$x, population$area)
  population$x <- population$x + move
  population$y <- population$y - 400 * move
  population
}

true_values <- function(y, line) {
  gini <- 2 * sum(seq_along(y) * sort(y)) / (length(y) * sum(y)) - 1 - 1 / length(y)
  c(mean(y), mean(y < line), mean(pmax(1 - y / line, 0)), gini)
}

estimate <- function(estimator, population, sample, classes, ...) {
  transformation <- switch(sub("^[A-Z]+ ?", "", estimator),
    "Log" = "log",
    "Box-Cox" = "box.cox",
    "no"
  )
  run <- function(fun, fixed, ...) {
    suppressMessages(suppressWarnings(classes = "saekit_warning", fun(
      fixed, population, "area", sample, "area",
      transformation = transformation, indicators = indicators, cpus = 1, ...
    )))
  }
  if (startsWith(estimator, "LME")) {
    return(run(ebp, y ~ x, ...))
  }
  method <- if (estimator == "MID") "midpoint" else "sem"
  run(sem_ebp, band ~ x, classes = classes, method = method, ...)
}

# For each estimator, an array of areas by indicators by (error, estimated MSE, covered).
one_run <- function(run, scenario) {
  set.seed(run)
  population <- simulate_population(scenario$population)
  if (scenario$population == "normal") population <- hold_area_means(population)
  classes <- c(-Inf, scenario$cuts, Inf)
  sample <- draw_sample(population)
  sample$band <- cut(sample$y, classes)
  line <- 0.6 * stats::median(population$y)
  truth <- do.call(rbind, tapply(population$y, population$area, true_values, line))
  sapply(rownames(scenario$table2), simplify = FALSE, function(estimator) {
    MSE <- run <= bootstrap_runs && estimator %in% rownames(scenario$bias)
    fit <- estimate(
      estimator, population, sample, classes,
      threshold = line, seed = run, MSE = MSE, B = replicates, misfit = "none"
    )
    values <- function(table) if (is.null(table)) NA * truth else as.matrix(table[indicators])
    covered <- values(fit$CI$lower) <= truth & truth <= values(fit$CI$upper)
    array(c(values(fit$ind) - truth, values(fit$MSE), covered), c(dim(truth), 3))
  })
}

for (name in names(scenarios)) {
  scenario <- scenarios[[name]]
  results <- lapply(seq_len(runs), one_run, scenario)
  by_run <- function(estimator, k, part) t(sapply(results, function(r) r[[estimator]][, k, part]))
  # One row an estimator and one column an indicator, as "ours (Monte Carlo error) / paper".
  show <- function(title, paper, summary, digits) {
    cells <- sapply(seq_along(indicators), function(k) {
      ours <- vapply(rownames(paper), function(e) with_se(summary(e, k), digits[k]), "")
      paste(ours, "/", paper[, k])
    })
    colnames(cells) <- indicators
    print_table(data.frame(Estimator = rownames(paper), cells), paste0(name, ": ", title))
  }
  against_truth <- function(measure) {
    function(estimator, k) {
      errors <- by_run(estimator, k, 1)
      estimated <- sqrt(by_run(estimator, k, 2))
      mc_jackknife(run_total = runs, function(kept) {
        ratio <- t(estimated[kept[kept <= bootstrap_runs], ]) / sqrt(colMeans(errors[kept, ]^2))
        100 * mean(measure(ratio))
      })
    }
  }
  show("RMSE (Table 2)", scenario$table2, function(e, k) mc_rmse(by_run(e, k, 1)), decimals)
  show(
    "relative bias of the estimated RMSE, % (Table 3)", scenario$bias,
    against_truth(function(ratio) sqrt(rowMeans(ratio^2)) - 1), rep(1, 4)
  )
  show(
    "relative RMSE of the estimated RMSE, % (Table 3)", scenario$rmse,
    against_truth(function(ratio) sqrt(rowMeans((ratio - 1)^2))), rep(1, 4)
  )
  show(
    "coverage of the intervals, % / nominal", 0 * scenario$bias + 95,
    function(e, k) 100 * mc_mean(by_run(e, k, 3)[seq_len(bootstrap_runs), ]), rep(1, 4)
  )
}

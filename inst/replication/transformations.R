# Tables 7, 8 and 9 of Rojas-Perilla, Pannier, Schmid and Tzavidis (2020).
# Usage: Rscript transformations.R [runs] [runs of Table 8] [replicates]. The paper has 500 of each.

library(saekit)
source(system.file("replication", "common.R", package = "saekit"))
runs <- run_count(150)
mse_runs <- min(runs, run_count(20, position = 2))
replicates <- run_count(50, position = 3)

indicators <- c(HCR = "Head_Count", PGAP = "Poverty_Gap", QSR = "Quintile_Share")
# The paper's log scenario does not reproduce as printed. See simulate_population().
scenarios <- c(Normal = "normal", Log = "log_scale_rojas", GB2 = "gb2", Pareto = "pareto")

# Means over areas.
table_7 <- read.table(header = TRUE, text = "
  scenario transformation HCR    PGAP   QSR     HCR_bias PGAP_bias QSR_bias
  Normal   no             0.0357 0.0154 1.2765   0.0007   0.0009    0.0899
  Normal   log.shift      0.0363 0.0175 0.6710   0.0039  -0.0076   -0.2190
  Normal   box.cox        0.0358 0.0156 1.1178   0.0027  -0.0025   -0.0807
  Normal   dual           0.0358 0.0156 0.5797   0.0027  -0.0024   -0.1193
  Log      log            0.0605 0.0367 4.8969  -0.0009  -0.0003    0.1143
  Log      log.shift      0.0605 0.0367 4.8985  -0.0017  -0.0007   -0.0072
  Log      box.cox        0.0604 0.0367 4.9717  -0.0006  -0.0004    0.2106
  Log      dual           0.0605 0.0367 4.9093  -0.0021  -0.0005   -0.0992
  GB2      no             0.0656 0.0552 32.0686  0.0477   0.0479    2.0825
  GB2      log            0.0908 0.0270 1.9002   0.0747   0.0169    1.4692
  GB2      log.shift      0.0415 0.0132 0.4411   0.0179  -0.0013    0.0523
  GB2      box.cox        0.0469 0.0139 0.4753   0.0274   0.0031    0.1721
  GB2      dual           0.0470 0.0140 0.4760   0.0274   0.0034    0.1747
  Pareto   no             0.0444 0.0613 3.6057   0.0287   0.0160    0.3132
  Pareto   log            0.0306 0.0084 0.3994   0.0081  -0.0037    0.2034
  Pareto   log.shift      0.0196 0.0063 0.1779  -0.0001  -0.0041    0.0300
  Pareto   box.cox        0.0202 0.0062 0.1901   0.0026  -0.0037    0.0530
  Pareto   dual           0.0203 0.0062 0.1902   0.0027  -0.0037    0.0530
")
table_8 <- read.table(header = TRUE, text = "
  scenario boot_type  HCR   PGAP  QSR   HCR_bias PGAP_bias QSR_bias
  Normal   parametric  9.22  9.47 21.23   7.27    -0.12    -12.61
  Normal   wild       14.77 14.61 20.93   8.04     3.23     -1.46
  Log      parametric 12.00 19.57 19.75   6.29     6.36      7.92
  Log      wild       17.00 22.95 25.62   7.82     7.39      6.78
  GB2      parametric 21.86 20.57 43.58 -19.74   -15.92    -42.74
  GB2      wild       19.39 15.12 27.23 -14.64    -5.75    -22.53
  Pareto   parametric 12.60 34.78 51.63   3.38   -31.16    -51.06
  Pareto   wild       28.44 26.04 33.40  21.37    -3.28    -26.79
")
table_9 <- read.table(header = TRUE, text = "
  lambda_method   log.shift box.cox dual
  pooled_skewness  9.381    -0.002  0.016
  skewness         9.381    -0.002  0.015
  ks              23.906    -0.003  0.009
  cvm             11.954    -0.004  0.025
  reml             3.349    -0.002  0.021
")

true_values <- function(y, line) {
  cuts <- quantile(y, c(0.2, 0.8), type = 2, names = FALSE)
  c(mean(y < line), mean(pmax(1 - y / line, 0)), mean(y[y > cuts[2]]) / mean(y[y <= cuts[1]]))
}

draw_run <- function(scenario) {
  population <- simulate_population(scenarios[[scenario]])
  line <- 0.6 * median(population$y)
  truth <- t(vapply(split(population$y, population$area), true_values, numeric(3), line))
  list(population = population, survey = draw_sample(population), line = line, truth = truth)
}

estimate <- function(run, ..., census = run$population, wanted = unname(indicators)) {
  suppressMessages(suppressWarnings(classes = "saekit_warning", ebp(
    y ~ x, census, "area", run$survey, "area",
    threshold = run$line, indicators = wanted, cpus = 1, ...
  )))
}

# A matrix of runs by areas for each indicator, from a matrix of areas by indicators for each run.
by_indicator <- function(matrices) {
  lapply(c(HCR = 1, PGAP = 2, QSR = 3), function(k) t(sapply(matrices, function(m) m[, k])))
}

# "paper / ours (standard error)" for each indicator.
beside <- function(paper, summaries, digits) {
  shown <- mapply(function(figure, summary, digits) {
    sprintf("%.*f / %s", digits, figure, with_se(summary, digits))
  }, unlist(paper), summaries, digits)
  as.data.frame(as.list(setNames(shown, names(summaries))))
}

# The paper compares the root of the estimated MSE with the empirical RMSE, in per cent.
mse_quality <- function(estimated, errors, measure) {
  mc_jackknife(function(kept) {
    ratios <- sweep(
      estimated[intersect(kept, seq_len(mse_runs)), ], 2, sqrt(colMeans(errors[kept, ]^2)), "/"
    )
    100 * if (measure == "bias") mean(ratios - 1) else mean(sqrt(colMeans((ratios - 1)^2)))
  }, runs, groups = min(mse_runs, 20))
}

set.seed(1)
tables <- list()
add_row <- function(title, ...) tables[[title]] <<- rbind(tables[[title]], cbind(...))
for (scenario in names(scenarios)) {
  drawn <- replicate(runs, draw_run(scenario), simplify = FALSE)
  errors <- list()
  for (row in which(table_7$scenario == scenario)) {
    paper <- table_7[row, ]
    own <- by_indicator(lapply(drawn, function(run) {
      as.matrix(estimate(run, transformation = paper$transformation)$ind[indicators]) - run$truth
    }))
    errors[[paper$transformation]] <- own
    add_row("Table 7: RMSE", paper[1:2], beside(paper[3:5], lapply(own, mc_rmse), c(4, 4, 2)))
    add_row("Table 7: bias", paper[1:2], beside(paper[6:8], lapply(own, mc_mean), c(4, 4, 2)))
  }
  for (row in which(table_8$scenario == scenario)) {
    paper <- table_8[row, ]
    estimated <- by_indicator(lapply(seq_len(mse_runs), function(i) {
      fit <- estimate(drawn[[i]], MSE = TRUE, B = replicates, boot_type = paper$boot_type, seed = i)
      sqrt(as.matrix(fit$MSE[indicators]))
    }))
    quality <- function(measure) Map(mse_quality, estimated, errors$box.cox, measure)
    add_row("Table 8: relative RMSE, %", paper[1:2], beside(paper[3:5], quality("rmse"), 1))
    add_row("Table 8: relative bias, %", paper[1:2], beside(paper[6:8], quality("bias"), 1))
  }
  for (row in seq_len(if (scenario == "Log") nrow(table_9) else 0)) {
    paper <- table_9[row, ]
    lambdas <- lapply(setNames(nm = names(paper)[-1]), function(transformation) {
      mc_mean(vapply(drawn, function(run) {
        estimate(run,
          transformation = transformation, lambda_method = paper$lambda_method,
          census = run$survey, wanted = "Head_Count"
        )$transform_param$optimal_lambda
      }, numeric(1)))
    })
    add_row("Table 9: mean lambda", paper[1], beside(paper[-1], lambdas, c(2, 3, 3)))
  }
}
cat(
  runs, "runs, of which", mse_runs, "with", replicates, "bootstrap replicates.",
  "Each cell is paper / saekit (Monte Carlo standard error).\n\n"
)
for (title in names(tables)) print_table(tables[[title]], title)

# Tables 4.1 to 4.3 of Runge's thesis: the area-level mixed effects random forest.
# Run with `Rscript inst/replication/fh-merf.R [runs] [bootstrap runs] [B]`. The counts are for 200
# areas; larger settings get fewer runs, as each averages over more areas, and those that would get
# fewer than two are left out. The thesis has 500 runs and B = 200 throughout. Its spline competitor
# is not run.

library(saekit)
source(system.file("replication", "common.R", package = "saekit"))
runs <- run_count(10)
bootstrap_runs <- run_count(6, position = 2)
B <- run_count(2, position = 3)

scenarios <- c("linear", "interaction", "interaction noise")
published <- data.frame(
  scenario = rep(scenarios, each = 4), areas = c(200L, 500L, 1000L, 2000L),
  fh_rmse = c(179, 175, 174, 173, 229, 227, 226, 226, 232, 229, 227, 226) / 1000,
  merf_rmse = c(217, 204, 199, 197, 209, 201, 197, 195, 237, 215, 202, 193) / 1000,
  merf_bias = c(89, 43, 46, 40, 79, 52, 42, 42, 91, 83, 70, 57) / 1000,
  merf_variance = c(60, 51, 49, 48, 54, 49, 47, 46, 93, 69, 58, 52) / 1000,
  rmse_bias = c(6.1, 7.1, 7.7, 7.3, 6.0, 6.9, 7.3, 7.1, 2.2, 4.1, 4.4, 5.1)
)
published <- published[runs * 200 / published$areas >= 2, ]

draw_areas <- function(scenario, psi) {
  n <- length(psi)
  areas <- data.frame(matrix(runif(n * if (scenario == "interaction noise") 10 else 2), n))
  x1 <- areas$X1
  x2 <- areas$X2
  signal <- if (scenario == "linear") 2 * x1 - 2 * x2 else 2 * x1 * x2 - 2 * x2^2
  truth <- 10 + signal + rnorm(n, sd = 0.2)
  y <- truth + rnorm(n, sd = sqrt(psi))
  # The best predictor's MSE is known, so its luck in this run can be taken out of the others'.
  gamma <- 0.04 / (0.04 + psi)
  luck <- mean((gamma * y + (1 - gamma) * (10 + signal) - truth)^2 - gamma * psi)
  list(
    fixed = reformulate(names(areas), "y"), data = cbind(areas, y = y, psi = psi), truth = truth,
    mse = function(fit) mean((fit$ind$FH - truth)^2) - luck
  )
}

one_run <- function(run, scenario, psi) {
  drawn <- draw_areas(scenario, psi)
  line <- fh(drawn$fixed, "psi", drawn$data, method = "ml")
  if (scenario == "interaction noise") line <- step(line, criteria = "AIC", trace = FALSE)
  forest <- fh_merf(drawn$fixed, "psi", drawn$data, seed = run, cpus = 1)
  c(
    fh = drawn$mse(line), merf = drawn$mse(forest),
    bias = 100 * mean(forest$ind$FH / drawn$truth - 1), variance = forest$model$variance,
    corrected = forest$model$variance_corrected
  )
}

# Covariates are drawn anew in each run, so areas differ only in their sampling variances. Squared
# errors are pooled over areas, since a root for each would be biased with so few runs.
point_runs <- lapply(seq_len(nrow(published)), function(i) {
  set.seed(i)
  psi <- runif(published$areas[i], 0.08, 0.16)
  count <- round(runs * 200 / length(psi))
  t(sapply(seq_len(count), one_run, published$scenario[i], psi))
})

point_rows <- lapply(seq_len(nrow(published)), function(i) {
  results <- point_runs[[i]]
  thesis <- published[i, ]
  rmse <- function(name) with_se(mc_rmse(sqrt(results[, name])))
  average <- function(name) with_se(mc_mean(results[, name]))
  data.frame(
    thesis[1:2], runs = nrow(results), FH = rmse("fh"), thesis = thesis$fh_rmse,
    MERF = rmse("merf"), thesis = thesis$merf_rmse, `MERF bias, %` = average("bias"),
    thesis = thesis$merf_bias, `area variance` = average("variance"), thesis = thesis$merf_variance,
    corrected = average("corrected"), check.names = FALSE
  )
})
print_table(
  do.call(rbind, point_rows),
  "Tables 4.1 and 4.2: RMSE, relative bias and area variance (truly 0.04)", digits = 3
)

# Table 4.3, for 200 areas.
bootstrap_run <- function(run, scenario, psi) {
  drawn <- draw_areas(scenario, psi)
  fits <- lapply(c(estimated = "estimated", corrected = "corrected"), function(variance) {
    fh_merf(drawn$fixed, "psi", drawn$data,
      MSE = TRUE, B = B, boot_variance = variance, seed = run, cpus = 1
    )
  })
  c(sapply(fits, function(fit) mean(fit$MSE$FH)), actual = drawn$mse(fits[[1]]))
}

bootstrap_rows <- lapply(which(published$areas == 200), function(i) {
  set.seed(i)
  psi <- runif(200, 0.08, 0.16)
  set.seed(100 + i)
  results <- t(sapply(seq_len(bootstrap_runs), bootstrap_run, published$scenario[i], psi))
  actual <- mc_rmse(sqrt(c(point_runs[[i]][, "merf"], results[, "actual"])))
  bias <- function(name) {
    estimated <- mc_mean(sqrt(results[, name]))
    ratio <- estimated[[1]] / actual[[1]]
    se <- ratio * sqrt((estimated[[2]] / estimated[[1]])^2 + (actual[[2]] / actual[[1]])^2)
    with_se(100 * c(ratio - 1, se), 1)
  }
  data.frame(
    published[i, 1:2], thesis = published$rmse_bias[i], estimated = bias("estimated"),
    corrected = bias("corrected")
  )
})
print_table(
  do.call(rbind, bootstrap_rows),
  "Table 4.3: relative bias of the bootstrap RMSE, %, by `boot_variance`"
)

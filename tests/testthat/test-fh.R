emdi <- readRDS(test_path("fixtures", "fh-emdi.rds"))
grid <- fh_grid()

largest_gap <- function(ours, theirs) max(abs(ours / theirs - 1))

# Up to a constant, from dense matrices.
dense_likelihood <- function(y, x, covariance, restricted) {
  precision <- solve(covariance)
  information <- t(x) %*% precision %*% x
  residual <- y - x %*% solve(information, t(x) %*% precision %*% y)
  penalty <- if (restricted) determinant(information)$modulus else 0
  -c(determinant(covariance)$modulus + penalty + t(residual) %*% precision %*% residual) / 2
}

test_that("every deterministic case agrees with emdi in the sampled areas", {
  tight <- c(likelihood_methods, "spatial_reml", "spatial_ml", "me")
  # emdi stops within 1e-4 of a log-scale variance, and of a robust fit.
  coarse <- c("log_reml", "log_ml", "log_sm", robust_methods, paste0("spatial_", robust_methods))
  for (case in c(tight, coarse)) {
    fit <- do.call(fh, grid[[case]])
    peer <- emdi[[case]]
    sampled <- fit$ind$Out == 0
    tolerance <- if (case %in% tight) 1e-5 else 1e-3
    expect_lt(largest_gap(fit$ind$FH[sampled], peer$estimate[sampled]), tolerance, label = case)
    expect_lt(largest_gap(fit$MSE$FH[sampled], peer$mse[sampled]), tolerance, label = case)
    expect_equal(fit$model$coefficients, peer$coefficients, tolerance = 10 * tolerance)
    criteria <- unlist(fit$model$model_select)[names(peer$criteria)]
    if (!is.null(peer$criteria)) expect_equal(criteria, peer$criteria, tolerance = tolerance)
    expect_identical(fit$method$MSE_method, peer$mse_method)
    expect_true(all(is.finite(fit$ind$FH) & fit$MSE$FH > 0))
  }
  expect_equal(do.call(fh, grid$reml)$MSE$FH, emdi$reml$mse, tolerance = 1e-5)
})

test_that("every bootstrap agrees with emdi within its noise", {
  for (case in grep("boot|naive$|_bc$", names(grid), value = TRUE)) {
    arguments <- grid[[case]]
    replicates <- arguments$B
    arguments$B <- if (startsWith(case, "spatial")) 100 else 500
    fit <- do.call(fh, arguments)
    sampled <- fit$ind$Out == 0
    expect_lt(largest_gap(fit$ind$FH[sampled], emdi[[case]]$estimate[sampled]), 1e-3, label = case)
    # Four standard errors, were only half the areas independent.
    noise <- 4 * sqrt(4 / sum(sampled) * (1 / replicates + 1 / arguments$B))
    expect_lt(abs(mean((emdi[[case]]$mse / fit$MSE$FH)[sampled]) - 1), noise, label = case)
    expect_identical(fit$successful_bootstraps, as.integer(arguments$B))
  }
})

test_that("where emdi's variance differs, ours has the higher likelihood", {
  x <- model.matrix(~ rooms + urban, fh_districts(0))
  for (case in c("log_reml", "log_ml")) {
    fit <- do.call(fh, grid[[case]])
    at <- function(variance) {
      covariance <- diag(variance + fit$framework$vardir)
      dense_likelihood(fit$framework$direct, x, covariance, case == "log_reml")
    }
    expect_gt(at(fit$model$variance), at(emdi[[case]]$variance))
  }
})

test_that("each method's variance maximises its likelihood, as the papers write it", {
  withr::local_seed(3)
  data <- simulate_areas(9, sd = 2)
  x <- cbind(1, data$x)
  for (method in likelihood_methods) {
    objective <- function(variance) {
      total <- variance + data$psi
      residuals <- lm.wfit(x, data$y, 1 / total)$residuals
      restriction <- if (grepl("re|rl", method)) log(det(crossprod(x, x / total))) else 0
      adjustment <- switch(sub("am[rp]l", "a", method),
        a = log(variance),
        a_yl = log(atan(sum(variance / total))) / 9,
        0
      )
      adjustment - (sum(log(total) + residuals^2 / total) + restriction) / 2
    }
    expected <- optimize(objective, c(0, 50), maximum = TRUE, tol = 1e-10)$maximum
    fit <- fit_area_model(prepare_areas(y ~ x, "psi", data), area_estimator(method))
    expect_equal(fit$area_variance / expected, 1, tolerance = 1e-6, label = method)
  }
})

test_that("the highest peak is found when sampling variances differ by orders of magnitude", {
  withr::local_seed(1)
  for (run in 1:25) {
    data <- data.frame(psi = 10^runif(12, -4, 2))
    data$y <- rnorm(12, sd = sqrt(data$psi + 10^runif(12, -4, 2)))
    fit <- suppressWarnings(fh(y ~ 1, "psi", data), classes = "saekit_warning_zero_variance")
    at <- function(value) dense_likelihood(data$y, matrix(1, 12), diag(value + data$psi), TRUE)
    expect_gt(at(fit$model$variance), max(vapply(10^seq(-6, 3, 0.1), at, 0)) - 1e-8)
  }
})

test_that("every model follows the unit of the data, and ignores that of a covariate", {
  cases <- c("reml", "ampl_yl", "log_sm", "spatial_reml", "me", "reblupbc", "spatial_reblup")
  for (arguments in grid[cases]) {
    fit <- do.call(fh, arguments)
    for (unit in c(1e9, 1e-9)) {
      scaled <- arguments
      scaled$combined_data <- transform(arguments$combined_data,
        direct_mean = direct_mean * unit, var_mean = var_mean * unit^2, rooms = rooms / unit
      )
      if (!is.null(scaled$Ci)) scaled$Ci[2, 2, ] <- scaled$Ci[2, 2, ] / unit^2
      refit <- do.call(fh, scaled)
      expect_equal(refit$ind$FH / unit, fit$ind$FH, tolerance = 1e-6)
      expect_equal(refit$MSE$FH / unit^2, fit$MSE$FH, tolerance = 1e-5)
    }
  }
})

test_that("resampled MSEs depend on the seed alone, and leave R's alone", {
  withr::local_seed(1)
  before <- .Random.seed
  for (case in c("logit_reml_bc", "spatialnonparbootbc", "arcsin_jackknife")) {
    arguments <- grid[[case]]
    if (case != "arcsin_jackknife") arguments$B <- 20
    fit <- do.call(fh, c(arguments, cpus = 1))
    expect_identical(do.call(fh, c(arguments, cpus = 2))$MSE, fit$MSE)
    other_seed <- do.call(fh, c(arguments, seed = 2))
    expect_identical(identical(other_seed$MSE, fit$MSE), case == "arcsin_jackknife")
    rows <- rev(seq_len(nrow(arguments$combined_data)))
    arguments$combined_data <- arguments$combined_data[rows, ]
    expect_equal(do.call(fh, arguments)$MSE$FH[rows], fit$MSE$FH, tolerance = 1e-5)
  }
  expect_identical(.Random.seed, before)
})

test_that("a likelihood over many areas does not underflow", {
  withr::local_seed(1)
  data <- data.frame(y = rnorm(20000, sd = sqrt(3)), psi = 1)
  for (method in likelihood_methods) {
    expect_equal(fh(y ~ 1, "psi", data, method = method)$model$variance, var(data$y) - 1,
      tolerance = 1e-3
    )
  }
})

test_that("a variance at zero or at a bound is reported", {
  data <- data.frame(y = sin(1:30), psi = 1)
  expect_warning(fit <- fh(y ~ 1, "psi", data, MSE = TRUE), class = "saekit_warning_zero_variance")
  expect_equal(fit$ind$FH, rep(mean(data$y), 30))
  expect_gt(fh(y ~ 1, "psi", data, method = "amrl")$model$variance, 0)
  # With equal sampling variances of 1, REML is the data's variance less 1, and its SE about 0.27.
  data$y <- c(scale(data$y))
  expect_warning(fh(sqrt(1.1) * y ~ 1, "psi", data), "near 0.*hb")
  expect_no_warning(fh(sqrt(1.2) * y ~ 1, "psi", data))
  expect_warning(fit <- fit_fh(interval = c(0, 1e5)), class = "saekit_warning_variance_edge")
  expect_identical(fit$model$variance, 1e5)
})

test_that("a fit that was cut short is reported", {
  for (arguments in grid[c("spatial_reml", "me")]) {
    arguments <- utils::modifyList(arguments, list(maxit = 1, MSE = FALSE, mse_type = NULL))
    expect_warning(do.call(fh, arguments), class = "saekit_warning_convergence")
  }
})

test_that("options that do not go together are refused", {
  refused <- function(pattern, ...) {
    expect_error(fit_fh(...), pattern, class = "saekit_error_argument")
  }
  refused("reml", method = "REML")
  refused("backtransformation", transformation = "log")
  refused("bc_sm", transformation = "log", backtransformation = "bc_sm")
  refused("eff_smpsize", transformation = "arcsin", backtransformation = "bc")
  refused("corMatrix", correlation = "spatial")
  refused("spatial", correlation = "spatial", method = "amrl")
  refused("transformation", method = "reblup", transformation = "log", backtransformation = "naive")
  refused("pseudo", method = "reblup")
  refused("Ci", method = "me")
  refused("interval", interval = c(2, 1))
  refused("B", mse_type = "boot", B = 1e7)
  refused("level", level = 95)
})

test_that("the accessors describe the sampled areas", {
  fit <- fit_fh(method = "ml")
  data <- fh_districts(0)
  total <- fit$model$variance + data$var_mean
  weighted <- lm(direct_mean ~ rooms + urban, data, weights = 1 / total)
  expect_equal(fixef(fit), coef(weighted))
  expect_equal(vcov(fit), summary(weighted)$cov.unscaled)
  expect_equal(fitted(fit), unname(fitted(weighted)))
  shrinkage <- fit$model$variance / total
  expect_equal(ranef(fit)[, 1], setNames(shrinkage * resid(weighted), data$district))
  expect_equal(c(fitted(fit) + ranef(fit) + residuals(fit)), data$direct_mean)
  expect_equal(residuals(fit, "standardized"), residuals(fit) / sqrt(data$var_mean))
  expect_equal(c(logLik(fit)), sum(dnorm(resid(weighted), sd = sqrt(total), log = TRUE)))
  expect_equal(c(extractAIC(fit), BIC(fit)), unname(emdi$ml$criteria[c("AIC", "BIC")]))
  expect_equal(intervals(fit, 0.9)[, -2], confint.default(fit, level = 0.9), ignore_attr = TRUE)
  expect_equal(getVarCov(fit, data$district[3], "marginal")[[1]]$std.dev, sqrt(total[3]))
  expect_equal(getVarCov(fit)$varmat[[1]], variance_components(fit)[["area"]])
  expect_equal(sigma(fit)^2, mean(data$var_mean))
  expect_identical(nobs(fit), nrow(data))
  expect_identical(labels(terms(fit)), c("rooms", "urban"))
  expect_identical(predict(fit), fit$ind)
  expect_output(print(fit$model), "Area variance")
  expect_error(predict(fit, newdata = data), class = "saekit_error_argument")
  expect_error(logLik(do.call(fh, grid$reblup)), class = "saekit_error_no_model")
})

test_that("a result does not carry the frame in which it was fitted", {
  fit_beside_census <- function() {
    census <- numeric(1e6)
    fh(direct_mean ~ urban, "var_mean", example_districts, "district")
  }
  expect_lt(length(serialize(fit_beside_census(), NULL)), 1e5)
})

test_that("spatial and robust fits notice a time limit, as they would an interrupt", {
  withr::local_seed(1)
  # Areas on a torus, whose fit takes many seconds.
  count <- 8100L
  data <- data.frame(x = rnorm(count), psi = 1)
  data$y <- data$x + rt(count, 2)
  torus <- lapply(seq_len(count), function(i) (i + c(-91L, -2L, 0L, 89L)) %% count + 1L)
  areas <- prepare_areas(y ~ x, "psi", data)
  links <- area_links(structure(torus, class = "nb"), areas)
  for (method in c("reml", "reblup")) {
    estimator <- area_estimator(method, links = links, tol = 1e-12)
    expect_error(with_time_limit(0.05, core_fit_areas(areas, estimator, FALSE)), "time limit")
  }
})

variance_slopes <- function(fit) fit$model$variance_function$coefficients

test_that("unshrunk, the variance function agrees with nlme's varExp()", {
  data <- clustered_survey(1, slopes = c(0.8, -1))
  exponential <- nlme::varComb(nlme::varExp(form = ~z1), nlme::varExp(form = ~z2))
  for (case in 1:3) {
    random <- if (case == 2) ~ 1 | area / cluster else ~ 1 | area
    method <- if (case == 3) "ML" else "REML"
    peer <- mixed_lme(data, random, weights = exponential, method = method)
    fit <- fit_mixed(data, if (case == 2) "cluster", ~ z1 + z2,
      shrink_variance = FALSE, likelihood = tolower(method)
    )
    model <- fit$model
    slopes <- 2 * coef(peer$modelStruct$varStruct)
    expect_relative(variance_slopes(fit), slopes)
    expect_relative(fixef(model), fixef(peer))
    expect_relative(diag(vcov(model)), diag(vcov(peer)))
    ratios <- unlist(as.matrix(peer$modelStruct$reStruct))
    at_centre <- exp(sum(slopes * model$variance_function$centres))
    expect_relative(model$variances, peer$sigma^2 * c(ratios, at_centre))
    expect_relative(AIC(model), AIC(peer), 1e-8)
    expect_equal(c(residuals(model, type = "pearson")), c(residuals(peer, type = "pearson")),
      tolerance = 1e-4, ignore_attr = TRUE
    )
  }
  logs <- fit$survey$z %*% variance_slopes(fit)
  expect_equal(fit$predictive$variance_limits, range(logs) + c(-1, 1))
})

test_that("weights that are precisions multiply the variance function", {
  data <- transform(clustered_survey(2, slopes = c(0.8, 0)), inverse = 1 / w)
  weights <- nlme::varComb(nlme::varExp(form = ~z1), nlme::varFixed(~inverse))
  peer <- mixed_lme(data, weights = weights)
  fit <- fit_mixed(data, "cluster", ~z1, "w", weights_type = "nlme", shrink_variance = FALSE)
  expect_relative(variance_slopes(fit), 2 * coef(peer$modelStruct$varStruct))
  expect_relative(fixef(fit$model), fixef(peer))
})

test_that("lambda is chosen jointly with the variance function", {
  data <- clustered_survey(3, areas = 40)
  data$y <- with(data, withr::with_seed(1, (y - 12 + exp(x / 2) * stats::rnorm(length(y)) / 2)^2))
  height <- function(lambda) {
    scaled <- transform(data, y = (y^lambda - 1) / lambda / exp(mean(log(y)))^(lambda - 1))
    c(logLik(mixed_lme(scaled, ~ 1 | area, weights = nlme::varExp(form = ~x))))
  }
  lambda_of <- function(...) {
    fit_mixed(data, NULL, ..., transformation = "box.cox")$transform_param$optimal_lambda
  }
  lambda <- lambda_of(~x, shrink_variance = FALSE)
  around <- vapply(lambda + c(-0.01, 0, 0.01), height, 0)
  expect_lt(abs(0.01 * (around[[3]] - around[[1]]) / (2 * diff(around, differences = 2))), 2e-4)
  expect_lt(abs(lambda_of(~x) - lambda), abs(lambda_of() - lambda) / 2)
})

test_that("shrinkage removes most of the idle terms' noise, and spares a strong term", {
  variance <- stats::reformulate(c("z1", sprintf("idle%d", 1:15)))
  for (errors in list(stats::rnorm, function(n) stats::rt(n, 3))) {
    slopes <- vapply(1:8, function(seed) {
      data <- clustered_survey(seed, areas = 50, slopes = c(0.8, 0), idle = 15, errors = errors)
      vapply(c(TRUE, FALSE), function(shrink) {
        variance_slopes(fit_mixed(data, variance = variance, shrink_variance = shrink))
      }, numeric(16))
    }, matrix(0, 16, 2))
    expect_lt(sum(slopes[-1, 1, ]^2), sum(slopes[-1, 2, ]^2) / 10)
    # The mean of eight has a standard error of up to 0.03.
    expect_lt(abs(mean(slopes[1, 1, ]) - 0.8), 0.1)
  }
})

test_that("one outlier does not set a coefficient", {
  data <- clustered_survey(4)
  data$y[[1]] <- data$y[[1]] + 30
  data$z1[[1]] <- 3
  data$rare <- seq_along(data$y) <= 5
  slopes <- function(...) variance_slopes(fit_mixed(data, variance = ~ z1 + rare, ...))
  expect_gt(slopes(shrink_variance = FALSE)[["rareTRUE"]], 3)
  expect_lt(max(abs(slopes())), 0.1)
})

test_that("a variance that falls without end is refused by name", {
  data <- transform(clustered_survey(4), y = ifelse(z2 == 1, 20, y))
  expect_error(
    fit_mixed(data, NULL, ~z2, fixed = y ~ 1, shrink_variance = FALSE), "variance function has no"
  )
})

test_that("the variance function ignores its columns' units and origins", {
  data <- clustered_survey(5, slopes = c(0.5, 0.4))
  fit <- fit_mixed(data, variance = ~ z1 + z2)
  moved <- fit_mixed(transform(data, z1 = 1e9 + 1e6 * z1, y = y * 1e5), variance = ~ z1 + z2)
  expect_relative(variance_slopes(moved), variance_slopes(fit) / c(1e6, 1), 1e-5)
  expect_output(print(fit$model), "Log of the unit variance, ~ z1 + z2 (shrunk)", fixed = TRUE)
  expect_true(attr(logLik(fit$model), "df") > 8 && attr(logLik(fit$model), "df") < 9)
})

test_that("a refit is the fit to its response, whatever was refitted before", {
  data <- clustered_survey(6, slopes = c(0.8, 0))
  others <- cbind((data$y / 4 - 2)^2, (data$y / 4 - 2)^2.3, exp(data$y - 12))
  fit_to <- function(values) {
    data$y <- values
    fit_mixed(data, "cluster", ~ z1 + z2, "w", "dual", errors = "flexible", interval = c(0.1, 2))
  }
  fit <- fit_to(others[, 1])
  refits <- core_refit_unit_model(fit$survey, fit$settings, others)
  expect_identical(core_refit_unit_model(fit$survey, fit$settings, others[, 3:1]), rev(refits))
  for (k in 1:3) {
    expect_equal(refits[[k]], suppressWarnings(fit_to(others[, k]))$predictive, tolerance = 2e-3)
  }
  expect_identical(refits[[3]]$transform$lambda, 0.1)
})

test_that("flexible errors learn the shape on each unit's scale, and within clusters", {
  skewed <- function(n) (stats::rchisq(n, 4) - 4) / sqrt(8)
  data <- clustered_survey(7, areas = 200, sd_cluster = 1.5, slopes = c(1.2, 0), errors = skewed)
  fit <- fit_mixed(data, variance = ~z1, errors = "flexible")
  shares <- c(0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
  learned <- error_quantiles(fit$predictive, stats::qnorm(shares))
  truth <- (stats::qchisq(shares, 4) - 4) / sqrt(8)
  # Residuals are nearer to the normal than errors are.
  expect_lt(sum((learned - truth)^2), sum((stats::qnorm(shares) - truth)^2) / 4)
  expect_lt(fit$predictive$spread_variance, 0.01)
  expect_length(fit$predictive$shared_errors, 0)
  plausible <- range(fit$predictive$area_variances)
  expect_true(plausible[[1]] < 0.36 && plausible[[2]] > 0.36)
})

test_that("under normal errors the flexible effects are nearly the normal ones", {
  data <- clustered_survey(8, areas = 100, slopes = c(1, 0))
  for (subdomains in list(NULL, "cluster")) {
    normal <- fit_mixed(data, subdomains, ~z1, "w")$predictive
    flexible <- fit_mixed(data, subdomains, ~z1, "w", errors = "flexible")$predictive
    parts <- c("effect_mean", "effect_variance", "subarea_mean", "subarea_doubt", "subarea_loading")
    for (part in parts[lengths(normal[parts]) > 0]) {
      expect_lt(mean(abs(flexible[[part]] - normal[[part]])) / mean(abs(normal[[part]])), 0.1)
    }
  }
})

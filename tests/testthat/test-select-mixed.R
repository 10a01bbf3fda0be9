mixed_ebp <- function(fixed, data, ...) {
  ebp(fixed, data, "area", data, "area",
    transformation = "no", indicators = "Mean", smp_subdomains = "cluster", ...
  )
}

test_that("the JcAIC is conditional on both effects, and counts the variance function", {
  data <- clustered_survey(1, 12, slopes = c(0.8, 0))
  for (variance in list(NULL, ~z1)) {
    fit <- mixed_ebp(mixed_formula, data, variance = variance)
    model <- fit$model
    x <- fit$framework$survey$x
    own <- rep_len(model$variances[["unit"]] / model$precisions %||% 1, nrow(x))
    inverse <- solve(dense_covariance(model))
    projection <- inverse - inverse %*% x %*% vcov(model) %*% t(x) %*% inverse
    n <- nrow(x)
    p <- ncol(x)
    rho <- n - sum(own * diag(projection))
    penalty <- n * ((n - p - 1) * (rho + 1) + p + 1) / ((n - p) * (n - p - 2)) +
      sum(model$variance_function$df)
    height <- sum(stats::dnorm(residuals(model), sd = sqrt(own), log = TRUE))
    expect_equal(jcaic(fit), 2 * (penalty - height))
    expect_gt(jcaic(fit, "bootstrap", B = 10), -2 * height)
  }
})

test_that("step() keeps the subdomains, and the variance with its constants", {
  data <- clustered_survey(2, slopes = c(0.8, 0))
  cutoff <- 0.3
  direct <- mixed_ebp(y ~ x + of_cluster, data, variance = ~ I(z1 > cutoff))
  start <- mixed_ebp(y ~ 1, data, variance = ~ I(z1 > cutoff))
  cutoff <- 2
  chosen <- step(start, ~ x + of_cluster, trace = FALSE, pop_data = data, smp_data = data)
  expect_equal(chosen$ind, direct$ind)
  expect_equal(chosen$model$variance_function, direct$model$variance_function)
  expect_equal(rev(chosen$step_path$JcAIC)[[1]], jcaic(direct))
})

test_that("the profile of lambda peaks at the fit's", {
  data <- transform(clustered_survey(3, slopes = c(0.8, 0)), y = (y / 4 - 2)^2)
  fit <- ebp(y ~ x, data, "area", data, "area",
    indicators = "Mean", smp_subdomains = "cluster", variance = ~ z1 + x
  )
  profile <- lambda_profile(fit)
  expect_identical(profile$lambda[[which.max(profile$value)]], fit$transform_param$optimal_lambda)
})

test_that("the summary and the checks see both models", {
  data <- clustered_survey(4, 100, sd_cluster = 2, slopes = c(1.5, 0))
  fit <- mixed_ebp(mixed_formula, data, variance = ~z1)
  expect_output(print(summary(fit)), "subarea.*unit variance, ~ z1 .shrunk.:.*z1 +1[.][45]")
  shape <- function(values) normality(values)[["Kurtosis"]]
  expect_lt(abs(shape(scaled_errors(fit)$residuals) - 3), 0.4)
  expect_lt(abs(shape(model_errors(fit)$residuals) - 3), 0.6)
  expect_gt(shape(residuals(fit)), 6)
  expect_lt(abs(stats::sd(scaled_errors(fit)$effects) / sqrt(fit$model$variances[[1]]) - 1), 0.05)
})

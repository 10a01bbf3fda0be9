test_that("fits agree with emdi's and povmap's", {
  peers <- readRDS(test_path("fixtures", "unit-peers.rds"))
  data <- transform(example_survey, share = income / 1e5, net = income - 3000)
  for (case in c(peers$emdi, peers$povmap)) {
    given <- case$given
    peer <- case$result
    fixed <- stats::reformulate(all.vars(unit_formula)[-1], given$response %||% "income")
    given <- c(list(data, fixed), given[names(given) != "response"])
    free <- suppressMessages(do.call(fit_survey, given))$transform_param
    expect_equal(free$optimal_lambda, peer$lambda, tolerance = 5e-4)
    expect_identical(free$shift_par, peer$shift)
    # The peers find lambda to 1e-4, and the scale of everything else magnifies that.
    model <- suppressMessages(do.call(fit_survey, c(given, lambda = peer$lambda)))$model
    expect_equal(fixef(model), peer$beta, tolerance = 1e-6)
    expect_equal(unname(coef(model, weights = TRUE)), peer$weighted_beta, tolerance = 1e-6)
    expect_equal(unname(model$variances / peer$variances), c(1, 1), tolerance = 1e-4)
    expect_equal(ranef(model)[[1]], peer$effects, tolerance = 1e-4)
  }
  expect_equal(
    unname(r_squared(fit_survey(transformation = "log")$model)), peers$r_squared,
    tolerance = 1e-5
  )
})

test_that("both forms of the likelihood agree with nlme, for few areas and for many", {
  grid <- expand.grid(areas = c(12, 260), method = c("REML", "ML"), weighted = c(FALSE, TRUE))
  for (i in seq_len(nrow(grid))) {
    data <- nested_survey(i, grid$areas[i], mean_size = 5)
    data$variance <- if (grid$weighted[i]) mean(data$weight) / data$weight else 1
    method <- as.character(grid$method[i])
    peer <- fit_lme(t ~ x + z, data, method = method, weights = ~variance)
    model <- fit_survey(data, t ~ x + z, if (grid$weighted[i]) "weight",
      transformation = "no", weights_type = if (grid$weighted[i]) "nlme" else "Guadarrama",
      likelihood = tolower(method)
    )$model
    expect_equal(model$logLik, as.numeric(peer$logLik), tolerance = 1e-8)
    expect_equal(fixef(model), fixef(peer), tolerance = 1e-5)
    scale <- tcrossprod(sqrt(diag(vcov(peer))))
    expect_lt(max(abs(vcov(model) - vcov(peer)) / scale), 1e-4)
    expect_equal(model$variances[["area"]], getVarCov(peer)[[1]], tolerance = 1e-4)
  }
})

test_that("each lambda method minimises its criterion as the paper defines it", {
  data <- nested_survey(1, mean_size = 12)
  skew <- function(v) abs(mean((v - mean(v))^3) / mean((v - mean(v))^2)^1.5)
  criteria <- function(lambda) {
    data$scaled <- box_cox(data$y, lambda) / exp(mean(log(data$y)))^(lambda - 1)
    fit <- fit_lme(scaled ~ x + z, data)
    errors <- residuals(fit, type = "pearson")
    share <- fit$sigma^2 / (fit$sigma^2 + getVarCov(fit)[[1]])
    n <- length(errors)
    c(
      reml = -fit$logLik, ml = -fit_lme(scaled ~ x + z, data, method = "ML")$logLik,
      skewness = skew(errors),
      pooled_skewness = share * skew(errors) + (1 - share) * skew(ranef(fit)[[1]]),
      ks = stats::ks.test(errors, "pnorm")$statistic[[1]],
      cvm = (1 / (12 * n) + sum((stats::pnorm(sort(errors)) - (1:n - 0.5) / n)^2)) / n
    )
  }
  lambdas <- c(-0.3, 0.1, 0.6)
  expected <- sapply(lambdas, criteria)
  survey <- prepare_survey(y ~ x + z, data, "district")
  for (method in lambda_methods) {
    settings <- unit_settings(lambda_method = method)
    profile <- function(at) core_lambda_profile(survey, settings, at)
    expect_equal(profile(lambdas), expected[method, ], tolerance = 1e-4)
    best <- fit_unit_model(survey, settings)$transform_param$optimal_lambda
    expect_lte(profile(best), min(profile(seq(-1, 2, by = 0.01))) + 1e-4)
  }
})

test_that("the pseudo-EBP solves You and Rao's equations, also with an area of one unit", {
  data <- nested_survey(2, mean_size = 3)
  expect_true(any(table(data$district) == 1))
  data$weight[which(duplicated(data$district))[1]] <- 0
  fit <- fit_survey(data, t ~ x + z, "weight", transformation = "no")$predictive
  x <- stats::model.matrix(~ x + z, data)
  w <- data$weight
  total <- function(v) unname(rowsum(v, data$district))
  gamma <- fit$area_variance / (fit$area_variance + fit$unit_variance * total(w^2) / total(w)^2)
  residual <- data$t - drop(x %*% fit$beta)
  expect_equal(fit$effect_mean, drop(gamma * total(w * residual) / total(w)))
  expect_equal(fit$effect_variance, drop(fit$area_variance * (1 - gamma)))
  expect_lt(max(abs(crossprod(x, w * (residual - fit$effect_mean[data$district])))), 1e-9)
})

test_that("equal weights of any type give the unweighted fit", {
  data <- transform(nested_survey(3), weight = 7)
  plain <- fit_survey(data, y ~ x)$predictive
  for (type in c("Guadarrama", "nlme", "nlme_lambda")) {
    expect_equal(fit_survey(data, y ~ x, "weight", weights_type = type)$predictive, plain)
  }
})

test_that("the fit ignores row order and the units of the response and covariates", {
  data <- nested_survey(4)
  data$y <- data$y + 2
  for (transformation in c("box.cox", "log.shift")) {
    data$y <- data$y - if (transformation == "log.shift") 0.99 * min(data$y) else 0
    fit <- function(data) fit_survey(data, y ~ x + z, transformation = transformation)
    plain <- fit(data)
    expect_equal(fit(data[order(data$x), ])$predictive, plain$predictive, tolerance = 1e-5)
    for (unit in c(1e9, 1e-6)) {
      scaled <- fit(transform(data, y = y * unit, x = x / unit))
      expect_equal(
        scaled$transform_param$optimal_lambda / if (transformation == "log.shift") unit else 1,
        plain$transform_param$optimal_lambda,
        tolerance = 1e-4
      )
      expect_equal(scaled$predictive$effect_mean, plain$predictive$effect_mean, tolerance = 1e-4)
    }
  }
})

test_that("a refit estimates lambda again, and survives a value at the end of the range", {
  survey <- prepare_survey(y ~ x + z, nested_survey(5), "district")
  settings <- unit_settings()
  lambda <- fit_unit_model(survey, settings)$transform_param$optimal_lambda
  responses <- cbind(survey$y, sqrt(survey$y), replace(survey$y, which.min(survey$y), 0))
  refits <- core_refit_unit_model(survey, settings, responses)
  lambdas <- vapply(refits, function(refit) refit$transform$lambda, numeric(1))
  expect_equal(lambdas, lambda * c(1, 2, 1), tolerance = 1e-3)
})

test_that("the fit says what it did", {
  data <- nested_survey(6)
  data$net <- data$y - min(data$y) - 4
  expect_message(
    fit <- fit_survey(data, net ~ x, transformation = "log"), "so 5 is added",
    class = "saekit_message_shift"
  )
  expect_equal(fit$transform_param, list(optimal_lambda = NULL, shift_par = 5))
  expect_silent(fit_survey(data, net ~ x, transformation = "log", shift = 6))

  expect_warning(
    fit <- fit_survey(data, y ~ x, interval = c(0.5, 1)),
    class = "saekit_warning_lambda_edge"
  )
  expect_identical(fit$transform_param$optimal_lambda, 0.5)
  expect_message(
    fit_survey(transform(data, y = y + 5), y ~ x, transformation = "log.shift"),
    class = "saekit_message_lambda_edge"
  )

  data$flat <- data$noise - stats::ave(data$noise, data$district)
  expect_warning(
    fit <- fit_survey(data, flat ~ 1, transformation = "no"),
    class = "saekit_warning_zero_variance"
  )
  expect_equal(variance_components(fit$model), c(area = 0, unit = stats::var(data$flat)))
})

test_that("a log-shift interval is cut where the logarithm ends", {
  data <- transform(example_survey, income = income - 3000)
  lambda <- function(...) fit_survey(data, transformation = "log.shift", ...)$transform_param[[1]]
  expect_equal(lambda(interval = c(0, 2e4)), lambda(), tolerance = 1e-4)
  tiny <- fit_survey(transform(data, income = income * 1e-6), transformation = "log.shift")
  expect_equal(tiny$transform_param$optimal_lambda * 1e6, lambda(), tolerance = 1e-4)
  expect_error(lambda(interval = c(0, 10)), "higher", class = "saekit_error")
  expect_error(lambda(lambda = 10), "above", class = "saekit_error_transformation")
})

test_that("settings and data that admit no fit are refused", {
  expect_error(unit_settings("boxcox"), "box.cox", class = "saekit_error_argument")
  expect_error(unit_settings(interval = c(2, 1)), "ascending", class = "saekit_error_argument")
  expect_error(unit_settings("log", lambda = 1), "has no", class = "saekit_error_argument")
  expect_error(unit_settings("dual", c(-1, 1)), "negative", class = "saekit_error_argument")
  expect_error(fit_survey(transformation = "arcsin"), class = "saekit_error_transformation")
  expect_error(fit_survey(shift = -5000), "above", class = "saekit_error_transformation")
  expect_error(fit_survey(weights_type = "nlme"), "weights", class = "saekit_error_argument")

  data <- nested_survey(7)
  refused <- function(data, fixed, reason, ...) {
    fit_survey(data, fixed, transformation = "no", ...) |>
      expect_error(reason, class = "saekit_error")
  }
  refused(data[!duplicated(data$district), ], t ~ x, "one sampled unit")
  refused(transform(data, t = 2 * x), t ~ x, "exactly")
  refused(transform(data, t = z), t ~ 1, "within areas")
  data$weight[which(duplicated(data$district))[1]] <- 0
  refused(data, t ~ x, "positive weights", weights = "weight", weights_type = "nlme")
})

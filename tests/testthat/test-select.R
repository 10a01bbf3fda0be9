data <- nested_survey(21, mean_size = 12)
data$group <- rep_len(c("a", "b", "c"), nrow(data))
data$y <- data$y * exp((data$group == "b") * 0.6 * data$x)
data$copy <- log(data$y)

fit_on <- function(fixed, survey = data, ...) {
  ebp(fixed, data, "district", survey, "district", indicators = "Mean", ...)
}

quiet_step <- function(object, ...) {
  step(object, ..., trace = FALSE, pop_data = data, smp_data = data)
}

# Equations (3.2) and (3.13) of Runge (2023), with dense matrices and nlme.
plain_jcaic <- function(t, log_jacobian, estimated, precision = 1) {
  data$t <- t
  data$variance <- 1 / precision
  fit <- fit_lme(t ~ x + z, data, weights = ~variance)
  cross <- crossprod(sqrt(precision) * cbind(1, data$x, data$z, diag(20)[data$district, ]))
  ridge <- diag(rep(c(0, fit$sigma^2 / getVarCov(fit)[[1]]), c(3, 20)))
  rho <- sum(diag(solve(cross + ridge, cross)))
  n <- nrow(data)
  penalty <- (n * (n - 4) * (rho + 1) + n * 4) / ((n - 3) * (n - 5)) + estimated
  density <- stats::dnorm(residuals(fit), sd = fit$sigma / sqrt(precision), log = TRUE)
  2 * (penalty - sum(density) - log_jacobian)
}

test_that("the JcAIC agrees with a plain version, whose Jacobian is numerical", {
  share <- transform(data, y = y / (1 + max(y)))
  for (name in c("no", "log", "box.cox", "dual", "log.shift", "arcsin")) {
    fit <- suppressMessages(fit_on(y ~ x + z, share, transformation = name)) |>
      suppressWarnings(classes = "saekit_warning_zero_variance")
    lambda <- fit$transform_param$optimal_lambda
    at <- function(y) data_transformation(y ~ 1, data.frame(y), name, lambda)[[1]]$y
    slope <- (at(share$y * (1 + 1e-6)) - at(share$y * (1 - 1e-6))) / (2e-6 * share$y)
    expected <- plain_jcaic(at(share$y), sum(log(slope)), !is.null(lambda))
    expect_equal(jcaic(fit), expected, tolerance = 1e-6)
  }
  weighted <- fit_on(y ~ x + z, lambda = 0, weights = "weight", weights_type = "nlme")
  expected <- plain_jcaic(log(data$y), -sum(log(data$y)), FALSE, data$weight)
  expect_equal(jcaic(weighted), expected, tolerance = 1e-6)
})

test_that("the bootstrap penalty agrees with equation (3.12) in plain R", {
  fit <- fit_on(y ~ x + z)
  survey <- fit$framework$survey
  lambda <- fit$transform_param$optimal_lambda
  sd <- sqrt(variance_components(fit))
  density <- function(y, model) {
    power <- model$transform$lambda
    scale <- model$transform$scale
    mean <- survey$x %*% model$beta + model$effect_mean[survey$area]
    sum(stats::dnorm(box_cox(y / scale, power), mean, sqrt(model$unit_variance), log = TRUE)) +
      sum(log((y / scale)^(power - 1) / scale))
  }
  responses <- withr::with_seed(1, replicate(2000, {
    t <- fitted(fit, level = 0) + stats::rnorm(20, sd = sd[1])[survey$area] +
      stats::rnorm(nrow(data), sd = sd[2])
    (1 + lambda * t)^(1 / lambda)
  }))
  free <- core_refit_unit_model(survey, unit_settings(), responses)
  held <- core_refit_unit_model(survey, unit_settings(lambda = lambda), responses)
  gains <- vapply(seq_along(free), function(b) {
    density(responses[, b], free[[b]]) - density(survey$y, held[[b]])
  }, numeric(1))
  expected <- 2 * (mean(gains) - density(survey$y, fit$framework$fit$predictive))
  error <- 2 * stats::sd(gains) * sqrt(2 / 2000)
  expect_lt(abs(jcaic(fit, "bootstrap", B = 2000) - expected), 3 * error)
  expect_identical(jcaic(fit, "bootstrap", cpus = 1), jcaic(fit, "bootstrap", cpus = 2))
})

test_that("a change of currency moves every transformation's JcAIC alike", {
  for (name in c("no", "log", "box.cox")) {
    for (penalty in c("analytic", "bootstrap")) {
      B <- if (penalty == "bootstrap") 20 else 200
      value <- function(survey) jcaic(fit_on(y ~ x, survey, transformation = name), penalty, B = B)
      expect_equal(
        value(transform(data, y = y * 1e9)) - value(data), 2 * nrow(data) * log(1e9),
        tolerance = 1e-6
      )
    }
  }
})

test_that("the search takes the steps that refitting every candidate would", {
  upper <- y ~ x * group + z + noise
  by_hand <- function(fixed) {
    path <- c("<start>" = jcaic(fit_on(fixed)))
    repeat {
      moves <- c(
        sprintf("- %s", stats::drop.scope(fixed)), sprintf("+ %s", stats::add.scope(fixed, upper))
      )
      candidates <- lapply(moves, function(move) stats::update(fixed, paste("~ .", move)))
      values <- stats::setNames(vapply(lapply(candidates, fit_on), jcaic, numeric(1)), moves)
      if (min(values) >= min(path)) break
      fixed <- candidates[[which.min(values)]]
      path <- c(path, values[which.min(values)])
    }
    path
  }
  expected <- by_hand(y ~ noise)
  chosen <- quiet_step(fit_on(y ~ noise), upper)
  expect_equal(stats::setNames(chosen$step_path$JcAIC, chosen$step_path$Step), expected)
  expect_true("+ x:group" %in% names(expected))
  expect_equal(jcaic(chosen), min(expected))
  expect_identical(quiet_step(fit_on(y ~ noise), upper, cpus = 1)$step_path, chosen$step_path)
})

test_that("direction, bounds and the number of steps are respected", {
  moves <- function(...) quiet_step(fit_on(y ~ x + noise), ...)$step_path$Step[-1]
  expect_identical(moves(), "- noise")
  expect_warning(backward <- moves(~ . + z, direction = "backward"), "never adds")
  expect_identical(backward, "- noise")
  expect_identical(moves(~ . + z, direction = "forward"), "+ z")
  expect_identical(moves(list(lower = ~noise)), character())
  expect_length(moves(~ . + z, steps = 1), 1)
  expect_identical(quiet_step(fit_on(y ~ 1))$step_path$Step, "<start>")
})

test_that("terms that are collinear, or coded by others, are scored as ebp() fits them", {
  twice <- suppressWarnings(fit_on(y ~ x + I(2 * x)), classes = "saekit_warning_collinear")
  expect_identical(labels(terms(quiet_step(twice))), "x")
  chosen <- quiet_step(fit_on(y ~ 0 + I(noise > 0) + group + x))
  expect_identical(chosen$step_path$Step[-1], "- I(noise > 0)")
  expect_equal(jcaic(chosen), chosen$step_path$JcAIC[[2]])
})

test_that("the winner among transformations is the result that ebp() gives", {
  census <- survey <- data
  start <- ebp(y ~ x + noise, census, "district", survey, "district",
    lambda = 1, shift = 0.01, MSE = TRUE, B = 5, threshold = function(y) stats::median(y),
    indicators = "Head_Count", weights = "weight", misfit = "none"
  ) |> suppressWarnings(classes = "saekit_warning_range")
  expect_output(chosen <- step(start, ~ . + z, transformation = c("box.cox", "log")), "\\+ z")
  expect_identical(chosen$transformation, "log")
  expect_identical(chosen$step_transformations$lambda, c(1, NA))
  expect_identical(chosen[c("ind", "MSE")], eval(chosen$call)[c("ind", "MSE")])

  survey$y <- rev(survey$y)
  expect_error(step(start, ~ . + z), "no longer", class = "saekit_error_argument")
  rm(census)
  expect_error(step(start), "pop_data", class = "saekit_error_argument")
})

test_that("all candidates and the winner use the rows that are complete in the whole scope", {
  gaps <- data
  gaps$noise[1:7] <- NA
  search <- function(na.rm) {
    step(fit_on(y ~ x, gaps, na.rm = na.rm), ~ x + z + noise,
      trace = FALSE, pop_data = data, smp_data = gaps
    )
  }
  expect_error(search(FALSE), "noise", class = "saekit_error")
  expect_condition(chosen <- search(TRUE), "7 ")
  expect_identical(chosen$framework$survey$rows, 8:nrow(data))
  expect_equal(jcaic(chosen), min(chosen$step_path$JcAIC))
})

test_that("a candidate without a fit is reported and passed over", {
  expect_warning(
    chosen <- quiet_step(fit_on(y ~ x, transformation = "log"), ~ x + z + copy),
    class = "saekit_warning_failed_models"
  )
  expect_false("copy" %in% labels(terms(chosen)))
})

test_that("what cannot be compared is refused", {
  ranked <- fit_on(y ~ x + noise, transformation = "ordernorm")
  expect_error(jcaic(ranked), "Jacobian", class = "saekit_error_transformation")
  expect_error(quiet_step(ranked, transformation = c("log", "ordernorm")), "Jacobian")
  expect_true("cAIC" %in% names(quiet_step(ranked)$step_path))
  refused <- function(...) expect_error(quiet_step(ranked, ...), class = "saekit_error")
  refused(criteria = "AIC")
  refused(list(lower = ~z))
  refused(~absent)
  refused(transformation = "boxcox")
  expect_warning(quiet_step(ranked, penalti = "bootstrap"), "Did you mean `penalty`")
  expect_warning(quiet_step(ranked, B = 50), class = "saekit_warning_ignored_argument")
})

test_that("an interval that ebp() chose goes with its transformation", {
  settings <- with_finite_mean(unit_settings(), 1:9)
  candidates <- candidate_settings(settings, c("log.shift", "box.cox"))
  expect_identical(candidates$log.shift, settings)
  expect_identical(candidates$box.cox, unit_settings())
})

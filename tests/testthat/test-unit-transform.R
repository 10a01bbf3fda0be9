y <- withr::with_seed(1, stats::rbeta(203, 2, 5))

spec <- function(name, lambda = NULL, values = y, ...) {
  core_calibrate_transform(values, unit_settings(name, lambda = lambda, ...))
}

test_that("each transformation follows its definition, and its inverse undoes it", {
  cases <- list(
    list("no", NULL, y), list("log", NULL, log(y)), list("log.shift", 2, log(y + 2)),
    list("arcsin", NULL, asin(sqrt(y))),
    list("ordernorm", NULL, stats::qnorm((rank(y) - 0.5) / length(y))),
    list("box.cox", 0, log(y)), list("dual", 0, log(y))
  )
  for (lambda in c(1e-9, 9e-5, 2e-4, 0.4, 2)) {
    cases <- c(cases, list(
      list("box.cox", lambda, expm1(lambda * log(y)) / lambda),
      list("box.cox", -lambda, expm1(-lambda * log(y)) / -lambda),
      list("dual", lambda, sinh(lambda * log(y)) / lambda)
    ))
  }
  for (case in cases) {
    t <- data_transformation(y ~ 1, data.frame(y), case[[1]], case[[2]])$transformed_data$y
    expect_equal(t, case[[3]], tolerance = 1e-11)
    expect_equal(core_transform(t, spec(case[[1]], case[[2]]), TRUE), y, tolerance = 1e-11)
  }
})

test_that("values outside the range keep their order, and end where the help page says", {
  t <- seq(-60, 60, by = 0.25)
  back <- function(...) {
    values <- core_transform(t, spec(...), inverse = TRUE)
    expect_true(all(is.finite(values)) && !is.unsorted(values))
    values
  }
  expect_equal(unique(back("box.cox", 0.5, shift = 3)[t <= -2]), -3)
  expect_equal(unique(back("box.cox", -0.5, shift = 3)[t >= 2]), 10 * (max(y) + 3) - 3)
  expect_identical(range(back("arcsin")), c(0, 1))
  expect_true(all(diff(back("ordernorm")) > 0))
  expect_true(all(diff(back("dual", 0.5)) > 0))
})

test_that("ordernorm gives tied values their mean rank", {
  tied <- round(y, 1)
  expect_equal(
    core_transform(tied, spec("ordernorm", values = tied), inverse = FALSE),
    stats::qnorm((rank(tied) - 0.5) / length(tied))
  )
})

test_that("data_transformation() shifts as emdi does, and keeps the other columns", {
  data <- data.frame(y = c(-2L, 0L, 5L), other = c("a", NA, "c"))
  logged <- data_transformation(y ~ other, data, "log", NULL)
  expect_equal(logged, list(transformed_data = transform(data, y = log(y + 3)), shift = 3))
  expect_null(data_transformation(y ~ other, data, "no", lambda = 0.7)$shift)
  refused <- function(...) expect_error(data_transformation(...), class = "saekit_error")
  refused(y ~ 1, data, "box.cox")
  refused(log(y) ~ 1, data, "no")
  refused(other ~ 1, data, "no")
  refused(absent ~ 1, data, "no")
})

test_that("the profile of lambda peaks at the fit's", {
  fit_with <- function(transformation) {
    ebp(unit_formula, example_census, "district", example_survey, "district",
      transformation = transformation, indicators = "Mean"
    )
  }
  for (transformation in c("box.cox", "dual", "log.shift")) {
    fit <- fit_with(transformation)
    profile <- lambda_profile(fit)
    expect_identical(profile$lambda[which.max(profile$value)], fit$transform_param$optimal_lambda)
  }
  expect_identical(is.na(lambda_profile(fit, c(-1e4, 0), "ks")$value), c(TRUE, FALSE))
  expect_error(lambda_profile(fit, "wide"), "range", class = "saekit_error_argument")
  expect_error(lambda_profile(fit_with("log")), "no profile", class = "saekit_error_argument")
})

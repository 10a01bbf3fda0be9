data <- withr::with_seed(1, transform(simulate_areas(80),
  a = rnorm(80), b = rnorm(80), y = y + (x > 0) * (5 + 3 * x), positive = x > 0
))

test_that("the bootstrap criteria agree with emdi within noise", {
  peer <- readRDS(test_path("fixtures", "fh-emdi.rds"))$criteria$criteria
  ours <- unlist(fit_fh(method = "ml", B = c(0, 3000))$model$model_select)
  expect_identical(names(ours), names(peer))
  # A replicate's penalty has an SD of at most 18, and emdi drew 300.
  expect_lt(max(abs(ours - peer)), 3 * 18 / sqrt(300))
  expect_lt(abs(ours[["AICb2"]] - ours[["AIC"]]), 3)
})

test_that("every criterion ends at a formula that no single step improves", {
  fit <- function(fixed) fh(fixed, "psi", data, method = "ml", B = c(0, 20))
  full <- fit(y ~ a + x + b)
  for (criterion in c("AIC", "BIC", "KIC", bootstrap_criteria)) {
    chosen <- step(full, criteria = criterion, trace = FALSE)
    kept <- labels(terms(chosen))
    value <- function(terms) fit(reformulate(c("1", terms), "y"))$model$model_select[[criterion]]
    expect_true("x" %in% kept)
    expect_equal(utils::tail(chosen$step_path[[criterion]], 1), value(kept))
    for (term in kept) expect_gt(value(setdiff(kept, term)), value(kept))
  }
})

test_that("scope, direction and steps limit the search", {
  search <- function(fixed, ...) {
    start <- fh(fixed, "psi", data, method = "ml", MSE = TRUE)
    step(start, criteria = "BIC", trace = FALSE, ...)
  }
  chosen <- search(y ~ a, scope = ~ x * positive + a + b)
  expect_setequal(labels(terms(chosen)), c("x", "positive", "x:positive"))
  expect_equal(chosen$MSE, fh(formula(chosen), "psi", data, method = "ml", MSE = TRUE)$MSE)
  expect_identical(labels(terms(search(y ~ a + b, scope = list(lower = ~a, upper = ~.)))), "a")
  forward <- search(y ~ a, scope = ~ a + x, direction = "forward")
  expect_identical(labels(terms(forward)), c("a", "x"))
  expect_length(labels(terms(search(y ~ a + b + x, steps = 1))), 2)
  expect_output(step(chosen), "<none>")
  expect_error(search(y ~ a, scope = list(lower = ~b)), "lacks", class = "saekit_error")
  expect_error(search(y ~ a, scope = ~ a + absent), "absent", class = "saekit_error")
})

test_that("criteria that cannot be compared are refused", {
  expect_error(step(fit_fh()), "maximum likelihood", class = "saekit_error")
  expect_error(step(fit_fh(method = "ml"), criteria = "KICb2"), "B = ", class = "saekit_error")
})

test_that("other models go to stats::step(), with the caller's data", {
  local_cars <- mtcars
  model <- lm(mpg ~ wt + qsec + drat + gear, local_cars)
  expect_equal(coef(step(model, trace = 0)), coef(stats::step(model, trace = 0)))
  expect_equal(
    coef(step(model, list(lower = ~gear), trace = 0, k = 4)),
    coef(stats::step(model, list(lower = ~gear), trace = 0, k = 4))
  )
})

test_that("a scope that is no formula, or a misspelt argument, is named as the fault", {
  expect_error(step(fit_fh(), "age"), "scope = ~", class = "saekit_error_argument")
  expect_warning(step(fit_fh(method = "ml"), criterion = "BIC", trace = FALSE), "criteria")
})

test_that("further arguments are passed over as in emdi, with a warning", {
  fit <- fit_fh(method = "ml", MSE = FALSE)
  expect_warning(
    chosen <- step(fit, trace = FALSE, B = 50, MSE = TRUE),
    class = "saekit_warning_ignored_argument"
  )
  expect_identical(chosen, step(fit, trace = FALSE))
})

test_that("the search keeps the constants and functions that the formula used", {
  fit_elsewhere <- function(cut) {
    above <- function(values) values > cut
    fh(y ~ above(x) + I(x * (x > cut)) + a, "psi", data, method = "ml")
  }
  fit <- fit_elsewhere(0)
  cut <- 1
  above <- function(values) values < -2
  chosen <- step(step(fit, ~ . + b, steps = 0, trace = FALSE), criteria = "BIC", trace = FALSE)
  expect_equal(chosen$ind, fh(y ~ positive + pmax(x, 0), "psi", data, method = "ml")$ind)
})

test_that("a redundant term goes first, and a model keeps at least one column", {
  twice <- suppressWarnings(fh(y ~ a + x + I(2 * x), "psi", data, method = "ml"))
  expect_identical(step(twice, trace = FALSE)$step_path$Step[2], "- I(2 * x)")
  alone <- step(fh(y ~ 0 + a, "psi", data, method = "ml"), trace = FALSE)
  expect_named(coef(alone), "a")
})

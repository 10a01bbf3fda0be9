withr::local_options(cli.progress_show_after = Inf)
skip_if_not_installed("glmnet")

# `V1` to `V3` and one level of `kind` matter. The second half of the `V` are constant within areas.
wide_survey <- function(rows = 300, columns = 20, seed = 1) {
  withr::local_seed(seed)
  area <- rep_len(1:30, rows)
  x <- cbind(
    matrix(rnorm(rows * columns / 2), rows), matrix(rnorm(15 * columns), 30)[area, ]
  )
  kind <- factor(sample(letters[1:4], rows, TRUE))
  y <- 20 + drop(x[, 1:3] %*% c(2, -1, 1)) + 2 * (kind == "a") + rnorm(30)[area] + rnorm(rows)
  data.frame(as.data.frame(x), kind, area, y)
}

choose_terms <- function(fixed = y ~ ., data = wide_survey(), ...) {
  lasso(fixed, data, "area", transformation = "no", folds = 4, ...)
}

test_that("it finds the true terms among more columns than rows, and refits them whole", {
  survey <- wide_survey(240, 1000)
  chosen <- choose_terms(data = survey, max_terms = 15)
  expect_setequal(chosen$terms, c("V1", "V2", "V3", "kind"))
  peer <- nlme::lme(formula(chosen), survey, ~ 1 | area)
  expect_equal(coef(chosen), fixef(peer), tolerance = 1e-5)
  fit <- ebp(formula(chosen), survey, "area", survey, "area",
    transformation = "no", indicators = "Mean"
  )
  expect_equal(fixef(fit), coef(chosen))
  expect_output(print(chosen), "4 of 1,001 terms")
})

test_that("least squares on the whitened survey is the model's own fit", {
  data <- transform(wide_survey(), weight = exp(V4))
  for (weights in list(NULL, "weight")) {
    survey <- prepare_survey(y ~ V1 + V15 + kind, data, "area", weights)
    model <- fit_unit_model(survey, unit_settings("log"))$predictive
    expect_equal(with(whiten_survey(survey, survey$x, model), qr.solve(x, y)), model$beta)
  }
})

test_that("left-out errors are those of lm()", {
  data <- wide_survey()
  scope <- lasso_scope(y ~ V1 + kind + V2, NULL)
  problem <- c(candidate_columns(scope, data), list(y = data$y))
  errors <- refit_errors(problem, 1:200, cbind(FALSE, c(FALSE, TRUE, TRUE), FALSE))
  by_lm <- function(fixed) unname(data$y - predict(lm(fixed, data[1:200, ]), data))[-(1:200)]
  expect_equal(errors, cbind(by_lm(y ~ 1), by_lm(y ~ kind + V2), by_lm(y ~ 1)))
})

test_that("row order, units, reference levels and R's seed do not matter", {
  data <- wide_survey()
  withr::local_seed(3)
  before <- .Random.seed
  first <- choose_terms()
  expect_identical(.Random.seed, before)
  data <- transform(data, V1 = 1e6 * V1 + 5, kind = relevel(kind, "c"), flat = 0)[300:1, ]
  expect_equal(choose_terms(data = data)$path, first$path, tolerance = 1e-3)
  least <- choose_terms(rule = "min")$path
  expect_equal(which(least$chosen), which.min(least$error))
})

test_that("kept terms stay, and interactions bring their main effects", {
  data <- transform(wide_survey(), y = y + 3 * V4 * V5)
  chosen <- choose_terms(y ~ V1 + V4 * V5 + V6, data, keep = ~V7)
  expect_setequal(chosen$terms, c("V1", "V4", "V5", "V7", "V4:V5"))
  expect_equal(choose_terms(y ~ V1)$terms, "V1")
  expect_warning(few <- choose_terms(max_terms = 1), class = "saekit_warning_max_terms")
  expect_equal(few$terms, "V1")
})

test_that("bad input gets a clear error", {
  refuses <- function(expr, text) expect_error(expr, text, class = "saekit_error")
  refuses(choose_terms(y ~ 1), "no term")
  refuses(choose_terms(y ~ 0 + V1), "intercept")
  refuses(choose_terms(y ~ V1 + W), "no column")
  refuses(choose_terms(keep = "V1"), "one-sided")
  refuses(choose_terms(rule = "best"), "rule")
  gaps <- wide_survey()
  gaps$V9[1] <- NA
  refuses(choose_terms(data = gaps), "V9")
  expect_message(chosen <- choose_terms(data = gaps, na.rm = TRUE), "Dropped 1 row")
  expect_equal(nobs(chosen$model), 299)
})

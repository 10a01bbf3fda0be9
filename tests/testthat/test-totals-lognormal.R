data <- business_data()

test_that("the log-model totals are those of the paper's formulas", {
  for (shift in c(0.3, 1)) {
    reference <- reference_totals(data, shift)
    for (method in names(reference)) {
      fit <- business_totals(method, shift = shift, weights = if (method == "swee") "weight")
      expect_equal(fit$ind$Total, reference[[method]], tolerance = 1e-6, label = method)
    }
  }
})

test_that("each bootstrap replicate gets the totals that a fit to its response would", {
  survey <- prepare_survey(business_formula, data$survey, "industry", unit_id = "id")
  census <- open_census(data$register, "industry", survey, unit_id = "id")
  responses <- outer(survey$y, seq(0.7, 1.2, length.out = 40), "^")
  settings <- unit_settings("log", shift = 1)
  models <- lapply(seq_len(ncol(responses)), function(b) {
    fit_unit_model(replace(survey, "y", list(responses[, b])), settings)$predictive
  })
  reference <- reference_totals(data, 1, responses[, 37])
  for (method in c("karlberg", "mbd", "eb_bc")) {
    rules <- lognormal_rules(models, responses, survey, method)
    pass <- census_map(census, sum_batch, list(rules = rules, cpus = 2))
    register <- collect_register(pass, pass$results, survey)
    totals <- suppressMessages(lognormal_totals(rules, models, responses, register, survey, 2))
    expect_equal(totals[, 37], reference[[method]], tolerance = 1e-6, label = method)
  }
})

test_that("the correction is finite and continuous where the area variance is 0", {
  n <- c(1, 4, 30, 0)
  at <- function(area) {
    log_correction(n, c(0.2, -0.1, 0.05, 0), area, 0.5, component_covariance(n, area, 0.5))
  }
  expect_true(all(is.finite(at(0))))
  expect_equal(at(0), at(1e-10), tolerance = 1e-7)
})

test_that("model-based direct weights add up to the register's size", {
  # A constant added to the response and taken from the shift leaves the weights as they are.
  moved <- data
  moved$survey$turnover <- data$survey$turnover + 0.5
  grand_total <- function(...) {
    fit <- suppressWarnings(business_totals("mbd", ...), classes = "saekit_warning_zero_variance")
    sum(fit$ind$Total, na.rm = TRUE)
  }
  for (fixed in c(business_formula, turnover ~ 1)) {
    added <- grand_total(fixed = fixed, shift = 0.5, data = moved) - grand_total(fixed = fixed)
    expect_equal(added, 0.5 * nrow(data$register))
  }
})

test_that("the model-based direct estimator needs no unit_id", {
  expect_equal(business_totals("mbd", unit_id = NULL)$ind, business_totals("mbd")$ind)
})

test_that("without unit_id every unit is predicted", {
  copies <- data
  copies$register <- rbind(data$register, transform(data$register, id = -id))
  for (method in c("karlberg", "eb_bc")) {
    expect_equal(
      business_totals(method, unit_id = NULL)$ind$Total,
      business_totals(method, data = copies)$ind$Total - business_totals(method)$ind$Total
    )
  }
})

test_that("population weights multiply observed and predicted values alike", {
  data$register$count <- 2.5
  expect_equal(
    business_totals("eb_bc", data = data, pop_weights = "count")$ind$Total,
    2.5 * business_totals("eb_bc")$ind$Total
  )
})

test_that("the MSE is the estimator's own", {
  mse <- function(method) business_totals(method, MSE = TRUE, B = 100)$MSE$Total[-(1:2)]
  best <- mse("eb")
  expect_equal(mse("eb_bc"), best, tolerance = 0.03)
  expect_false(isTRUE(all.equal(mse("eb_bc"), best)))
  expect_gt(mean(mse("karlberg") / best), 1.5)
  expect_gt(mean(mse("mbd") / best), 1.5)
})

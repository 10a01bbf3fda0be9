test_that("indicators follow their definitions, with and without weights", {
  withr::local_seed(1)
  for (n in c(1, 2, 5, 10, 33, 200)) {
    y <- sort(round(exp(rnorm(n, 9)), -2) + 1)
    w <- sample(5, n, replace = TRUE) + 1
    names <- default_indicators()
    expect_equal(core_indicators(names, y, NULL, 6000), unname(plain_indicators(y)))
    expect_equal(core_indicators(names, y, w, 6000), unname(plain_indicators(y, w)))
  }
})

test_that("the further indicators have their closed forms, and the line itself is not poor", {
  names <- c("Total", "Poverty_Severity", "Head_Count", "Quantile_12.5", "Gini")
  expect_equal(core_indicators(names, c(1, 2, 4, 5, 8), NULL, 4), c(20, 13 / 80, 0.4, 1.5, 0.34))
})

test_that("bad indicators and thresholds are refused", {
  for (name in c("gini", "Quantile_0", "Quantile_100", "Quantile_1.2.3", "Quantile_")) {
    expect_error(check_indicators(name), name, class = "saekit_error_argument")
  }
  refused <- list(list(function(y) 1), list(Mean = function(y) 1), list(a = function(x) 1), "max")
  for (custom in refused) {
    expect_error(check_custom_indicator(custom, "Mean"), class = "saekit_error_argument")
  }
  for (threshold in list(Inf, c(1, 2), "6000", NA)) {
    expect_error(check_threshold(threshold), "threshold", class = "saekit_error_argument")
  }
  expect_error(apply_threshold(range, 1:3), class = "saekit_error_threshold")
})

test_that("intervals take the errors' quantiles on a scale that keeps the range", {
  errors <- qnorm(1:999 / 1000)
  summarise <- function(estimate, truths, range) {
    summarise_errors(estimate, matrix(estimate, 1, 999), matrix(truths, 1), range, 0.9)
  }
  plain <- summarise(3, 3 + errors, "any")
  expect_equal(plain, list(mse = mean(errors^2), lower = 3 - qnorm(0.95), upper = 3 + qnorm(0.95)))
  expect_equal(summarise(3, 3 * exp(errors), "positive")$upper, 3 * exp(qnorm(0.95)))
  # An estimator that runs low reaches further up.
  expect_equal(summarise(3, 3.5 + errors, "any")$upper, 3.5 + qnorm(0.95))
  rate <- summarise_errors(0.01, matrix(0.5, 1, 999), matrix(pnorm(errors), 1), "share", 0.9)
  expect_identical(rate$lower, 0)
  expect_lt(rate$upper, 1)
})

test_that("failed replicates are counted, and too many are an error", {
  expect_silent(report_failed_replicates(10, 10))
  expect_warning(report_failed_replicates(8, 10), "2 of 10", class = "saekit_warning_bootstrap")
  expect_error(report_failed_replicates(4, 10), "6 of 10", class = "saekit_error_bootstrap")
})

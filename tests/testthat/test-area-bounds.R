fit_rates <- function(data = fh_districts(), ...) {
  fit_fh(fixed = direct_head_count ~ urban, vardir = "var_head_count", combined_data = data, ...)
}

test_that("the intervals of an untransformed rate are cut at 0 and 1, and no more", {
  data <- fh_districts()
  free <- fit_rates(level = 0.999, bounds = c(-Inf, Inf))
  expect_lt(min(free$CI$lower$FH), 0)
  expect_message(low <- fit_rates(level = 0.999), "cut", class = "saekit_message_bounds")
  expect_identical(low$CI$lower$FH, pmax(free$CI$lower$FH, 0))
  expect_identical(low[c("ind", "MSE")], free[c("ind", "MSE")])

  data$direct_head_count <- 1 - data$direct_head_count
  expect_message(high <- fit_rates(data, level = 0.999), class = "saekit_message_bounds")
  expect_equal(high$CI$upper$FH, 1 - low$CI$lower$FH)

  data$direct_head_count <- 100 * data$direct_head_count
  data$var_head_count <- 1e4 * data$var_head_count
  expect_silent(percent <- fit_rates(data, level = 0.999, bounds = c(0, 100)))
  expect_equal(percent$CI$upper$FH, 100 * high$CI$upper$FH)
})

test_that("the bounds hold under the log, after step() and over imputations", {
  data <- fh_districts()
  data$direct_head_count <- 1 - 0.99 * data$direct_head_count
  logs <- fit_rates(data,
    transformation = "log", backtransformation = "naive", method = "ml", level = 0.999,
    bounds = c(0, 1)
  )
  expect_identical(max(logs$CI$upper$FH), 1)
  expect_identical(max(step(logs, trace = FALSE)$CI$upper$FH), 1)
  pooled <- fh_mi(direct_head_count ~ urban, "var_head_count", list(data, data), "district",
    MSE = TRUE, level = 0.999, bounds = c(0, 1)
  )
  expect_identical(max(pooled$CI$upper$FH), 1)
})

test_that("an estimate beyond the bounds is kept, with a warning that names its area", {
  data <- fh_districts()
  far <- which(data$n == 0)[1]
  data$urban[far] <- 50
  expect_warning(
    fit <- fit_rates(data, bounds = c(0, 1)), data$district[far],
    fixed = TRUE, class = "saekit_warning_out_of_range"
  )
  expect_identical(fit$ind, fit_rates(data, bounds = c(-Inf, Inf))$ind)
  expect_true(all(fit$CI$lower$FH <= fit$ind$FH & fit$ind$FH <= fit$CI$upper$FH))
})

test_that("bounds that are malformed, or that the data break, are errors", {
  for (bounds in list(1, c(1, 0), c(0, NA), c("0", "1"))) {
    expect_error(fit_rates(bounds = bounds), "bounds", class = "saekit_error_argument")
  }
  expect_error(fit_fh(bounds = c(0, 1)), "bounds", class = "saekit_error_values")
})

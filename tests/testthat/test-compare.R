peer <- readRDS(test_path("fixtures", "fh-emdi.rds"))$tools

test_that("compare() agrees with emdi", {
  comparison <- compare(fit_fh())
  expect_equal(unclass(comparison), peer$compare, tolerance = 1e-6)
  expect_output(print(comparison), "W.value")
})

test_that("compare() gives what it can without MSEs or covariates", {
  comparison <- compare(fit_fh(fixed = direct_mean ~ 1, MSE = FALSE))
  expect_identical(unclass(comparison), list(Brown = NULL, syndir = NA_real_))
  expect_output(print(comparison), "MSE = TRUE")
  expect_error(compare(1), class = "saekit_error")
})

test_that("the tests for autocorrelation agree with emdi, by position or by name", {
  data <- fh_districts(0)
  neighbours <- fh_neighbours(data$district)
  expect_equal(spatialcor.tests(data$direct_mean, neighbours), peer$autocorrelation)
  named <- c(rev(setNames(data$direct_mean, data$district)), Elsewhere = NA)
  expect_message(tests <- spatialcor.tests(named, neighbours), "1 area")
  expect_equal(tests, peer$autocorrelation)
  expect_error(spatialcor.tests(1:5, neighbours), class = "saekit_error_neighbours")
  expect_error(spatialcor.tests(0 * data$n, neighbours), class = "saekit_error_too_little_data")
})

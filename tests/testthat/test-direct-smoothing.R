test_that("smoothing is the regression of equation 5.3", {
  areas <- example_districts
  shape <- with(areas, direct_gini^2 * (1 - direct_gini^2) / 2)
  slope <- unname(coef(lm(shape / var_gini ~ 0 + n, areas)))
  smooth <- smooth_variance(areas$direct_gini, areas$var_gini, areas$n)
  expect_equal(smooth, shape / (slope * areas$n))
  expect_identical(is.na(smooth), areas$n == 0)
})

test_that("variances that follow the model are kept, and gaps are filled", {
  estimate <- c(0.2, 0.3, 0.4, 0.5)
  n <- c(10, 20, 30, 40)
  shapes <- list(
    gini = estimate^2 * (1 - estimate^2), rate = estimate * (1 - estimate), mean = estimate^2
  )
  for (type in names(shapes)) {
    for (method in c("least_squares", "ratio")) {
      exact <- 1.7 * shapes[[type]] / n
      expect_equal(smooth_variance(estimate, c(0, NA, exact[3:4]), n, type, method), exact)
    }
  }
  edge <- smooth_variance(c(0, 0.5, 0.5), c(0, 0.025, 0.025), c(20, 10, 10), "rate")
  expect_equal(edge, c(0.25 * 0.75 / 20, 0.025, 0.025))
})

test_that("one tiny variance draws a warning, and leaves the ratio method sound", {
  variance <- c(1e-9, rep(0.01, 19))
  smooth <- function(...) smooth_variance(rep(0.5, 20), variance, rep(25, 20), "rate", ...)
  expect_warning(smooth(), class = "saekit_warning_smoothing")
  expect_equal(smooth("ratio"), rep(mean(variance), 20))
})

test_that("log means pool the jackknife variance of the logarithm", {
  # Two clusters an area; the last area's second cluster is extreme.
  a <- c(10, 200, 3000, 40)
  b <- c(12, 150, 3300, 800)
  n <- c(10, 20, 30, 40)
  mean <- (a + b) / 2
  smooth <- smooth_variance(c(mean, 50, NA), c((a - b)^2 / 4, NA, NA), c(n, 5, NA), "log_mean")
  one_unit <- weighted.mean(n * log(a / b)^2 / 4, n)
  expect_equal(smooth / c(mean, 50, NA)^2, one_unit / c(n, 5, NA))
  expect_true(all(is.finite(smooth_variance(c(1, 1), c(4, 1), c(9, 9), "log_mean"))))
})

test_that("bad input is refused by name", {
  refused <- function(text, ...) expect_error(smooth_variance(...), text, class = "saekit_error")
  refused("estimate", c(31, 28), c(1, 2), c(9, 9))
  refused("variance", c(0.3, 0.2), c(1, -2), c(9, 9))
  refused("variance", c(0.3, 0.2), 1, c(9, 9))
  refused("sample_size", c(0.3, 0.2), c(1, 2), c(9, 0))
  refused("two areas", c(0.3, 0.2), c(1, NA), c(9, 9))
})

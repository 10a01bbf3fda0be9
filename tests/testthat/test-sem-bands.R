reband <- function(lower, upper, y, classes = NULL, scale = rep(1, length(y))) {
  matrix(core_reband(describe_banding(lower, upper, scale, classes), y), ncol = 2)
}

test_that("truncated normal quantiles are right from the centre to the far tails", {
  grid <- expand.grid(
    lower = c(-Inf, -7, -1.3, 0, 0.4, 2.7, 5.9, 6.1, 12, 35), width = c(0.01, 0.7, 3, Inf),
    p = c(1e-6, 0.013, 0.3, 0.5, 0.97, 1 - 1e-6)
  )
  grid$upper <- ifelse(is.finite(grid$lower), grid$lower, 0) + grid$width
  z <- core_truncated_normal(grid$lower, grid$upper, grid$p)
  beyond <- function(x) stats::pnorm(x, lower.tail = FALSE, log.p = TRUE)
  share <- function(x) -expm1(beyond(x) - beyond(grid$lower))
  expect_lt(max(abs(share(z) / share(grid$upper) - grid$p)), 1e-6)
  expect_equal(core_truncated_normal(-grid$upper, -grid$lower, 1 - grid$p), -z, tolerance = 1e-7)
  # So far out, the excess is exponential with the bound as its rate.
  expect_equal((core_truncated_normal(1e4, Inf, 0.5) - 1e4) * 1e4, log(2), tolerance = 1e-6)
})

test_that("open bands take the mean width of the closed ones", {
  bounds <- cbind(c(-Inf, 100, 300, 300, 700, 5), c(100, 300, 700, 700, Inf, 5))
  expect_equal(core_band_midpoints(bounds, -Inf), c(-50, 200, 500, 500, 850, 5))
  expect_equal(core_band_midpoints(bounds, 0)[1], 50)
})

test_that("replicates are banded as the survey was", {
  classes <- c(0, 10, 20, 50, Inf)
  expect_equal(
    reband(c(0, 0, 50), c(10, 10, Inf), c(30, 99, 4), classes, scale = c(1, 1, 4)),
    cbind(c(20, 50, 2.5), c(50, Inf, 5))
  )
  # A household that answers exactly does so again, and one that gave a band gives a band.
  mixed <- reband(c(0, 10, 7), c(10, Inf, 7), c(15, 3, 40))
  expect_equal(mixed, cbind(c(10, 0, 40), c(Inf, 10, 40)))
  # Under top-coding the value decides.
  expect_equal(reband(c(3, 7, 10), c(3, 7, Inf), c(4, 12, 9)), cbind(c(4, 10, 9), c(4, Inf, 9)))
})

test_that("bands that differ by household always hold the replicate's value", {
  withr::local_seed(1)
  for (run in 1:20) {
    scale <- sample(c(1, 1.5, 1.8, 2.5), 40, replace = TRUE)
    band <- sample(6, 40, replace = TRUE)
    y <- stats::runif(40, -1000, 30000)
    bounds <- reband(banded_classes[band] / scale, banded_classes[band + 1] / scale, y)
    expect_true(all(bounds[, 1] <= y & y <= bounds[, 2] & bounds[, 1] < bounds[, 2]))
  }
})

test_that("every form of the response gives the same fit", {
  survey <- banded_survey()
  expected <- quick_sem()$ind
  survey$number <- as.integer(survey$band)
  survey$reversed <- factor(survey$band, rev(levels(survey$band)))
  survey$text <- as.character(survey$band)
  survey$named <- factor(survey$number, labels = c("low", "poor", "fair", "good", "high", "top"))
  survey$from <- replace(survey$lower, survey$number == 1, NA)
  survey$to <- replace(survey$upper, survey$number == 6, NA)
  fit <- function(response, ...) {
    quick_sem(stats::reformulate(c("urban", "education", "assets"), response), survey, ...)$ind
  }
  for (response in c("number", "reversed", "text", "named", "cbind(lower, upper)")) {
    expect_equal(fit(response), expected)
  }
  expect_equal(fit("cbind(from, to)", classes = NULL), expected, tolerance = 1e-6)
})

test_that("an equivalence scale divides the bounds", {
  survey <- example_survey
  survey$scale <- sqrt(survey$hh_size)
  survey$band <- cut(survey$income * survey$scale, 2 * banded_classes)
  survey$lower <- 2 * banded_classes[as.integer(survey$band)] / survey$scale
  survey$upper <- 2 * banded_classes[as.integer(survey$band) + 1] / survey$scale
  scaled <- quick_sem(band ~ assets, survey, 2 * banded_classes,
    equivalence_scale = "scale", MSE = TRUE, B = 10
  )
  divided <- quick_sem(cbind(lower, upper) ~ assets, survey, NULL, MSE = TRUE, B = 10)
  expect_equal(scaled$ind, divided$ind)
  expect_equal(mean(scaled$MSE$Mean), mean(divided$MSE$Mean), tolerance = 0.15)
  survey$scale[3] <- 0
  expect_error(
    quick_sem(band ~ assets, survey, 2 * banded_classes, equivalence_scale = "scale"),
    class = "saekit_error_bands"
  )
})

test_that("rows without an answer are refused, or dropped and reported", {
  survey <- banded_survey()
  survey[1:3, c("lower", "upper")] <- NA
  fixed <- cbind(lower, upper) ~ assets
  expect_error(quick_sem(fixed, survey), class = "saekit_error_missing_values")
  expect_message(fit <- quick_sem(fixed, survey, na.rm = TRUE), "3 rows")
  expect_equal(fit$ind, quick_sem(fixed, survey[-(1:3), ])$ind)
})

test_that("bad bands are refused", {
  refused <- function(text, ...) expect_error(quick_sem(...), text, class = "saekit_error_bands")
  survey <- banded_survey()
  refused("is needed", classes = NULL)
  refused("must rise", classes = c(0, 6000, 4000, 9000, 13000, 20000, Inf))
  refused("do not fit", classes = c(0, 3000, 6000, 9000, 13000, 20000, Inf))
  refused("do not fit", classes = banded_classes[-2])
  refused("reversed", cbind(upper, lower) ~ assets)
  refused("not in `classes`", cbind(lower + 1, upper) ~ assets)
  refused("from 1 to 6", income ~ assets)
  refused("one level for each", education ~ assets)
  refused("in one band", band ~ assets, survey[as.integer(survey$band) == 3, ])
  refused("spread", survey = banded_survey(c(0, 9000, Inf)), classes = c(0, 9000, Inf))
  three <- c(0, 7000, 13000, Inf)
  refused("Box-Cox", survey = banded_survey(three), classes = three, transformation = "box.cox")
  expect_error(
    quick_sem(cbind(lower, upper) ~ assets, transform(survey, lower = factor(lower)), NULL),
    class = "saekit_error_column_type"
  )
  expect_error(quick_sem(shift = -5000), "above -4000", class = "saekit_error_argument")
  expect_error(quick_sem(transformation = "dual"), class = "saekit_error_argument")
  expect_error(quick_sem(method = "gibbs"), class = "saekit_error_argument")
  expect_error(quick_sem(samples = 0), class = "saekit_error_argument")
})

test_that("levels in alphabetical order are questioned", {
  expect_warning(
    band_bounds(factor(c("low", "mid", "high")), c(0, 1, 2, 3), "band"),
    class = "saekit_warning_band_order"
  )
})

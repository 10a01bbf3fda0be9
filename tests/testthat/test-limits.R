# tools/limits.R tries every limit of every estimator in a process with capped memory and time.

test_that("terms are counted without expanding the formula", {
  formulas <- c(y ~ a * b * c, y ~ (a + b + c + d)^3, y ~ (a + b):(c + d) + log(e * f), y ~ a / b)
  for (fixed in formulas) {
    expect_equal(count_terms(fixed[[3]]), length(labels(stats::terms(fixed))))
  }
  crossed <- stats::reformulate(paste0("x", 1:40, collapse = " * "), "y")
  expect_error(fh(crossed, "variance", property_world()$areas), class = "saekit_error_limit")
})

test_that("replicates that cannot fit in memory are refused before any is drawn", {
  limit <- mem.maxVSize()
  withr::defer(mem.maxVSize(limit))
  mem.maxVSize(4000)
  world <- withr::with_seed(1, random_world(areas = 400, size = 5, sampled = 4))
  for (estimator in list(ebp, kde_ebp)) {
    expect_error(
      without_notes(estimator(y ~ x,
        pop_data = world$census, pop_domains = "area", smp_data = world$survey,
        smp_domains = "area", MSE = TRUE, B = 1e6
      )),
      "bootstrap's replicates",
      class = "saekit_error_limit"
    )
  }
})

test_that("a formula of hundreds of terms is fitted, and kept in the result's call", {
  withr::local_seed(1)
  areas <- data.frame(y = stats::rnorm(400, sd = 2), v = 1, matrix(stats::rnorm(400 * 300), 400))
  fixed <- stats::reformulate(paste0("X", 1:300), "y")
  fit <- without_notes(do.call(fh, list(fixed, "v", areas)))
  expect_identical(deparse1(fit$call$fixed), deparse1(fixed))
})

warned <- function(diagnosis) {
  findings <- diagnosis$findings
  setdiff(findings$check[findings$status == "warning"], "precision")
}

test_that("a correct model seldom draws a warning", {
  diagnoses <- lapply(1:20, function(seed) diagnose(fit_model_data(model_data(seed))))
  expect_false(any(diagnoses[[1]]$findings$status[-1] == "skipped"))
  expect_lte(length(unlist(lapply(diagnoses, warned))), 3)
})

test_that("skewed errors and an outlying area are found", {
  fit <- fit_model_data(model_data(1, error = function(n) rexp(n) - 1))
  expect_identical(warned(diagnose(fit)), "residuals")

  data <- model_data(1)
  data$survey$y <- data$survey$y + 12 * (data$survey$area == 7)
  diagnosis <- diagnose(fit_model_data(data))
  expect_true("effects" %in% warned(diagnosis))
  expect_identical(flagged_areas(diagnosis, "effects")$Domain, "7")
})

test_that("an area that bends the coefficients is found", {
  data <- model_data(1)
  rows <- data$survey$area == 12
  data$survey$x[rows] <- -3 * data$survey$x[rows]
  diagnosis <- diagnose(fit_model_data(data))
  expect_identical(flagged_areas(diagnosis, "influence")$Domain, "12")
})

test_that("a covariate measured differently in the census is found, with its effects", {
  data <- model_data(1)
  data$census$x <- data$census$x + 0.7
  diagnosis <- diagnose(fit_model_data(data))
  expect_identical(warned(diagnosis), c("covariates", "direct", "totals"))
  listed <- flagged_areas(diagnosis, "covariates")
  expect_identical(listed$covariate, "x")
  expect_equal(listed$survey_mean, mean(data$survey$x))
  expect_equal(listed$census_mean, mean(data$census$x))
  listed <- flagged_areas(diagnosis, "direct")
  means <- tapply(data$survey$y, data$survey$area, mean)
  expect_equal(listed$direct, as.vector(means[listed$Domain]))
})

test_that("totals are weighted by population, and areas matched by name", {
  model <- toy_result(c("a", "b"), c(10, 20), mse = 1, kind = "ebp", population_size = c(100, 300))
  direct <- toy_result(c("b", "a"), c(24, 10), mse = 1)
  finding <- function(...) diagnose(model, direct, ...)$findings[6, ]
  expect_match(finding()$finding, "model gives 17.5 and the survey 20.5 (standard error 0.79)",
    fixed = TRUE
  )
  expect_identical(finding()$status, "warning")
  expect_identical(finding(population = c(b = 1, a = 9))$status, "ok")
  expect_error(finding(population = 1:3), class = "saekit_error_argument")
})

test_that("quality follows the CV bands, and a variance of 0 needs a full count", {
  fit <- toy_result(letters[1:7], c(10, 10, 10, 10, 1, 1, 0),
    mse = c(4, 6, 16, NA, 0, 0, 1), population_size = c(99, 99, 99, 99, 99, 10, 99)
  )
  expect_identical(
    as.character(quality_flags(fit)$quality),
    c("reliable", "caution", "unreliable", "unknown", "unknown", "reliable", "unreliable")
  )
  listed <- flagged_areas(diagnose(fit, cv_bands = c(0.3, 0.5)), "precision")
  expect_identical(listed$Domain, c("g", "c", "d", "e"))
  expect_error(diagnose(fit, cv_bands = c(0.3, 0.2)), class = "saekit_error_argument")
  expect_match(diagnose(toy_result("a"))$findings$remedy[7], "var = TRUE")
})

test_that("imputed residuals are not taken as evidence", {
  expect_identical(diagnose(example_fit("sem_ebp"))$findings$status[2], "skipped")
  expect_output(print(summary(example_fit("sem_ebp"))), "no evidence of normality")
})

test_that("direct estimates for another poverty line draw a warning", {
  other <- direct("income", example_survey, "district", threshold = 5000)
  expect_warning(diagnose(example_fit("ebp"), other), class = "saekit_warning_threshold")
})

test_that("at area level, influence is that of weighted regression, and extrapolation is found", {
  withr::local_seed(1)
  areas <- data.frame(id = 1:31, x = c(runif(30), 3), variance = runif(31, 0.5, 2))
  areas$y <- c(4 * areas$x[1:30] + rnorm(30, sd = 2), NA)
  fit <- fh(y ~ x, "variance", areas, "id")
  weights <- 1 / (areas$variance + variance_components(fit)[["area"]])
  peer <- lm(y ~ x, areas, weights = weights)
  expect_equal(cooks.distance(fit), cooks.distance(peer) * sigma(peer)^2)
  expect_identical(flagged_areas(diagnose(fit), "covariates")$Domain, "31")
})

test_that("populations go by name, also as the row names that rowsum() gives", {
  fit <- fit_fh()
  population <- fh_districts()$households
  named <- as.matrix(rev(setNames(population, fit$ind$Domain)))
  expect_identical(diagnose(fit, population = named), diagnose(fit, population = population))
})

withr::local_options(cli.progress_show_after = Inf)
world <- study_world()
survey <- sample_survey(world, "area", 144)

fit_units <- function(fixed = y ~ x, data = survey, ...) {
  suppressWarnings(ebp(fixed, world, "area", data, "area",
    threshold = 9, indicators = c("Mean", "Head_Count", "Gini"), ...
  ))
}

test_that("a unit-level fold is a fit without those areas", {
  validated <- cross_validate(fit_units(weights = "weight", area_means = TRUE), folds = 3)
  rows <- split(validated$predictions, ~Indicator)
  expect_named(rows, c("Head_Count", "Mean"))
  out <- rows$Mean$Fold == 2
  rest <- survey[!survey$area %in% rows$Mean$Domain[out], ]
  again <- fit_units(data = rest, weights = "weight", area_means = TRUE)$ind
  expect_equal(rows$Mean$Prediction[out], again$Mean[out])
  expect_equal(rows$Head_Count$Prediction[out], again$Head_Count[out])
  each <- function(fun) as.vector(tapply(survey$y, survey$area, fun))
  expect_equal(rows$Mean$Direct, each(mean))
  expect_equal(rows$Mean$Variance, 0.9 * each(var) / each(length), tolerance = 0.06)
})

test_that("named lines, and a line for each unit, are scored", {
  world$own_line <- survey$own_line <- 9
  predictions <- function(threshold) {
    fit <- ebp(y ~ x, world, "area", survey, "area",
      threshold = threshold, indicators = "Head_Count"
    )
    split(cross_validate(fit, folds = 2)$predictions[-1], rep(seq_along(threshold), each = 12))[[1]]
  }
  expect_equal(predictions(c(low = 9, high = 11)), predictions("own_line"), tolerance = 1e-3)
})

test_that("an area-level fold is a fit without those direct estimates", {
  fit <- function(data) {
    fh(direct_mean ~ assets, "var_mean", data, "district",
      transformation = "log", backtransformation = "bc_crude"
    )
  }
  rows <- cross_validate(fit(example_districts), folds = 4)$predictions
  rows <- rows[rows$Fold == 1, ]
  out <- match(rows$Domain, example_districts$district)
  data <- example_districts
  data$direct_mean[out] <- NA
  expect_equal(rows$Prediction, fit(data)$ind$FH[out])
  expect_equal(rows$Variance, data$var_mean[out])
  reversed <- cross_validate(fit(example_districts[60:1, ]), folds = 4)$predictions
  expect_equal(reversed[reversed$Fold == 1, ], rows)
})

test_that("the score is the error against the truth, and prefers the true formula", {
  withr::local_seed(2)
  areas <- data.frame(x = rnorm(3000), noise = rnorm(3000), variance = runif(3000, 1, 3))
  areas$y <- areas$x + rnorm(3000) + rnorm(3000, sd = sqrt(areas$variance))
  true <- fh(y ~ x, "variance", areas)
  before <- .Random.seed
  validated <- cross_validate(true, poor = fh(y ~ noise, "variance", areas))
  expect_identical(.Random.seed, before)
  scores <- validated$scores
  expect_equal(scores$Model, c("true", "poor"))
  expect_true(all(abs(scores$MSE - 1:2) < 3 * scores$MSE_SE))
  expect_equal(scores$Excess, scores$MSE - scores$MSE[1])
  expect_gt(scores$Excess[2], 5 * scores$Excess_SE[2])
  expect_output(print(validated), "3,000 areas")

  units <- cross_validate(true = fit_units(), poor = fit_units(y ~ noise), folds = 3)
  expect_equal(units$scores$Excess > 0, c(FALSE, TRUE, FALSE, TRUE))
  skip_if_not_installed("ggplot2")
  expect_equal(nrow(ggplot2::layer_data(plot(units, draw = FALSE)$Mean, 3)), 24)
})

test_that("banded and Bayesian fits are refitted too", {
  classes <- c(-Inf, 8:12, Inf)
  survey$band <- cut(survey$y, classes)
  banded <- function(data) {
    suppressWarnings(sem_ebp(band ~ x, world, "area", data, "area", classes,
      transformation = "no", indicators = "Mean"
    ))
  }
  expect_error(cross_validate(banded(survey)), "Give `direct`")
  exact <- direct("y", survey, "area", design = "area", var = TRUE, indicators = "Mean")
  rows <- cross_validate(banded(survey), direct = exact, folds = 2)$predictions
  out <- rows$Fold == 1
  rest <- survey[!survey$area %in% rows$Domain[out], ]
  expect_equal(rows$Prediction[out], banded(rest)$ind$Mean[out])
  expect_equal(rows$Variance, exact$MSE$Mean)

  samples <- 100
  beta <- suppressWarnings(fh_beta(direct_gini ~ assets, "var_gini", example_districts, "district",
    type = "gini", burnin = 50, samples = samples
  ))
  rows <- cross_validate(beta, folds = 2)$predictions
  own <- beta$ind$FH[match(rows$Domain, beta$ind$Domain)]
  expect_lt(cor(rows$Prediction, rows$Direct), cor(own, rows$Direct) - 0.1)
  samples <- 50
  expect_error(cross_validate(beta), "no longer gives", class = "saekit_error")
})

test_that("an area that cannot be left out, or has no variance, is not scored", {
  world$kind <- ifelse(world$area == "a03", "rare", letters[world$size])
  survey$kind <- ifelse(survey$area == "a03", "rare", letters[survey$size])
  fit <- ebp(y ~ x + kind, world, "area", survey[-(2:6), ], "area", indicators = "Mean")
  expect_warning(validated <- cross_validate(fit, folds = 4), "a03")
  expect_equal(which(is.na(validated$predictions$Prediction)), 3)
  expect_equal(validated$scores$Areas, 10)
  world$x <- world$x + 1
  expect_error(cross_validate(fit), "no longer the census")
})

test_that("bad input gets a clear error", {
  refuses <- function(expr, text) expect_error(expr, text, class = "saekit_error")
  fit <- fit_units()
  refuses(cross_validate(1), "must be a result")
  refuses(cross_validate(fit, fold = 3), "folds")
  refuses(cross_validate(fit, folds = 1), "folds")
  refuses(cross_validate(fit, indicators = "Median"), "indicators")
  refuses(cross_validate(fit, fit_units(data = survey[survey$area != "a01", ])), "differ")
  refuses(cross_validate(fit, fit_fh()), "unit-level with area-level")
  plain <- direct("y", survey, "area", indicators = "Mean")
  refuses(cross_validate(plain), "does not take")
  refuses(cross_validate(fit, direct = plain), "no MSE")
})

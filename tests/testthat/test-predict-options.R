# Options of the unit-level estimators that meet one another.

district_fit <- function(census = example_census, indicators = "Mean", ...) {
  ebp(income ~ education + assets, census, "district", example_survey, "district",
    transformation = "log", threshold = 6000, indicators = indicators, ...
  )
}

test_that("a census of one region is benchmarked to that region's part of the survey", {
  region <- example_census$region[[1]]
  expect_warning(
    fit <- district_fit(example_census[example_census$region == region, ], c("Mean", "Total"),
      weights = "weight", benchmark = c("Mean", "Total")
    ),
    class = "saekit_warning_absent_domains"
  )
  own <- example_survey[example_survey$region == region, ]
  expect_equal(sum(fit$ind$Total_bench), sum(own$weight * own$income))
  expect_equal(
    weighted.mean(fit$ind$Mean_bench, fit$domains$weight), weighted.mean(own$income, own$weight)
  )
})

test_that("a survey's benchmark warns if its weights count other units than the census", {
  survey <- transform(example_survey, persons = weight * hh_size, relative = weight / mean(weight))
  run <- function(name, ...) {
    ebp(income ~ assets, example_census, "district", survey, "district",
      transformation = "log", indicators = name, benchmark = name, ...
    )
  }
  scale <- "saekit_warning_weight_scale"
  expect_warning(run("Mean", weights = "weight", pop_weights = "hh_size"), class = scale)
  expect_warning(run("Total", weights = "relative"), class = scale)
  expect_no_warning(run("Mean", weights = "relative"))
  expect_no_warning(run("Total", benchmark_weights = "persons", pop_weights = "hh_size"))
})

test_that("predict() can take off a regional benchmark", {
  fit <- district_fit(benchmark = "Mean", benchmark_level = "region")
  expect_identical(predict(fit, example_census, benchmark = NULL), district_fit()$ind)
})

test_that("predict() without unit_id gives what a fit without it gives, by every method", {
  for (method in rownames(totals_methods)) {
    totals <- function(unit_id) {
      any_method(domain_totals(
        income ~ assets, example_census, "district", example_survey, "district", method,
        weights = "weight", unit_id = unit_id
      ))
    }
    fit <- totals("id")
    unlinked <- suppressMessages(predict(fit, example_census, unit_id = NULL))
    expect_identical(unlinked, totals(NULL)$ind)
    expect_error(predict(fit, example_census, unit_id = "cluster"), "fit the model again")
  }
})

test_that("step() uses the census of a prediction, and refuses one that has changed", {
  census <- example_census
  fit <- district_fit(census)
  richer <- transform(census, assets = assets + 0.5)
  scenario <- predict(fit, richer, aggregate_to = "region", type = "result")
  expect_identical(scenario$call$pop_data, quote(richer))
  expect_equal(step(scenario, trace = FALSE)$ind, scenario$ind)
  census <- richer
  expect_error(step(fit, trace = FALSE), "no longer the census", class = "saekit_error_argument")
  census <- example_census[-1, ]
  expect_error(step(fit, trace = FALSE), "no longer the census", class = "saekit_error_argument")
  expect_identical(step(fit, pop_data = richer, trace = FALSE)$call$pop_data, quote(richer))
})

test_that("step() keeps a formula's constants, or refuses if an older result lacks them", {
  cutoff <- 40
  fit <- ebp(income ~ I(age > cutoff) + assets, example_census, "district", example_survey,
    "district",
    transformation = "log", indicators = "Mean"
  )
  expect_equal(step(fit, steps = 0, trace = FALSE)$ind, fit$ind)
  cutoff <- 60
  expect_equal(step(fit, steps = 0, trace = FALSE)$ind, fit$ind)
  fit$framework$captured <- NULL
  expect_error(step(fit, trace = FALSE), "no longer means", class = "saekit_error_formula")
})

test_that("raking moves a total as it moves the mean, and warns of negative figures", {
  target <- c(Mean = 9000, Total = 9000 * nrow(example_census))
  fit <- district_fit(indicators = names(target), benchmark = target, benchmark_type = "raking")
  expect_equal(fit$ind$Total_bench, fit$ind$Mean_bench * fit$domains$population_size)
  expect_warning(
    district_fit(benchmark = c(Mean = 1000), benchmark_type = "raking"), "negative",
    class = "saekit_warning_benchmark"
  )
})

test_that("names that would be ambiguous are refused", {
  expect_error(
    district_fit(custom_indicator = list(Mean_MSE = function(y) max(y))), "taken",
    class = "saekit_error_argument"
  )
  expect_error(
    predict(district_fit(), example_census, B = 5, B = 6), "more than once",
    class = "saekit_error_argument"
  )
})

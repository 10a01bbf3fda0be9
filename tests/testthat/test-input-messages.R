quick_fit <- function(fixed = income ~ assets, census = example_census, survey = example_survey) {
  invisible(ebp(fixed, census, "district", survey, "district",
    transformation = "log", indicators = "Mean"
  ))
}

test_that("a name without quotes, or an argument left out, is named as such", {
  expect_snapshot(error = TRUE, {
    ebp(income ~ assets, example_census, district, example_survey, district)
    direct("income", example_survey, "district", example_survey$weight)
    direct("income", example_survey, ~district)
    direct("income", example_survey)
    ebp(income ~ assets, example_census, "district")
    compare_plot(example_fit("ebp"), indicator = Mean)
    predict(example_fit("ebp"), newdata = example_census)
  })
})

test_that("the quoted name that an error suggests can be pasted", {
  call <- quote(direct("income", example_survey, smp_domains = district, indicators = "Mean"))
  remedy <- suggested_code(expect_error(eval(call), class = "saekit_error_argument"))
  call[[as.character(remedy[[2]])]] <- remedy[[3]]
  expect_identical(nrow(eval(call)$ind), length(unique(example_survey$district)))
})

test_that("emdi's data sets come with the way to load them", {
  expect_error(quick_fit(census = eusilcA_pop), class = "saekit_error_missing_data")
  expect_error(quick_fit(survey = eusilcA_smp), class = "saekit_error_missing_data")
})

test_that("a misread header shows what was read, and why", {
  read <- function(...) quick_fit(survey = read.csv(text = c(...)))
  expect_snapshot(error = TRUE, {
    read("Survey 2024,,", "district,assets,income", "A,1,2")
    read("district;assets;income", "A;1;2")
    read("A,1.5,2", "B,2.5,3")
    read("District,assets,income", "A,1,2")
  })
})

test_that("an absent indicator is told from a slip", {
  fit <- example_fit("ebp")
  expect_snapshot(error = TRUE, {
    estimators(fit, "poverty_rate")
    estimators(fit, "Median")
    estimators(fit, "fgt1")
    estimators(fit, "Mean_CV")
    estimators(example_fit("fh"), "Mean")
    compare_plot(fit, MSE = TRUE)
  })
})

test_that("a benchmarked result says why it has no MSE", {
  fit <- suppressMessages(benchmark(example_fit("fh"), 1e4, rep(1 / 60, 60), overwrite = TRUE))
  expect_error(estimators(fit, MSE = TRUE), "Benchmarking", class = "saekit_error_no_mse")
})

test_that("messages about labels show the labels", {
  shout <- function(data, column, rows = TRUE) {
    data[[column]] <- as.character(data[[column]])
    data[[column]][rows] <- toupper(data[[column]][rows])
    data
  }
  expect_snapshot({
    quick_fit(survey = shout(example_survey, "district"))
    quick_fit(income ~ sex, shout(example_census, "sex"))
    quick_fit(income ~ sex, survey = shout(example_survey, "sex", 1:9))
    quick_fit(income ~ I(sex == "woman" | age > 60))
  })
})

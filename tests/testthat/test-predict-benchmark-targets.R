benchmarked <- function(census = example_census, ...) {
  ebp(income ~ assets, census, "district", example_survey, "district",
    weights = "weight", transformation = "log", indicators = "Mean", ...
  )
}

test_that("each region meets its own figure, in whatever order they come", {
  figures <- data.frame(region = levels(example_census$region)[c(3:6, 1:2)], Mean = 1000 * 9:14)
  fit <- benchmarked(benchmark = figures, benchmark_level = "region")
  by_unit <- fit$ind$Mean_bench[match(example_census$district, fit$ind$Domain)]
  met <- tapply(by_unit, example_census$region, mean)
  expect_equal(as.vector(met[figures$region]), figures$Mean)
})

test_that("the survey's figure leaves out the areas that the census lacks", {
  census <- example_census[example_census$region != example_census$region[1], ]
  expect_warning(
    fit <- benchmarked(census, benchmark = "Mean"),
    class = "saekit_warning_absent_domains"
  )
  covered <- example_survey[example_survey$district %in% census$district, ]
  expect_equal(
    weighted.mean(fit$ind$Mean_bench, fit$domains$population_size),
    weighted.mean(covered$income, covered$weight)
  )
})

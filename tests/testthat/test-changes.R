in_year <- function(year, without = NULL) {
  rows <- example_panel$year == year & !example_panel$district %in% without
  fit_fh(fixed = direct_mean ~ assets, combined_data = example_panel[rows, ])
}
before <- in_year(2020)
after <- in_year(2024)

test_that("two fits' errors add up, at any level and in any order of areas", {
  change <- changes(before, after, level = 0.8)
  expect_named(change, c("Domain", "Difference", "MSE", "Lower", "Upper"))
  expect_equal(change$Difference, after$ind$FH - before$ind$FH)
  expect_equal(change$MSE, after$MSE$FH + before$MSE$FH)
  expect_equal(change$Upper - change$Difference, qnorm(0.9) * sqrt(change$MSE))
  reversed <- after
  reversed$ind <- after$ind[60:1, ]
  expect_equal(changes(before, fit2 = reversed, indicator = "fh", level = 0.8), change)
  expect_equal(changes(after, before, level = 0.8)$Lower, -change$Upper)
  expect_message(fewer <- changes(before, in_year(2024, without = "Alenne")), "\"Alenne\"")
  expect_identical(as.character(fewer$Domain), setdiff(levels(change$Domain), "Alenne"))
})

test_that("the allowance for misfit and the skew of an interval carry over", {
  unit <- example_fit("ebp")
  unit$framework$allowed_mse <- transform(unit$MSE, Mean = 4 * Mean)
  change <- changes(before, unit, c("FH", "Mean"))
  expect_equal(change$MSE, before$MSE$FH + 4 * unit$MSE$Mean)
  expect_equal(
    (change$Upper - change$Difference)^2,
    (unit$CI$upper$Mean - unit$ind$Mean)^2 + (before$ind$FH - before$CI$lower$FH)^2
  )
  expect_error(changes(before, unit), "different indicators", class = "saekit_error_argument")
})

test_that("a direct estimate without a sample has no change", {
  change <- suppressMessages(changes(example_fit("direct"), after, c("Mean", "Direct")))
  expect_equal(
    change$Difference,
    after$ind$Direct[match(change$Domain, after$ind$Domain)] - example_fit("direct")$ind$Mean
  )
  expect_identical(is.na(changes(before, after, "Direct")$Lower), !after$domains$sampled)
})

test_that("fits that are not independent, or have no errors, are noticed", {
  years <- fit_fh_time()
  expect_warning(changes(before, before), class = "saekit_warning_same_survey")
  expect_error(changes(at_time(years, 2020), at_time(years, 2024)), "not independent")
  expect_identical(nrow(changes(at_time(years, 2020), after)), 60L)
  expect_error(changes(years, after), "at_time", class = "saekit_error_periods")
  expect_error(changes(before, fit_fh(MSE = FALSE, combined_data = example_districts)),
    class = "saekit_error_no_mse"
  )
  expect_error(changes(fit_fh_time(MSE = FALSE), 2020, 2021), class = "saekit_error_no_mse")
  expect_error(changes(before, 2020, 2024), "fh_time", class = "saekit_error_argument")
  expect_error(changes(before, from = 2020, to = 2024), "fh_time", class = "saekit_error_argument")
  expect_error(changes(years, 2020), "`to`", class = "saekit_error_argument")
  expect_error(changes(years, 2020, 2020), "different", class = "saekit_error_argument")
  expect_error(changes(years, 2020, 2021, levl = 0.9), "level", class = "saekit_error_argument")
})

test_that("a model's own survey gives weighted means and totals by area", {
  fit <- ebp(income ~ assets, example_census, "district", example_survey, "district",
    weights = "weight", transformation = "log", indicators = c("Mean", "Total")
  )
  areas <- split(example_survey, example_survey$district, drop = TRUE)
  means <- unname(vapply(areas, function(area) weighted.mean(area$income, area$weight), 0))
  sizes <- as.vector(table(example_census$district)[names(areas)])
  expect_equal(pair_with_direct("Mean", fit, NULL)$direct_estimate, means)
  expect_equal(pair_with_direct("Total", fit, NULL)$direct_estimate, sizes * means)
})

test_that("an area-level model without an MSE still has the direct variances", {
  areas <- example_districts[60:1, ]
  areas[areas$n < 2, c("direct_mean", "var_mean")] <- NA
  fit <- fh(direct_mean ~ assets, "var_mean", areas, "district")
  expect_equal(pair_with_direct("FH", fit, NULL)$direct_mse, areas$var_mean[areas$n >= 2])
})

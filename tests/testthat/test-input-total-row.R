test_that("a row of totals is found by its name or its sums, at either end", {
  areas <- example_districts[example_districts$n > 1, c("district", "direct_mean", "var_mean")]
  areas$district <- as.character(areas$district)
  found <- function(data) {
    expect_warning(
      suppressMessages(fh(direct_mean ~ 1, "var_mean", data, "district")),
      class = "saekit_warning_total_row"
    )$row
  }
  sums <- data.frame(district = "Land", lapply(areas[-1], function(x) signif(sum(x), 4)))
  expect_identical(found(rbind(areas, sums)), nrow(areas) + 1L)
  expect_identical(found(rbind(NA, transform(areas[1, ], district = "TOTAL"), areas)), 2L)
  survey <- example_survey[c("district", "income", "weight")]
  survey <- rbind(survey, data.frame(district = "Verstow", lapply(survey[-1], sum)))
  expect_warning(
    prepare_survey(income ~ 1, survey, "district", "weight"),
    class = "saekit_warning_total_row"
  )
})

test_that("a national domain and a chance sum are no rows of totals", {
  data <- data.frame(area = "Total", y = c(1, 1, 1, 1, 1, 5), x = c(0, 0, 0, 0, 1, 1))
  expect_silent(complete_rows(data, FALSE, "smp_data", "area"))
})

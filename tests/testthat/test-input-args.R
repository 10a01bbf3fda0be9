test_that("a missing optional package is named, with the way to install it", {
  expect_silent(check_installed("stats", "to test"))
  for (absent in list("absentone", c("absentone", "absenttwo"))) {
    error <- expect_error(
      check_installed(c("stats", absent), "to test"),
      class = "saekit_error_missing_package"
    )
    for (part in c(absent, "install.packages")) expect_match(conditionMessage(error), part)
  }
})

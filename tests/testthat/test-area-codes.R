test_that("a code for a missing figure is found wherever it stands", {
  found <- function(column, code, fit = fit_fh) {
    areas <- fh_districts()
    areas[3, column] <- code
    suppressMessages(suppressWarnings(
      expect_warning(fit(combined_data = areas), column, class = "saekit_warning_refusal_code"),
      classes = "saekit_warning"
    ))
  }
  found("direct_mean", 9999999)
  found("direct_mean", -9)
  found("var_mean", 9999999999)
  found("urban", 99)
  found("rooms", -999)
  found("urban", 999, function(combined_data) {
    fh_merf(direct_mean ~ urban, "var_mean", combined_data, num.trees = 60, tol = 0.05)
  })
  found("direct_mean", 9999998, function(combined_data) {
    fh_mi(direct_mean ~ urban, "var_mean", list(fh_districts(), combined_data))
  })
  found("age", 999, function(combined_data) {
    fit <- fit_fh(combined_data = combined_data, method = "ml")
    step(fit, ~ . + age, trace = FALSE)
  })
})

test_that("the same numbers among their like draw no warning", {
  areas <- fh_districts()
  areas$direct_mean[3] <- 9999
  areas$percent <- replace(round(100 * areas$urban), 3, 99)
  areas$balance <- replace(10 * (areas$assets - 4), 3, -9)
  expect_no_warning(fit_fh(fixed = direct_mean ~ percent + balance, combined_data = areas))
})

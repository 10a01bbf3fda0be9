test_that("variances on another scale than the estimates draw a warning from every estimator", {
  areas <- transform(fh_districts(), error = sqrt(var_mean))
  warned <- function(expr) expect_warning(expr, class = "saekit_warning_sampling_variance")
  for (method in c("reml", "amrl", "hb")) {
    warned(fh(log(direct_mean) ~ urban, "var_mean", areas, method = method))
    warned(fh(direct_mean ~ urban, "error", areas, method = method))
  }
  warned(fh(I(100 * direct_gini) ~ urban, "var_gini", areas))
  warned(fh_mi(direct_mean ~ urban, "error", list(areas, areas)))
  skip_if_not_installed("ranger")
  warned(fh_merf(direct_mean ~ urban, "error", areas, num.trees = 60, tol = 0.05))
})

test_that("areas that are all alike draw none, however few they are", {
  withr::local_seed(1)
  for (count in c(6, 12, 50)) {
    expect_no_warning(for (run in 1:20) {
      fh(y ~ 1, "psi", data.frame(y = rnorm(count), psi = 1), method = "hb")
    })
  }
})

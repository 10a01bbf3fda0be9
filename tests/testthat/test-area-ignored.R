ignored <- function(expr) {
  said <- character()
  withCallingHandlers(expr, saekit_warning_ignored_argument = function(warning) {
    said <<- c(said, sub("^`([[:alnum:]_.]+).*", "\\1", conditionMessage(warning)))
    invokeRestart("muffleWarning")
  })
  said
}

test_that("each argument that a model ignores is named, and changes nothing", {
  extras <- list(
    k = 2, mult_constant = 2, backtransformation = "naive", eff_smpsize = "absent",
    corMatrix = example_neighbours, Ci = 1, tol = 0.1, maxit = 5, B = 200, population = "absent"
  )
  expect_identical(ignored(fit <- do.call(fit_fh, extras)), names(extras))
  expect_identical(fit[c("ind", "MSE")], fit_fh()[c("ind", "MSE")])
  no_mse <- ignored(fit_fh(MSE = FALSE, mse_type = "boot", B = 9, level = 0.9))
  expect_identical(no_mse, c("mse_type", "B", "level"))
  robust <- ignored(fit_fh(
    method = "reblup", mse_type = "pseudo", interval = c(0, 9), mult_constant = 2, B = c(0, 9)
  ))
  expect_identical(robust, c("interval", "mult_constant", "B"))
  bayes <- ignored(fit_fh(
    method = "hb", transformation = "log", backtransformation = "naive", eff_smpsize = "n",
    mse_type = "boot"
  ))
  expect_identical(bayes, c("backtransformation", "eff_smpsize", "mse_type"))
})

test_that("the relatives of fh() name theirs", {
  areas <- fh_districts()
  imputed <- ignored(fh_mi(direct_mean ~ urban, "var_mean", list(areas, areas),
    backtransformation = "bc", eff_smpsize = "n", mse_type = "boot", B = 9, level = 0.9
  ))
  expect_identical(imputed, c("backtransformation", "eff_smpsize", "mse_type", "B", "level"))
  forest <- ignored(fh_merf(direct_mean ~ urban, "var_mean", areas,
    num.trees = 60, tol = 0.05, eff_smpsize = "n", B = 9, boot_variance = "corrected",
    num.random.splits = 3, alpha = 0.1
  ))
  expect_identical(forest, c("num.random.splits", "alpha", "eff_smpsize", "B", "boot_variance"))
  beta <- ignored(fh_beta(direct_gini ~ urban, "var_gini", areas,
    type = "gini", samples = 1000, MSE = FALSE, level = 0.9
  ))
  expect_identical(beta, "level")
})

test_that("defaults that are spelt out, as in emdi's examples, draw no warning", {
  expect_no_warning(fit_fh(k = 1.345, mult_constant = 1L, B = c(50, 0), maxit = 100L, seed = 1))
  expect_no_warning(fit_fh(method = "ml", MSE = FALSE, B = c(0, 5), mse_type = "analytical"))
})

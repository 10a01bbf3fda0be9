test_that("every area-level result keeps its domains' codes", {
  areas <- transform(fh_districts(), id = 1100L - seq_along(district))
  fits <- list(
    fh(direct_mean ~ urban, "var_mean", areas, "id"),
    step(fh(direct_mean ~ urban + age, "var_mean", areas, "id", method = "ml"), trace = FALSE),
    fh_mi(direct_mean ~ urban, "var_mean", list(areas, areas[order(areas$id), ]), "id"),
    fh_merf(direct_mean ~ urban, "var_mean", areas, "id", num.trees = 60, tol = 0.05),
    fh_beta(direct_gini ~ urban, "var_gini", areas, "id", type = "gini", samples = 1000)
  )
  for (fit in fits) expect_identical(fit$domains$code, areas$id)
  expect_identical(fit_fh(domains = NULL)$domains$code, seq_len(nrow(areas)))
})

test_that("direct estimates have intervals from their sampling variances", {
  areas <- fh_districts()
  margin <- qnorm(0.95) * sqrt(areas$var_mean)
  plain <- estimators(fit_fh(level = 0.9), CI = TRUE)$ind
  expect_equal(plain$Direct_Upper, areas$direct_mean + margin)
  expect_equal(plain$Direct_Lower, pmax(areas$direct_mean - margin, 0))
  logs <- fit_fh(transformation = "log", backtransformation = "naive", level = 0.9)
  expect_equal(logs$CI$lower$Direct, areas$direct_mean * exp(-margin / areas$direct_mean))

  areas$rate <- round(areas$direct_head_count * areas$n) / areas$n
  beta <- fh_beta(rate ~ urban, "var_head_count", areas, eff_smpsize = "n", samples = 1000)
  wilson <- prop.test(areas$rate[1] * areas$n[1], areas$n[1], correct = FALSE)$conf.int
  expect_equal(c(beta$CI$lower$Direct[1], beta$CI$upper$Direct[1]), c(wilson))
  for (fit in c(list(fit_fh_bayes()), lapply(c("fh_mi", "fh_merf", "fh_beta"), example_fit))) {
    inside <- fit$CI$lower$Direct <= fit$ind$Direct & fit$ind$Direct < fit$CI$upper$Direct
    expect_identical(inside %in% TRUE, fit$domains$sampled)
  }
})

test_that("summary() tests the residuals that diagnose() does, and names no unit variance", {
  fit <- fit_fh()
  total <- fit$model$variance + fit$framework$vardir
  peer <- shapiro.test((getResponse(fit) - fitted(fit)) / sqrt(total))
  expect_equal(summary(fit)$normality$Shapiro_W[1], unname(peer$statistic))
  expect_output(print(summary(fit)), "Variances:\\s+area +mean sampling\n")
})

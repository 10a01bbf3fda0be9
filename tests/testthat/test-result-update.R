test_that("every model takes a changed formula and other arguments", {
  census <- example_census
  survey <- example_survey
  classes <- c(0, 4000, 6000, 9000, 13000, 20000, Inf)
  survey$band <- cut(survey$income, classes)
  areas <- example_districts
  imputed <- list(areas, transform(areas, direct_mean = 1.02 * direct_mean))
  calls <- alist(
    ebp(income ~ assets, census, "district", survey, "district", indicators = "Mean"),
    sem_ebp(band ~ assets, census, "district", survey, "district", classes,
      transformation = "log", indicators = "Mean"
    ),
    kde_ebp(income ~ assets,
      smp_data = survey, smp_domains = "district", pop_data = census, pop_domains = "district"
    ),
    domain_totals(income ~ assets, census, "district", survey, "district", "eb", unit_id = "id"),
    fh(direct_mean ~ assets, "var_mean", areas, "district"),
    fh_mi(direct_mean ~ assets, "var_mean", imputed, "district"),
    fh_merf(direct_mean ~ assets, "var_mean", areas, "district", num.trees = 60, tol = 0.05),
    fh_beta(direct_gini ~ assets, "var_gini", areas, "district", type = "gini", samples = 1000)
  )
  for (call in calls) {
    fit <- suppressMessages(eval(call))
    updated <- suppressMessages(update(fit, . ~ . + urban))
    call[[2]][[3]] <- quote(assets + urban)
    expect_identical(updated$ind, suppressMessages(eval(call))$ind)
    expect_false(identical(updated$ind, fit$ind))
  }
})

test_that("arguments are replaced, and names are looked up where update() is called", {
  areas <- example_districts
  fit <- fh(direct_mean ~ assets, "var_mean", areas, "district", interval = c(1e6, 1e6))
  cut <- 0.5
  expected <- fh(direct_mean ~ I(urban > 0.5), "var_mean", areas, "district", method = "ml")$ind
  expect_identical(update(fit, . ~ I(urban > cut), method = "ml", interval = NULL)$ind, expected)
  wrapper <- function(...) update(fit, ...)
  method <- "ml"
  wrapped <- wrapper(fixed = ~ I(urban > cut), method = method, interval = NULL)
  expect_identical(wrapped$ind, expected)
  expect_identical(update(fit, evaluate = FALSE), fit$call)

  fh <- function(...) stop("another package's function")
  expect_identical(update(fit)$ind, fit$ind)
  plain <- direct("income", example_survey, "region", indicators = "Mean")
  expect_named(update(plain, indicators = "Gini")$ind, c("Domain", "Gini"))
  expect_error(update(plain, . ~ . + age), "no formula", class = "saekit_error")
})

test_that("a call that holds no name for its data asks for them", {
  expect_error(update(fit_fh(), . ~ urban), "combined_data", class = "saekit_error_argument")
  refit <- update(fit_fh(), . ~ urban, combined_data = fh_districts())
  expect_named(coef(refit), c("(Intercept)", "urban"))
  expect_error(update(fit_fh(), 3), "formula", class = "saekit_error_argument")
})

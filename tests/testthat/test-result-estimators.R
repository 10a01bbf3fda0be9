test_that("estimators() puts each precision beside its estimate", {
  fit <- toy_result(c("a", "b", "c"), c(10, -20, 5), mse = c(4, 16, -1))
  table <- expect_silent(as.data.frame(estimators(fit, MSE = TRUE, CV = TRUE, CI = TRUE)))
  expect_named(table, c("Domain", paste0("Mean", c("", "_MSE", "_CV", "_Lower", "_Upper"))))
  expect_equal(table$Mean_CV, c(0.2, 0.2, NA))
  expect_equal(table$Mean_Lower, c(6, -28, 3))
  expect_identical(as.data.frame(fit), table)
  expect_named(estimators(fit, CV = TRUE)$ind, c("Domain", "Mean", "Mean_CV"))
})

test_that("groups and names select columns in the result's order", {
  fit <- toy_result("a")
  fit$ind[c("Head_Count", "Gini", "Quantile_2.5", "Median", "my max", "Mean_bench")] <- 1
  selected <- function(indicator) names(estimators(fit, indicator)$ind)[-1]
  expect_identical(selected(c("Quantiles", "poverty")), c("Head_Count", "Quantile_2.5", "Median"))
  expect_identical(selected(c("inequality", "mean", "Gini")), c("Mean", "Gini"))
  expect_identical(selected("custom"), "my max")
  expect_identical(selected("All"), names(fit$ind)[-1])
  expect_identical(selected("Mean_bench"), "Mean_bench")
})

test_that("the table has the methods of a data frame", {
  table <- estimators(toy_result(letters))
  limit <- 24
  expect_identical(subset(table, Mean > limit)$Mean, 25:26)
  expect_identical(head(table, 2)$Mean, 1:2)
  expect_identical(tail(table, 1)$Mean, 26L)
  expect_identical(as.matrix(table), cbind(Mean = 1:26))
  expect_output(print(table), "All indicators")
})

test_that("estimators() refuses what the result does not have", {
  fit <- toy_result("a")
  expect_error(estimators(fit, "Maen"), "Did you mean \"Mean\"", class = "saekit_error_argument")
  expect_error(estimators(fit, "custom"), class = "saekit_error_argument")
  expect_error(estimators(fit, CV = TRUE), "var = TRUE", class = "saekit_error_no_mse")
  expect_error(estimators(fit, CI = TRUE), class = "saekit_error_no_mse")
  expect_error(estimators(fit$ind), class = "saekit_error_argument")
  fit$format_version <- 99
  expect_error(print(fit), class = "saekit_error_format_version")
})

test_that("accessors answer as the model does, or refuse", {
  fit <- example_fit("ebp")
  for (accessor in list(coef, fitted, fixef, ranef, sigma, vcov, logLik, intervals)) {
    expect_identical(accessor(fit), accessor(fit$model))
  }
  expect_identical(fixef(fit), fixed.effects(fit))
  expect_identical(residuals(fit, level = 0), residuals(fit$model, level = 0))
  expect_identical(getResponse(fit), as.double(example_survey$income))
  expect_equal(getGroupsFormula(fit), ~district, ignore_formula_env = TRUE)
  expect_error(coef(example_fit("direct")), class = "saekit_error_no_model")
  expect_identical(nobs(example_fit("direct")), nrow(example_survey))
})

test_that("compare_pred() pairs areas by name", {
  first <- toy_result(c("a", "b", "c"), 1:3, mse = 4:6)
  second <- toy_result(c("c", "a"), c(30, 10), mse = c(60, 40))
  expect_equal(
    compare_pred(first, second),
    data.frame(Domain = factor(c("a", "c")), Mean_1 = c(1, 3), Mean_2 = c(10, 30))
  )
  expect_equal(compare_pred(second, first, MSE = TRUE)$Mean_2, c(6, 4))
  expect_error(compare_pred(first, toy_result(c("a", "z"))), class = "saekit_error_domains")
})

test_that("an argument that would do nothing gives a warning", {
  fit <- example_fit("fh")
  expect_warning(estimators(fit, CI = TRUE, level = 0.5), "when the model is fitted")
  expect_warning(estimators(fit, cv = TRUE), "CV", class = "saekit_warning_ignored_argument")
})

test_that("precision follows its domain when a script sorts, subsets or renames `ind`", {
  for (kind in c("ebp", "fh")) {
    fit <- changed <- example_fit(kind)
    name <- if (kind == "fh") "FH" else "Mean"
    rows <- c(60:31, 1:10)
    changed$ind <- fit$ind[rows, ]
    expect_equal(as.data.frame(changed), as.data.frame(fit)[rows, ], ignore_attr = "row.names")
    pairs <- lapply(list(fit, changed), pair_with_direct, name = name, direct = NULL)
    pairs <- lapply(pairs, function(pair) pair[names(pair) != "row"])
    expect_equal(
      pairs[[2]], pairs[[1]][match(pairs[[2]]$Domain, pairs[[1]]$Domain), ],
      ignore_attr = "row.names"
    )
    changed$ind$Domain <- paste("Area", rows)
    expect_error(as.data.frame(changed), "no longer", class = "saekit_error_argument")
    changed$ind <- transform(fit$ind, Domain = paste("Area", 1:60))
    expect_identical(as.data.frame(changed)[-1], as.data.frame(fit)[-1])
  }
})

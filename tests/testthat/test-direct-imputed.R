test_that("imputations are pooled as mice pools them", {
  skip_if_not_installed("mice")
  surveys <- imputed_surveys()
  fit <- direct_regions(surveys, B = 20)
  each <- lapply(surveys, direct_regions, B = 20)
  for (row in 1:6) {
    pooled <- mice::pool.scalar(
      vapply(each, function(one) one$ind$Gini[row], 0),
      vapply(each, function(one) one$MSE$Gini[row], 0)
    )
    expect_equal(fit$ind$Gini[row], pooled$qbar)
    expect_equal(fit$MSE$Gini[row], pooled$t)
    expect_equal(fit$missing_share$Gini[row], pooled$r / (1 + pooled$r))
  }
  expect_equal(fit$imputations[[2]]$MSE, each[[2]]$MSE)
  expect_equal(direct_regions(surveys, var = FALSE)$ind, fit$ind)
})

test_that("identical imputations give the complete survey's result", {
  reordered <- transform(example_survey, region = factor(region, rev(levels(region))))
  fit <- direct_regions(list(example_survey, reordered, example_survey), B = 20)
  parts <- c("ind", "MSE", "CI", "domains")
  expect_equal(fit[parts], direct_regions(B = 20)[parts])
  expect_true(all(fit$missing_share[-1] == 0))
})

test_that("a mice result equals the list of its imputations, with replicate weights too", {
  skip_if_not_installed("mice")
  withr::local_seed(1)
  survey <- example_survey[c("income", "assets", "region", "weight")]
  survey$income[1:300] <- NA
  imputed <- mice::mice(survey, m = 2, maxit = 1, printFlag = FALSE)
  weights <- survey$weight * matrix(rexp(1514 * 5), 1514)
  fit <- direct_regions(imputed, replicate_weights = weights)
  listed <- direct_regions(mice::complete(imputed, "all"), replicate_weights = weights)
  expect_equal(fit$MSE, listed$MSE)
  expect_identical(fit$missing_share$Mean > 0, levels(survey$region) %in% survey$region[1:300])
})

test_that("a list of designs is pooled", {
  skip_if_not_installed("survey")
  surveys <- imputed_surveys(2)
  designs <- lapply(surveys, function(x) survey::svydesign(~cluster, weights = ~weight, data = x))
  expect_equal(
    direct("income", designs, "region", threshold = 6000, var = TRUE, B = 20)$MSE,
    direct_regions(surveys, clusters = "cluster", B = 20)$MSE
  )
})

test_that("bad imputations are named, and reports are not repeated", {
  surveys <- imputed_surveys()
  expect_error(direct_regions(surveys[1]), "only one imputation")
  fewer <- subset(example_survey, region != "Highmoor")
  expect_error(direct_regions(c(surveys, list(fewer)), B = 2), "Highmoor", class = "saekit_error")
  surveys[[2]]$income[1] <- NA
  expect_error(direct_regions(surveys, B = 2), "imputation 2", class = "saekit_error")
  expect_length(capture_messages(direct_regions(surveys[c(2, 2)], na.rm = TRUE, B = 2)), 1)
})

test_that("imputations may spell an area in two ways", {
  shouted <- transform(example_survey, region = toupper(region))[1514:1, ]
  pooled <- suppressMessages(direct_regions(list(example_survey, shouted), var = FALSE))
  expect_equal(pooled$ind, direct_regions(var = FALSE)$ind)
})

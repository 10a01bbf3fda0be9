clustered_design <- function(data = example_survey, ...) {
  survey::svydesign(~cluster, strata = ~stratum, weights = ~weight, data = data, ...)
}

design_regions <- function(design, ...) {
  direct("income", design, "region", var = TRUE, indicators = c("Mean", "Total"), ...)
}

survey_variance <- function(design, statistic) {
  unname(survey::SE(survey::svyby(~income, ~region, design, statistic))^2)
}

test_that("a design gives what its columns give", {
  skip_if_not_installed("survey")
  fit <- design_regions(clustered_design())
  same <- design_regions(example_survey, "weight", "stratum", clusters = "cluster")
  expect_equal(fit[c("ind", "MSE", "CI", "domains")], same[c("ind", "MSE", "CI", "domains")])
  expect_identical(fit$method$boot_type, "rao_wu")
})

test_that("cluster codes may repeat between strata", {
  recoded <- example_survey
  recoded$cluster <- ave(recoded$cluster, recoded$stratum, FUN = function(x) match(x, unique(x)))
  run <- function(data) direct_regions(data, design = "stratum", clusters = "cluster", B = 20)$MSE
  expect_equal(run(recoded), run(example_survey))
})

test_that("Rao-Wu variances converge to those by linearisation", {
  skip_if_not_installed("survey")
  survey <- example_survey
  survey$available <- 1.5 * ave(survey$cluster, survey$stratum, FUN = function(x) length(unique(x)))
  designs <- list(
    clustered_design(), clustered_design(survey, fpc = ~available),
    subset(clustered_design(), cluster %% 3 > 0)
  )
  for (design in designs) {
    fit <- design_regions(design, B = 4000)
    expect_lt(max(abs(fit$MSE$Total / survey_variance(design, survey::svytotal) - 1)), 0.08)
    expect_lt(max(abs(fit$MSE$Mean / survey_variance(design, survey::svymean) - 1)), 0.15)
  }
})

test_that("replicate designs give survey's variances exactly", {
  skip_if_not_installed("survey")
  withr::local_seed(1)
  designs <- list(
    survey::as.svrepdesign(clustered_design(), type = "JKn"),
    survey::as.svrepdesign(clustered_design(), type = "subbootstrap", mse = TRUE)
  )
  for (design in designs) {
    fit <- design_regions(design)
    expect_equal(fit$MSE$Mean, survey_variance(design, survey::svymean))
    expect_equal(fit$MSE$Total, survey_variance(design, survey::svytotal))
  }
  clusters <- tapply(example_survey$cluster, example_survey$region, function(x) length(unique(x)))
  expect_equal(fit$domains$clusters, as.vector(clusters))
})

test_that("replicate weights come as a matrix or as columns", {
  withr::local_seed(1)
  weights <- example_survey$weight * matrix(rexp(1514 * 8), 1514, dimnames = list(NULL, 1:8))
  means <- with(example_survey, rowsum(weights * income, region) / rowsum(weights, region))
  fit <- direct_regions(replicate_weights = weights)
  expect_equal(fit$MSE$Mean, unname(apply(means, 1, var)))
  columns <- direct_regions(cbind(example_survey, weights), replicate_weights = colnames(weights))
  expect_equal(columns$MSE, fit$MSE)

  expect_error(direct_regions(replicate_weights = weights / example_survey$weight), "full weights")
  expect_error(direct_regions(replicate_weights = replicate(2, example_survey$weight)), "varies")
  expect_error(direct_regions(replicate_weights = -weights), class = "saekit_error_weights")
  expect_error(direct_regions(replicate_weights = weights[-1, ]), class = "saekit_error_argument")
})

test_that("strata with one cluster follow the chosen policy", {
  skip_if_not_installed("survey")
  survey <- transform(example_survey, stratum = as.character(stratum))
  lone <- survey$cluster %in% unique(survey$cluster[survey$region == "Eastshore"])[1:2]
  merged <- transform(survey, stratum = ifelse(lone, "lone", stratum))
  survey$stratum[lone] <- paste("lone", survey$cluster[lone])
  design <- clustered_design(survey)

  expect_warning(fit <- design_regions(design), class = "saekit_warning_single_cluster")
  expect_equal(fit$MSE, design_regions(clustered_design(merged))$MSE)
  expect_error(design_regions(design, single_cluster = "error"), "2 strata have only one cluster")

  withr::local_options(survey.lonely.psu = "certainty")
  certain <- design_regions(design, single_cluster = "certainty", B = 4000)
  expect_lt(max(abs(certain$MSE$Total / survey_variance(design, survey::svytotal) - 1)), 0.08)

  merged$stratum[merged$cluster == merged$cluster[lone][1]] <- "Eastshore rural"
  expect_warning(design_regions(clustered_design(merged)), "It is resampled with")
})

test_that("a domain in one cluster has no variance, unless it is fully enumerated", {
  skip_if_not_installed("survey")
  survey <- transform(example_survey, region = ifelse(cluster == 1, "one", "others"))
  design <- clustered_design(survey)
  for (form in list(design, survey::as.svrepdesign(design))) {
    expect_warning(fit <- design_regions(form), class = "saekit_warning_no_variance")
    expect_identical(is.na(fit$MSE$Mean), c(TRUE, FALSE))
    expect_true(all(fit$MSE$Total > 0))
  }
  survey$stratum <- survey$region
  survey$available <- ifelse(survey$cluster == 1, 1, 800)
  design <- clustered_design(survey, fpc = ~available)
  fit <- direct("income", design, "region", threshold = 6000, var = TRUE)
  expect_true(all(fit$MSE[1, -1] == 0))
  expect_equal(fit$CI$upper[1, ], fit$ind[1, ])
})

test_that("a calibrated design keeps its weights and its subset", {
  skip_if_not_installed("survey")
  counts <- data.frame(sex = c("female", "male"), Freq = c(9000, 11000))
  design <- subset(survey::postStratify(clustered_design(), ~sex, counts), age > 30)
  expect_message(fit <- design_regions(design), class = "saekit_message_calibration")
  expect_equal(fit$ind$Mean, survey::svyby(~income, ~region, design, survey::svymean)$income)
  expect_error(design_regions(design, weights = "weight"), "leave out `weights`")
})

test_that("named clusters count with replicate weights that hide them", {
  withr::local_seed(1)
  survey <- example_survey
  cluster <- match(survey$cluster, unique(survey$cluster))
  factors <- matrix(rexp(20 * max(cluster)), ncol = 20)[cluster, ]
  rounded <- round(survey$weight * factors, 1)
  run <- function(...) {
    suppressMessages(suppressWarnings(direct("income", survey, "district", "weight",
      var = TRUE, indicators = "Mean", clusters = "cluster", ...
    )))
  }
  expect_identical(run(replicate_weights = rounded)$domains, run(B = 20)$domains)
})

test_that("negative incomes leave the poverty gap's interval above 0", {
  survey <- example_survey
  survey$income[1] <- -1
  fit <- suppressMessages(suppressWarnings(
    direct("income", survey, "district", threshold = 6000, var = TRUE, B = 20)
  ))
  expect_gte(min(fit$CI$lower$Poverty_Gap, na.rm = TRUE), 0)
})

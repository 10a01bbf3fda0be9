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
  expect_silent(fit <- design_regions(design))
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

test_that("every kind of sampling design gives svyby()'s standard errors", {
  skip_if_not_installed("survey")
  # The bootstrap's own noise is 1.3% here.
  worst <- vapply(sampling_designs(), function(x) max(abs(error_ratios(x, B = 3000) - 1)), 0)
  expect_identical(names(which(!worst < 0.05)), character())
})

test_that("every kind of replicate design gives svyby()'s standard errors exactly", {
  skip_if_not_installed("survey")
  designs <- replicate_designs()
  expect_lt(min(weights(designs$negative, "analysis")), 0)
  worst <- vapply(designs, function(x) max(abs(error_ratios(x) - 1)), 0)
  expect_identical(names(which(!worst < 1e-10)), character())
})

test_that("Brewer's approximation holds in strata of two very unequal clusters", {
  skip_if_not_installed("survey")
  pairs <- transform(api_table("apistrat"), pair = rep(1:100, each = 2), chance = c(0.1, 0.98))
  design <- survey::svydesign(~1, strata = ~pair, fpc = ~chance, data = pairs, pps = "brewer")
  expect_lt(max(abs(error_ratios(design, B = 3000) - 1)), 0.05)
})

test_that("later stages follow survey's options, and the policy for single units", {
  skip_if_not_installed("survey")
  units <- staged_survey()
  units <- units[units$town != 41 | units$block == 411, ]
  design <- survey::svydesign(~ town + block,
    strata = ~stratum, fpc = ~ towns + blocks, data = units
  )
  run <- function(...) direct("y", design, "area", var = TRUE, B = 20, indicators = "Mean", ...)
  expect_warning(fit <- run(), "one unit at stage 2", class = "saekit_warning_single_cluster")
  expect_equal(fit$domains$clusters, c(18, 18))
  withr::local_options(survey.lonely.psu = "certainty")
  expect_lt(max(abs(error_ratios(design, B = 3000, single_cluster = "certainty") - 1)), 0.05)
  withr::local_options(survey.ultimate.cluster = TRUE)
  expect_identical(run()$MSE$Mean[1], 0)
})

test_that("a calibration that cannot matter leaves the variances of quantiles and the Gini", {
  skip_if_not_installed("survey")
  design <- clustered_design(transform(example_survey, one = 1))
  # Calibrating the weights to their own sum leaves a scale-free figure's variance as it was.
  calibrated <- survey::calibrate(design, ~ 0 + one, sum(example_survey$weight))
  errors <- function(design) {
    fit <- direct("income", design, "region", var = TRUE, B = 500, indicators = c("Median", "Gini"))
    sqrt(as.matrix(fit$MSE[-1]))
  }
  expect_lt(max(abs(errors(calibrated) / errors(design) - 1)), 0.05)
})

test_that("a design whose variances are not svyby()'s says why", {
  skip_if_not_installed("survey")
  run <- function(design, ...) {
    invisible(direct("y", design, "stype", var = TRUE, indicators = "Mean", ...))
  }
  designs <- sampling_designs()
  schools <- transform(api_table("apistrat"), chance = 1 / pw)
  joint <- survey::svydesign(~1, fpc = ~chance, data = schools, pps = survey::HR())
  phases <- survey::twophase(list(~1, ~1), subset = ~ I(meals > 20), data = schools)
  negative <- survey::calibrate(designs$stratified, ~api99, c(6194, 4800000))
  few <- survey::svydesign(~dnum, weights = ~pw, data = api_table("apiclus2"))
  staged <- survey::svydesign(~ dnum + snum, fpc = ~ fpc1 + fpc2, data = api_table("apiclus2"))
  sizes <- with(staged$variables, as.list(fpc2[!duplicated(dnum)]))
  within <- survey::calibrate(staged, ~1, lapply(sizes, stats::setNames, "(Intercept)"), stage = 1)
  unweighted <- survey::svrepdesign(
    data = schools, weights = ~ I(pw * (1:200 > 2)), type = "bootstrap",
    repweights = schools$pw * (1 + sin(outer(1:200, 1:4)))
  )
  expect_snapshot(error = TRUE, {
    run(joint)
    run(phases)
    run(negative)
    run(few)
    run(within, B = 20)
    run(unweighted)
    invisible(direct("y", survey::as.svrepdesign(few), "stype", threshold = 600, var = TRUE))
    run(designs$stratified, boot_type = "naive")
    run(designs$stratified, HT = TRUE)
    run(designs$subset, X_calib = designs$subset$variables$api99)
    run(designs$calibrated_subset, boot_type = "calibrate", X_calib = schools$api99)
  })
})

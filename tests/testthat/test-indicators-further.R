test_that("the further measures follow their definitions, with weights and values of 0 or less", {
  withr::local_seed(1)
  for (n in c(7, 10, 300)) {
    for (shift in c(0, -3000)) {
      y <- sort(stats::rlnorm(n, 9, 0.8) + shift)
      for (w in list(NULL, stats::runif(n, 1, 5))) {
        expected <- plain_measures(y, w %||% rep(1, n))
        expect_equal(core_indicators(further_measures, y, w, 6000), unname(expected))
      }
    }
  }
  expect_identical(core_indicators(c("Theil", "Atkinson"), c(0, 0.1, 0.1, 0.1), NULL, 1), c(0, 0))
  expect_true(all(is.nan(core_indicators(log_measures, c(-1, 0), NULL, 0))))
})

test_that("they are predicted as plain simulation predicts them, in small and in large areas", {
  world <- lognormal_world(c(40, 3500, rep(40, 10)), 12)
  fit <- fit_world(world, indicators = further_measures, pop_weights = NULL)
  predictive <- plain_predictive(world)
  withr::local_seed(1)
  for (area in 1:2) {
    rows <- world$census$district == area
    draws <- replicate(c(1500, 250)[area], plain_measures(exp(
      predictive$mean[rows] + stats::rnorm(1) * sqrt(predictive$variance[rows]) +
        stats::rnorm(sum(rows), sd = predictive$sd)
    )))
    expect_near_simulated(fit$ind[area, ], draws)
  }
})

test_that("their errors are those of the same functions as custom indicators", {
  world <- lognormal_world(rep(150, 6), 15)
  names <- c("Watts", "Theil", "Palma")
  twin <- function(name) function(y) core_indicators(name, sort(y), NULL, 6000)
  fit <- fit_world(world,
    indicators = names, custom_indicator = stats::setNames(lapply(names, twin), tolower(names)),
    MSE = TRUE, B = 8, misfit = "none", L = 200
  )
  ratios <- colMeans(fit$MSE[names]) / colMeans(fit$MSE[tolower(names)])
  expect_near(unname(ratios), rep(1, 3), 0.15)
})

test_that("the number of the poor is the head count times the domain's weight, in every part", {
  fit <- fit_world(lognormal_world(rep(30, 12), 10),
    indicators = c("Head_Count", "Poor"), pop_weights = "size", MSE = TRUE, B = 40, misfit = "all"
  )
  weight <- fit$domains$weight
  for (table in list(fit$ind, fit$CI$lower, fit$CI$upper, sqrt(fit$MSE[-1]))) {
    expect_equal(table$Poor, table$Head_Count * weight, tolerance = 1e-6)
  }
  expect_equal(fit$misfit$statistic[2], fit$misfit$statistic[1])
})

test_that("a benchmarked number of the poor meets its figure as the head count does", {
  world <- lognormal_world(rep(30, 6), 10)
  for (type in c("ratio", "raking", "ratio_complement")) {
    fit <- fit_world(world,
      indicators = c("Head_Count", "Poor"), benchmark = c(Head_Count = 0.5, Poor = 90),
      benchmark_type = type
    )
    expect_equal(fit$ind$Poor_bench, 30 * fit$ind$Head_Count_bench)
  }
})

test_that("values without a logarithm are left out with a warning", {
  survey <- example_survey
  survey$income[1:2] <- c(0, -5)
  expect_warning(
    fit <- direct_regions(survey, indicators = further_measures, var = FALSE),
    "the survey has 2",
    class = "saekit_warning_not_positive"
  )
  own <- survey[survey$region == survey$region[1], ]
  expect_equal(
    unlist(fit$ind[fit$ind$Domain == own$region[1], -1]), plain_measures(own$income, own$weight)
  )
  expect_error(direct("income", survey, "region", indicators = "Poor"), "needs sampling")

  world <- parts_world(rep(60, 10), 4)
  expect_warning(
    expect_warning(
      zeros <- fit_parts(world, output ~ x,
        family = "two_part", transformation = "log", threshold = 6000,
        indicators = c("Theil", "Palma")
      ),
      class = "saekit_warning_not_positive"
    ),
    "Palma"
  )
  # Among the positive, log y has a variance of about 0.55, which is twice the index.
  expect_near(mean(zeros$ind$Theil), 0.27, 0.08)
  expect_error(fit_parts(world, present ~ x, family = "binomial", indicators = "Poor"), "meaning")
})

test_that("a custom indicator may bear a measure's name, and stays custom", {
  fit <- direct_regions(
    indicators = c("Gini", "Palma", "Watts"), var = FALSE,
    custom_indicator = list(Theil = function(y) 1)
  )
  expect_named(estimators(fit, "custom")$ind, c("Domain", "Theil"))
  expect_named(estimators(fit, "inequality")$ind, c("Domain", "Gini", "Palma"))
  expect_named(estimators(fit, "poverty")$ind, c("Domain", "Watts"))
})

world <- parts_world(c(6000, rep(240, 23)), c(2, 0, 1, 3, 2, 4), cluster_sd = 0)
in_area <- function(data, area) data[data$district == area, ]

test_that("a rate is the empirical best predictor, and not the plug-in", {
  # Without a case, an area's posterior is far from normal.
  world$survey$present[world$survey$district == 3] <- 0
  fit <- fit_parts(world, present ~ x, family = "binomial", pop_weights = "size", unit_id = "id")
  model <- fitted_parts(fit)$presence
  effects <- seq(-7, 7, by = 0.1) * sqrt(model$area_variance)
  plain <- vapply(1:6, function(area) {
    sample <- in_area(world$survey, area)
    units <- in_area(world$census, area)
    weights <- dnorm(effects, sd = sqrt(model$area_variance)) *
      presence_likelihood(model$beta, sample, effects)
    chances <- plogis(outer(linear_at(model$beta, units), effects, "+")) %*% weights / sum(weights)
    chances[match(sample$id, units$id)] <- sample$present
    sum(units$size * chances)
  }, 0)
  expect_lt(max(abs(fit$ind$Total[1:6] / plain - 1)), 2e-5)
  expect_equal(fit$ind$Mean, fit$ind$Total / fit$domains$weight)
})

test_that("two-part means and poverty follow the joint posterior of both effects", {
  fit <- fit_parts(world, output ~ x,
    family = "two_part", transformation = "log", threshold = 6000,
    indicators = c("Mean", "Head_Count")
  )
  model <- fitted_parts(fit)
  expect_gt(model$presence$correlation, 0.2)
  plain <- vapply(2:5, function(area) {
    posterior <- two_part_posterior(model, in_area(world$survey, area))
    units <- in_area(world$census, area)
    chances <- plogis(outer(linear_at(model$presence$beta, units), posterior$logit, "+"))
    centres <- outer(linear_at(model$beta, units), posterior$amount, "+")
    expected <- function(values) sum(crossprod(chances, values) * posterior$weights) / nrow(units)
    c(
      expected(exp(centres + model$unit_variance / 2)),
      1 - expected(pnorm((centres - log(6000)) / sqrt(model$unit_variance)))
    )
  }, c(0, 0))
  expect_lt(max(abs(t(figures_of(fit$ind[2:5, ])) / plain - 1)), 2e-4)
})

test_that("two-part quantiles and inequality agree with plain simulation, at any size", {
  withr::local_seed(2)
  ranked <- c("Gini", "Quantile_10", "Quantile_25", "Median", "Quantile_90")
  world$survey <- unique(rbind(world$survey, world$census[1:200, ]))
  fit <- fit_parts(world, output ~ x,
    family = "two_part", transformation = "log", threshold = 6000, indicators = ranked,
    custom_indicator = list(Zeros = function(y) mean(y == 0)), unit_id = "id", L = 610
  )
  model <- fitted_parts(fit)
  for (area in 1:3) {
    sample <- in_area(world$survey, area)
    units <- in_area(world$census, area)
    units <- units[!units$id %in% sample$id, ]
    posterior <- two_part_posterior(model, sample)
    picks <- findInterval((1:500 - 0.5) / 500, cumsum(posterior$weights)) + 1
    draws <- apply(arrayInd(picks, dim(posterior$weights)), 1, function(pick) {
      chances <- plogis(linear_at(model$presence$beta, units) + posterior$logit[pick[1]])
      centres <- linear_at(model$beta, units) + posterior$amount[pick[2]]
      y <- rbinom(nrow(units), 1, chances) * rlnorm(nrow(units), centres, sqrt(model$unit_variance))
      y <- c(y, sample$output)
      c(plain_indicators(y)[ranked], Zeros = mean(y == 0))
    })
    expect_near_simulated(fit$ind[area, ], draws)
  }
})

test_that("the quintile share is missing where the poorest fifth may have nothing", {
  expect_warning(
    fit <- fit_parts(world, output ~ x,
      family = "two_part", threshold = 6000, indicators = c("Mean", "Quintile_Share"), MSE = TRUE,
      B = 10, misfit = "none", transformation = "log"
    ),
    "Quintile_Share.*NA"
  )
  expect_gt(mean(is.na(fit$ind$Quintile_Share)), 0.7)
  expect_identical(is.na(fit$MSE$Quintile_Share), is.na(fit$ind$Quintile_Share))
  expect_false(anyNA(fit$MSE$Mean))
})

test_that("a 0/1 response may be logical or two categories, and nothing else", {
  rate <- function(fixed) fit_parts(world, fixed, family = "binomial")$ind
  expected <- rate(present ~ x)
  expect_identical(rate(I(present == 1) ~ x), expected)
  expect_message(named <- rate(ifelse(present == 1, "yes", "no") ~ x), "\"yes\"")
  expect_identical(named, expected)
  world$survey$present <- factor(world$survey$present, 1:0, c("has", "lacks"))
  expect_equal(suppressMessages(rate(present ~ x))$Mean, 1 - expected$Mean, tolerance = 1e-5)
})

test_that("what has no meaning for a family is refused by name", {
  binomial <- function(..., fixed = present ~ x) fit_parts(world, fixed, family = "binomial", ...)
  expect_snapshot(error = TRUE, {
    binomial(fixed = I(present + 1) ~ x)
    binomial(errors = "flexible", variance = ~z)
    binomial(transformation = "log")
    binomial(indicators = c("Mean", "Gini"))
    binomial(MSE = TRUE, boot_type = "wild")
    binomial(benchmark = c(Mean = 1.2))
    fit_parts(world, income ~ x, family = "two_part")
    fit_parts(world, I(output - 1) ~ x, family = "two_part")
    fit_parts(world, present ~ x, family = "two_part")
  })
  expect_warning(binomial(threshold = 6000), "`threshold` has no effect")
})

test_that("a benchmarked rate and its interval stay within 0 and 1", {
  fit <- fit_parts(world, present ~ x,
    family = "binomial", benchmark = c(Mean = 0.97), MSE = TRUE, B = 30
  )
  expect_equal(weighted.mean(fit$ind$Mean_bench, fit$domains$weight), 0.97)
  expect_identical(max(fit$ind$Mean_bench), 1)
  expect_true(all(fit$CI$lower$Mean >= 0 & fit$CI$upper$Mean <= 1 & fit$CI$upper$Mean_bench <= 1))
})

test_that("amounts that start well above 0 keep a finite mean, unless Box-Cox is asked for", {
  limit <- quantile(world$census$income, 0.4)
  cut <- lapply(world, function(data) transform(data, output = income * (income > limit)))
  fit <- function(...) fit_parts(cut, output ~ 1, family = "two_part", indicators = "Mean", ...)
  asked <- suppressWarnings(fit(transformation = "box.cox"))
  expect_lt(asked$transform_param$optimal_lambda, 0)
  for (errors in c("normal", "flexible")) {
    expect_silent(chosen <- fit(errors = errors))
    expect_identical(chosen$transformation, "log.shift")
    truth <- tapply(cut$census$output, cut$census$district, mean)
    expect_lt(abs(mean(chosen$ind$Mean) / mean(truth) - 1), 0.05)
  }
})

test_that("an interval reaches 0 where the true figure may well be 0", {
  fit <- fit_parts(world, output ~ x,
    family = "two_part", transformation = "log", indicators = c("Quantile_25", "Quantile_90"),
    MSE = TRUE, B = 99
  )
  unsampled <- !fit$domains$sampled
  expect_true(all(fit$ind$Quantile_25[unsampled] > 0))
  expect_identical(unique(fit$CI$lower$Quantile_25[unsampled]), 0)
  expect_true(all(fit$CI$lower$Quantile_25 >= 0 & fit$CI$lower$Quantile_90 > 0))
  truth <- tapply(world$census$output, world$census$district, quantile, 0.25)
  expect_gt(mean(fit$CI$lower$Quantile_25[truth == 0] == 0), 0.9)
  # Here the replicates' errors alone would often stop just short of 0.
  many <- parts_world(rep(60, 150), c(3, 0), take = 7, cluster_sd = 0)
  fit <- fit_parts(many, output ~ 1,
    family = "two_part", transformation = "log", indicators = "Quantile_60", MSE = TRUE, B = 199,
    misfit = "none", L = 20
  )
  expect_gt(mean(fit$CI$lower$Quantile_60[!fit$domains$sampled] == 0), 0.9)
})

test_that("a ratio is missing wherever chance can leave its divisor at 0", {
  survey <- small_country(example_survey)
  survey$income <- pmax(survey$income - 9000, 0)
  fit <- without_notes(
    fit_ebp(survey = survey, family = "two_part", indicators = "Palma", threshold = 3000)
  )
  # The mean of the populations in which it is defined reaches a million in some domains.
  expect_true(all(is.na(fit$ind$Palma)))
})

exact_ebp <- function(transformation = "log", indicators = c("Mean", "Head_Count"), ...) {
  ebp(income ~ urban + education + assets, example_census, "district", example_survey, "district",
    transformation = transformation, threshold = 6000, indicators = indicators, ...
  )
}
narrow <- cbind(income * 0.9999, income * 1.0001) ~ urban + education + assets

test_that("the printed algorithm agrees with smicd within Monte Carlo error", {
  peers <- readRDS(test_path("fixtures", "banded.rds"))$sem
  for (transformation in names(peers)) {
    peer <- peers[[transformation]]
    fit <- quick_sem(
      survey = banded_survey(peer$classes), classes = peer$classes,
      transformation = transformation, method = "sem_plugin", samples = 1000
    )
    # The peer's 200 iterations leave it an error of about 0.04 standard errors.
    expect_lt(max(abs(fixef(fit) - peer$beta) / sqrt(diag(vcov(fit)))), 0.15)
    expect_equal(variance_components(fit)[["unit"]] / peer$unit_variance, 1, tolerance = 0.01)
    expect_equal(variance_components(fit)[["area"]] / peer$area_variance, 1, tolerance = 0.03)
    expect_equal(ranef(fit)[[1]], peer$effects, tolerance = 0.04)
  }
})

test_that("exact values reproduce ebp(), bootstrap included", {
  fit <- quick_sem(cbind(income, income) ~ urban + education + assets,
    classes = NULL, transformation = "box.cox", MSE = TRUE, B = 5
  )
  fields <- c("ind", "MSE", "CI", "transform_param")
  expect_equal(fit[fields], exact_ebp("box.cox", MSE = TRUE, B = 5)[fields])
})

test_that("very narrow bands reproduce ebp()", {
  for (transformation in c("no", "log", "box.cox")) {
    fit <- quick_sem(narrow, classes = NULL, transformation = transformation, samples = 20)
    exact <- exact_ebp(transformation)
    expect_equal(fit$ind, exact$ind, tolerance = 1e-3)
    expect_equal(fixef(fit), fixef(exact), tolerance = 2e-3)
  }
  for (type in c("Guadarrama", "nlme")) {
    fit <- quick_sem(narrow, classes = NULL, samples = 20, weights = "weight", weights_type = type)
    exact <- exact_ebp(weights = "weight", weights_type = type)
    expect_equal(fit$ind, exact$ind, tolerance = 1e-4)
    expect_equal(vcov(fit) / vcov(exact), vcov(exact) / vcov(exact), tolerance = 1e-3)
  }
})

test_that("the census options of ebp() carry over", {
  options <- list(
    indicators = c("Mean", "Gini", "Quantile_30"), pop_weights = "hh_size", aggregate_to = "region",
    custom_indicator = list(rich = function(y) mean(y > 20000)), unit_id = "id", L = 10
  )
  fit <- do.call(quick_sem, c(list(narrow, classes = NULL, samples = 20), options))
  expect_equal(fit$ind, do.call(exact_ebp, options)$ind, tolerance = 1e-3)
  fit <- quick_sem()
  expect_equal(predict(fit, pop_data = example_census), fit$ind)
})

test_that("the midpoint method is ebp() on the midpoints", {
  survey <- banded_survey()
  survey$income <- c(2000, 5000, 7500, 11000, 16500, 22000)[survey$band]
  expected <- ebp(income ~ urban + education + assets, example_census, "district", survey,
    "district",
    transformation = "log", threshold = 6000, indicators = c("Mean", "Head_Count")
  )
  expect_equal(quick_sem(method = "midpoint")$ind, expected$ind)
})

test_that("the default method finds the likelihood's maximum and each effect's posterior", {
  classes <- c(-Inf, 6000, 10000, 15000, Inf)
  survey <- banded_survey(classes)
  fit <- fit_banded_model(
    prepare_banded_survey(band ~ assets, survey, "district", classes, NULL, NULL, FALSE, NULL),
    sem_settings(unit_settings("log"), "sem", 40, 2000, 1L)
  )$predictive
  # The likelihood of the bands, with each area's effect integrated on a grid.
  grid <- seq(-5, 5, by = 0.125)
  posterior <- function(theta) {
    mean <- outer(theta[1] + theta[2] * survey$assets, exp(theta[3]) * grid, "+")
    below <- function(bound) stats::pnorm((log(pmax(bound, 0)) - mean) / exp(theta[4]))
    by_area <- rowsum(log(below(survey$upper) - below(survey$lower)), survey$district)
    sweep(exp(by_area), 2, stats::dnorm(grid), "*")
  }
  theta <- c(fit$beta, log(c(fit$area_variance, fit$unit_variance)) / 2)
  best <- stats::nlm(function(theta) -sum(log(rowSums(posterior(theta)))), theta, stepmax = 0.1)
  expect_lt(max(abs(theta - best$estimate) / c(0.003, 0.001, 0.03, 0.005)), 1)

  weights <- prop.table(posterior(theta), 1)
  effects <- exp(theta[3]) * grid
  mean <- as.vector(weights %*% effects)
  expect_equal(fit$effect_mean, mean, tolerance = 0.03)
  expect_equal(mean(fit$effect_variance / (weights %*% effects^2 - mean^2)), 1, tolerance = 0.02)
})

test_that("Box-Cox recovers lambda from bands", {
  expect_lt(
    abs(quick_sem(transformation = "box.cox")$transform_param$optimal_lambda -
      exact_ebp("box.cox")$transform_param$optimal_lambda), 0.1
  )
  fixed <- quick_sem(transformation = "box.cox", lambda = 0)
  expect_equal(fixed$ind, quick_sem()$ind, tolerance = 1e-6)
})

test_that("the default poverty line estimates 60% of the median", {
  for (method in c("sem", "midpoint")) {
    expect_message(fit <- quick_sem(threshold = NULL, method = method), "poverty line")
    expect_equal(fit$framework$threshold / 0.6, median(example_survey$income), tolerance = 0.03)
  }
})

test_that("results ignore the order of rows and levels, the labels and the currency", {
  fit <- quick_sem(transformation = "box.cox", samples = 60)
  survey <- banded_survey()[withr::with_seed(1, sample(nrow(example_survey))), ]
  survey$education <- stats::relevel(survey$education, 3)
  relabel <- function(data) transform(data, district = 100 - as.integer(district))
  other <- quick_sem(cbind(lower * 1e6, upper * 1e6) ~ urban + education + assets, relabel(survey),
    classes = NULL, transformation = "box.cox", threshold = 6e9, samples = 60,
    census = relabel(example_census)
  )
  expect_equal(rev(other$ind$Mean) / 1e6, fit$ind$Mean, tolerance = 1e-5)
  expect_equal(rev(other$ind$Head_Count), fit$ind$Head_Count, tolerance = 1e-5)
})

test_that("the bootstrap sees the bands, and not the threads", {
  withr::local_seed(1)
  state <- .Random.seed
  classes <- c(0, 7000, 14000, Inf)
  coarse <- function(...) {
    quick_sem(survey = banded_survey(classes), classes = classes, MSE = TRUE, B = 20, ...)
  }
  fit <- coarse(cpus = 1)
  expect_identical(fit$MSE, coarse(cpus = 2)$MSE)
  expect_identical(.Random.seed, state)
  # The same replicates, fitted from their bands and from their exact values.
  effect_mse <- function(settings) {
    plan <- new_bootstrap_plan(20L, 1L)
    stored <- fit$framework
    refits <- refit_survey(settings, stored$survey, stored$fit$predictive, plan, new_runner(1))
    mean((sapply(refits$models, `[[`, "effect_mean") - refits$effects)^2)
  }
  expect_gt(effect_mse(fit$framework$fit$settings) / effect_mse(unit_settings("log")), 1.1)
  expect_true(all(fit$CI$lower$Mean < fit$ind$Mean & fit$ind$Mean < fit$CI$upper$Mean))
  expect_true(all(diag(vcov(fit))[-1] > 1.1 * diag(vcov(exact_ebp()))[-1]))
})

test_that("short chains refit a replicate as the whole chain does", {
  survey <- banded_survey()
  for (transformation in c("log", "box.cox")) {
    stored <- quick_sem(survey = survey, transformation = transformation)$framework
    refit <- function(settings) {
      plan <- new_bootstrap_plan(8L, 1L)
      refits <- refit_survey(settings, stored$survey, stored$fit$predictive, plan, new_runner(1))
      sapply(refits$models, function(model) {
        with(model, c(beta, area_variance, unit_variance, transform$lambda, effect_mean))
      })
    }
    settings <- stored$fit$settings
    expect_lt(2 * sum(unlist(settings$shortened$model)), 40)
    short <- refit(settings)
    settings$shortened <- NULL
    whole <- refit(settings)
    # As shares of each figure's variance between replicates.
    shares <- na.omit(rowMeans((short - whole)^2) / apply(whole, 1, var))
    expect_gt(min(shares), 0)
    expect_lt(mean(shares), 0.02)
    expect_lt(max(shares), 0.15)
  }
  expect_null(quick_sem(short_chains = FALSE)$framework$fit$settings$shortened)
})

test_that("the short chains' length follows the survey's chain", {
  withr::local_seed(1)
  lengths <- function(rate, samples = 2000, total = 2040) {
    moving <- stats::filter(rnorm(total), rate, "recursive")
    short_chain_lengths(cbind(area_variance = 0, unit_variance = c(moving)), samples, 0.1)$model
  }
  expect_equal(lengths(0), list(burnin = 3, samples = 5))
  expect_equal(lengths(0.8)$burnin, log(0.02) / log(0.8), tolerance = 0.15)
  expect_null(lengths(1, 200, 240))
  expect_null(lengths(0, 20))
})

test_that("an area wholly in an open band gets its posterior from a usual chain", {
  withr::local_seed(1)
  data <- data.frame(area = rep(1:20, each = 100))
  data$y <- c(5, rnorm(19))[data$area] + rnorm(2000)
  classes <- c(-Inf, -2:2, Inf)
  data$band <- cut(replace(data$y, 1:100, 9), classes)
  errors <- sapply(1:6, function(seed) {
    model <- suppressWarnings(sem_ebp(band ~ 1, data, "area", data, "area", classes,
      transformation = "no", indicators = "Mean", seed = seed
    ))$framework$fit$predictive
    effect <- seq(0, 12, 0.01)
    density <- with(model, {
      dnorm(effect, sd = sqrt(area_variance)) * pnorm(beta + effect, 2, sqrt(unit_variance))^100
    })
    model$effect_mean[1] - weighted.mean(effect, density)
  })
  # With one draw of the area in each iteration, this is about 0.17.
  expect_lt(sqrt(mean(errors^2)), 0.08)
})

test_that("an area sampled in full keeps the error of its bands", {
  survey <- banded_survey()
  first <- survey$district[1]
  census <- example_census[example_census$district != first | example_census$id %in% survey$id, ]
  fit <- quick_sem(census = census, unit_id = "id", MSE = TRUE, B = 10)
  row <- fit$ind$Domain == first
  expect_equal(fit$ind$Head_Count[row], mean(survey$income[survey$district == first] < 6000))
  expect_equal(fit$MSE$Head_Count[row], 0)
  expect_gt(fit$MSE$Mean[row], 1000)
})

test_that("top-coded incomes, negative bands and every bootstrap work", {
  survey <- transform(banded_survey(), top = ifelse(income > 20000, Inf, income))
  for (method in c("sem", "sem_plugin", "midpoint")) {
    fit <- quick_sem(cbind(pmin(income, 20000), top) ~ urban + education + assets, survey, NULL,
      method = method, MSE = TRUE, B = 3, boot_type = if (method == "sem") "wild" else "parametric"
    )
    expect_equal(fit$ind, exact_ebp()$ind, tolerance = 0.05)
    expect_true(all(fit$MSE$Mean > 0))
  }
  expect_message(
    fit <- quick_sem(cbind(lower - 500, upper - 500) ~ assets, classes = NULL),
    class = "saekit_message_shift"
  )
  expect_equal(fit$transform_param$shift_par, 501)
})

test_that("weak bands and unsettled chains are reported", {
  expect_silent(quick_sem())
  classes <- c(0, 3000, 4500, Inf)
  weak <- function(...) quick_sem(band ~ assets, banded_survey(classes), classes, ...)
  expect_warning(weak(burnin = 300, samples = 3000), class = "saekit_warning_weak_bands")
  expect_warning(
    suppressWarnings(weak(burnin = 0, samples = 40), classes = "saekit_warning_weak_bands"),
    class = "saekit_warning_convergence"
  )
  richest <- example_survey$id[example_survey$income > 5e4]
  mark <- function(data) transform(data, rich = id %in% richest)
  expect_warning(
    suppressWarnings(
      quick_sem(band ~ assets + rich, mark(banded_survey()), census = mark(example_census)),
      classes = "saekit_warning_convergence"
    ),
    "do not bound"
  )
})

test_that("the trace averages to the estimates, and can be drawn", {
  fit <- quick_sem(transformation = "box.cox", burnin = 30, samples = 70)
  expect_equal(
    unname(colMeans(fit$sem$trace[-(1:30), ])),
    unname(c(fixef(fit), variance_components(fit), fit$transform_param$optimal_lambda))
  )
  expect_error(trace_plot(fit, "asets"), "assets", class = "saekit_error_argument")
  expect_error(trace_plot(quick_sem(method = "midpoint")), "no trace")
  skip_if_not_installed("ggplot2")
  lines <- ggplot2::layer_data(trace_plot(fit, "lambda"), 2)
  expect_equal(lines$y[lines$group == 1], fit$sem$trace[, "lambda"])
  expect_equal(lines$y[170], fit$transform_param$optimal_lambda)
})

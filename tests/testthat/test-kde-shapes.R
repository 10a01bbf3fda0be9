# A population in which the model holds and x'beta is `shape(n)`, and a sample of it.
shaped_world <- function(shape, seed = 1, sampled = 40, size = 500,
                         chance = function(x) 1 + 0 * x) {
  withr::local_seed(seed)
  area <- rep(1:30, each = size)
  rows <- data.frame(area, x = shape(length(area)))
  rows$y <- exp(7 + rows$x + stats::rnorm(30, 0, 0.2)[area] + stats::rnorm(length(area), 0, 0.5))
  rows$weight <- 1 / chance(rows$x)
  draw <- function(units, n) sample(units, n, prob = 1 / rows$weight[units])
  list(
    rows = list(pop_data = rows, pop_domains = "area"),
    aggregates = census_aggregates(~x, rows, "area"),
    survey = rows[unlist(Map(draw, split(seq_along(area), area), rep_len(sampled, 30))), ],
    truth = c(tapply(rows$y, area, mean))
  )
}

shaped_fit <- function(world, census = "aggregates", ..., survey = world$survey, method = "bc_agg",
                       rescale_density = method == "bc_agg") {
  do.call(kde_ebp, c(world[[census]], list(
    fixed = y ~ x, smp_data = survey, smp_domains = "area", transformation = "log", cpus = 1,
    method = method, rescale_density = rescale_density, ...
  )))
}

# The estimates by a density, over those from the census's rows.
density_ratios <- function(world, ..., weights = NULL) {
  exact <- shaped_fit(world, "rows", method = "bc", weights = weights)
  shaped_fit(world, ..., weights = weights)$ind$Mean / exact$ind$Mean
}

shaped_census <- function(world, survey) {
  c(do.call(read_aggregates, c(world$aggregates, list(survey = survey))), list(logs = NULL))
}

shape_logs <- function(world, stored, survey = stored$survey) {
  core_kde_logs(survey, shaped_census(world, survey), stored$options, stored$fit$predictive)
}

heaped <- function(n) ifelse(stats::runif(n) < 0.09, 0, stats::rnorm(n, 2.7, 0.6))
either <- function(n) 5 * stats::rbeta(n, 1.2, 4) * rep(c(-1, 1), each = n / 2)

test_that("intervals cover when x'beta is skewed, under every method and census", {
  methods <- list(aggregates = c("bc_agg", "naive_agg"), rows = c("bc_agg", "bc_naive_agg", "bc"))
  for (shape in list(heaped, either)) {
    worlds <- lapply(1:8, shaped_world, shape = shape, sampled = c(10, 100, 150))
    for (census in names(methods)) {
      for (method in methods[[census]]) {
        covered <- vapply(worlds, function(world) {
          fit <- shaped_fit(world, census, method = method, MSE = TRUE, B = 79)
          mean(fit$CI$lower$Mean <= world$truth & world$truth <= fit$CI$upper$Mean)
        }, 0)
        expect_gt(mean(covered), 0.9, label = paste(census, method))
      }
    }
  }
})

test_that("the shape of x'beta is inferred as a plain one-way model infers it", {
  world <- shaped_world(either, sampled = c(0, 9, 18))
  stored <- shaped_fit(world)$framework
  survey <- stored$survey
  census <- shaped_census(world, survey)
  model <- stored$fit$predictive
  core <- shape_logs(world, stored)

  centre <- drop(model$beta %*% census$means)
  s <- abs(model$beta[2]) * sqrt(census$covariances[4, ])
  area <- world$survey$area
  z <- (drop(survey$x %*% model$beta) - centre[area]) / s[area]
  z <- (z - mean(z)) / sqrt(mean((z - mean(z))^2))
  left <- vapply(s, function(s) unname(stats::resid(stats::lm(exp(s * z) ~ z + I(z^2)))), z)
  own <- left * outer(area, 1:30, "==")
  n <- tabulate(area, 30)
  v <- colMeans(left^2)
  rho <- sum(((colSums(own)^2 - colSums(own^2)) / v / n)[n > 0]) / sum(n[n > 0] - 1)
  gamma <- n * rho / (n * rho + 1 - rho)
  f <- n / 500
  share <- f + (1 - f) * gamma
  expected <- colMeans(exp(outer(z, s))) + share * colSums(own) / pmax(n, 1)
  variance <- v * ((1 - f)^2 * rho * (1 - gamma) + (1 - f) * (1 - rho) / 500 +
    (1 - share)^2 * sum(n * (1 + (n - 1) * rho)) / sum(n)^2)
  expect_gt(rho, 0.1)
  expect_lt(max(abs(core$known - centre - log(expected))), 1e-4)
  expect_lt(max(abs(core$doubt / log1p(variance / expected^2) - 1)), 0.01)
})

test_that("intervals hold the doubt about the shape of x'beta", {
  world <- shaped_world(function(n) 1.6 * either(n), sampled = c(0, 30))
  width <- function(census) {
    bounds <- shaped_fit(world, census, MSE = TRUE, B = 200)$CI
    log(bounds$upper$Mean / bounds$lower$Mean)[!1:30 %in% world$survey$area]
  }
  # Unsampled areas may be skewed either way.
  expect_gt(mean(suppressWarnings(width("aggregates") / width("rows"))), 1.1)
})

test_that("the rescaled density does not inflate the means, and the paper's says that it does", {
  world <- shaped_world(function(n) stats::rnorm(n, 0, 0.9))
  expect_silent(rescaled <- density_ratios(world))
  expect_lt(abs(mean(rescaled) - 1), 0.015)
  expect_snapshot(plain <- density_ratios(world, rescale_density = FALSE))
  expect_gt(mean(plain), 1.05)
  # Samples of one to three units standardise to a variance far below 1.
  tiny <- shaped_world(function(n) stats::rnorm(n, 0, 0.6), sampled = 1:3)
  expect_lt(abs(mean(suppressWarnings(density_ratios(tiny))) - 1), 0.015)
})

test_that("weights reach the density", {
  chance <- function(x) 1 + 7 * (x > 1)
  world <- shaped_world(stats::rnorm, sampled = 150, size = 3000, chance = chance)
  for (min_sample in c(40, 1000)) {
    ratios <- density_ratios(world, min_sample = min_sample, weights = "weight")
    expect_lt(abs(mean(ratios) - 1), 0.02)
  }
  expect_gt(abs(mean(density_ratios(world)) - 1), 0.04)
})

test_that("a density that a few units throw off is reported", {
  world <- shaped_world(function(n) 2.5 * (stats::runif(n) < 0.15), sampled = 100)
  expect_silent(shaped_fit(world))
  rare <- which(world$survey$area == 7 & world$survey$x > 0)
  world$survey <- world$survey[-rare[-1], ]
  expect_snapshot(ratios <- density_ratios(world))
  expect_gt(ratios[7], 2)
})

test_that("areas with one sampled unit do not shape the pooled density", {
  world <- shaped_world(heaped, sampled = c(1, 1, 30))
  stored <- shaped_fit(world)$framework
  without <- prepare_survey(y ~ x, world$survey[world$survey$area %% 3 == 0, ], "area")
  expect_equal(shape_logs(world, stored)$density, shape_logs(world, stored, without)$density)
})

test_that("an area whose aggregates contradict its sample does not spoil the others' errors", {
  world <- shaped_world(function(n) stats::rnorm(n, 0, 0.9), sampled = c(1, 30, 30))
  clean <- shaped_fit(world, MSE = TRUE, B = 50)$MSE$Mean
  for (area in 1:2) world$aggregates$pop_cov[[area]][] <- 1e-6
  spoilt <- shaped_fit(world, MSE = TRUE, B = 50)$MSE$Mean
  expect_lt(stats::median(spoilt / clean), 1.1)
})

test_that("a replicate's true mean has the moments of a mean of lognormal units", {
  world <- shaped_world(stats::rnorm, sampled = c(0, 4), size = 5)
  stored <- suppressWarnings(shaped_fit(world, "rows", method = "bc"))$framework
  model <- replace(stored$fit$predictive, "area_variance", 0.04)
  rows <- open_census(world$rows$pop_data, "area", stored$survey)
  census <- read_census_moments(rows, cbind(2 * model$beta, model$beta))
  plan <- new_bootstrap_plan(5000, 1)
  truths <- core_kde_truths(stored$survey, census, model, plan, 1:5000, new_runner(1))

  units <- exp(model$beta[1] + model$beta[2] * matrix(world$rows$pop_data$x, 5))
  mean <- colMeans(units) * exp((model$area_variance + model$unit_variance) / 2)
  noise <- colSums(units^2) / colSums(units)^2 * expm1(model$unit_variance)
  square <- mean^2 * exp(model$area_variance) * (1 + noise)
  expect_lt(max(abs(rowMeans(truths) / mean - 1)), 0.03)
  expect_lt(abs(mean((rowMeans(truths^2) - rowMeans(truths)^2) / (square - mean^2)) - 1), 0.03)
})

test_that("the misfit check widens the intervals where areas differ in their errors' spread", {
  world <- shaped_world(function(n) stats::rnorm(n, 0, 0.5), sampled = c(0, 100, 100))
  run <- function(...) shaped_fit(world, MSE = TRUE, B = 79, ...)
  expect_false(expect_silent(run())$misfit$contradicted)

  rows <- world$rows$pop_data
  noise <- withr::with_seed(2, stats::rnorm(nrow(rows)))
  rows$y <- rows$y * exp(noise * (rows$area %% 2))
  world$survey$y <- rows[rownames(world$survey), "y"]
  truth <- c(tapply(rows$y, rows$area, mean))
  covered <- function(fit) mean(fit$CI$lower$Mean <= truth & truth <= fit$CI$upper$Mean)
  plain <- expect_silent(run(misfit = "none"))
  warning <- expect_warning(fit <- run(), class = "saekit_warning_misfit")
  expect_no_match(conditionMessage(warning), "flexible")
  expect_identical(fit[c("ind", "MSE")], plain[c("ind", "MSE")])
  expect_lt(covered(plain), 0.7)
  expect_gte(covered(fit), 0.9)
  again <- suppressWarnings(do.call(predict, c(
    list(plain, misfit = "all", type = "result"), world$aggregates
  )))
  expect_equal(again$CI, fit$CI)
  expect_gt(min(again$MSE$Mean / fit$MSE$Mean), 1)
})

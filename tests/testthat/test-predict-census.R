test_that("additive indicators equal the log-normal closed forms", {
  world <- lognormal_world(c(1, 7, 300, rep(40, 12)), c(1, 0, 20, rep(8, 12)))
  # A far unit leaves a gap in the grid.
  world$census$x[100] <- -900
  predictive <- plain_predictive(world)
  sd <- sqrt(predictive$sd^2 + predictive$variance)
  score <- (log(6000) - predictive$mean) / sd
  moment <- function(k) exp(k * predictive$mean + (k * sd)^2 / 2) * pnorm(score - k * sd) / 6000^k
  units <- cbind(
    Mean = exp(predictive$mean + sd^2 / 2), Head_Count = moment(0),
    Poverty_Gap = moment(0) - moment(1), Poverty_Severity = moment(0) - 2 * moment(1) + moment(2)
  )
  size <- world$census$size
  totals <- rowsum(size * units, world$census$district)
  expect_warning(
    fit <- fit_world(world, pop_weights = "size", indicators = c(colnames(units), "Total")),
    class = "saekit_warning_extrapolation"
  )
  expected <- cbind(totals / rowsum(size, world$census$district)[, 1], totals[, "Mean"])
  expect_lt(max(abs(figures_of(fit$ind) / expected - 1)), 1e-5)
})

# In units of each indicator's SD, less three standard errors of the plain simulation.
simulation_gap <- function(estimates, draws) {
  max(abs(estimates - colMeans(draws)) / apply(draws, 2, sd)) - 3 / sqrt(nrow(draws))
}

test_that("every route agrees with a plain simulation", {
  withr::local_seed(1)
  world <- lognormal_world(c(6, 60, 3200, rep(30, 12)), c(2, 0, 40, rep(10, 12)))
  world$census$cell <- pmin(world$census$district, 4)
  rows <- split(seq_len(nrow(world$census)), world$census$cell)
  plain <- figures_of(fit_world(world, aggregate_to = "cell")$ind)
  full <- figures_of(
    fit_world(world, aggregate_to = "cell", pop_weights = "size", unit_id = "id")$ind
  )
  for (cell in 1:4) {
    expect_lt(simulation_gap(plain[cell, ], plain_simulation(world, rows[[cell]], 1500)), 0.03)
    draws <- plain_simulation(world, rows[[cell]], 1500, "size", keep_observed = TRUE)
    expect_lt(simulation_gap(full[cell, ], draws), 0.03)
  }
})

test_that("a large area's figures are those of the infinite population", {
  world <- lognormal_world(c(20000, rep(30, 12)), 10)
  world$census$x[world$census$district == 1] <- 0
  predictive <- plain_predictive(world)
  sd <- predictive$sd
  centre <- exp(predictive$mean[1] + predictive$variance[1] / 2)
  fit <- fit_world(world, indicators = c("Gini", "Quintile_Share", "Quantile_10", "Quantile_97.5"))
  expected <- c(
    2 * pnorm(sd / sqrt(2)) - 1, pnorm(sd - qnorm(0.8)) / pnorm(qnorm(0.2) - sd),
    centre * exp(sd * qnorm(c(0.1, 0.975)))
  )
  expect_lt(max(abs(figures_of(fit$ind)[1, ] / expected - 1)), 1e-3)
})

test_that("the seed moves no additive indicator, and the others by under 3% of their RMSE", {
  rmse <- sqrt(figures_of(fit_ebp(MSE = TRUE)$MSE))
  runs <- vapply(1:6, function(seed) figures_of(fit_ebp(seed = seed)$ind), rmse)
  noise <- sqrt(colMeans((apply(runs, 1:2, sd) / rmse)^2))
  expect_identical(unname(noise[1:3]), c(0, 0, 0))
  expect_true(all(noise[-(1:3)] > 0 & noise[-(1:3)] < 0.03))
})

test_that("L sets the number of simulated populations", {
  calls <- 0
  counter <- list(count = function(y) calls <<- calls + 1)
  for (L in c(1, 50, 130)) {
    calls <- 0
    fit <- fit_ebp(L = L, custom_indicator = counter, indicators = "Mean")
    expect_equal(calls, L * nrow(fit$ind))
  }
})

test_that("custom indicators take both of emdi's signatures", {
  custom <- list(
    poor = function(y, pop_weights, threshold) weighted.mean(y < threshold, pop_weights),
    units = function(y, threshold) length(y)
  )
  fit <- fit_ebp(custom_indicator = custom, pop_weights = "hh_size", indicators = "Head_Count")
  expect_lt(max(abs(fit$ind$poor - fit$ind$Head_Count)), 0.005)
  expect_equal(fit$ind$units, fit$domains$population_size)
})

test_that("a custom indicator that fails or is missing is named", {
  run <- function(fun) fit_ebp(custom_indicator = list(odd = fun), L = 2, indicators = "Mean")
  expect_error(run(function(y) stop("no")), "odd", class = "saekit_error_custom_indicator")
  expect_error(run(function(y) y), "one number", class = "saekit_error_custom_indicator")
  expect_warning(fit <- run(function(y) NA), "odd", class = "saekit_warning_not_finite")
  expect_true(all(is.na(fit$ind$odd)) && !anyNA(fit$ind$Mean))
})

test_that("the ends of Box-Cox's range are reported, and keep the order", {
  world <- lognormal_world(rep(50, 20), 40, unit_sd = 1)
  expect_warning(
    low <- fit_world(world, transformation = "box.cox", lambda = 1, indicators = "Quantile_1"),
    "below the range",
    class = "saekit_warning_range"
  )
  expect_gte(min(low$ind$Quantile_1), 0)
  expect_warning(
    high <- fit_world(world, transformation = "box.cox", lambda = -1, indicators = "Quantile_99"),
    "capped",
    class = "saekit_warning_range"
  )
  expect_lte(max(high$ind$Quantile_99), 10.001 * max(world$survey$income))
  expect_gt(max(high$ind$Quantile_99), max(world$survey$income))
})

test_that("a prediction that overflows is an error that names the domain", {
  world <- lognormal_world(rep(20, 12), 8)
  world$census$x[world$census$district == 7] <- 1e4
  expect_error(suppressWarnings(fit_world(world)), "\"7\"", class = "saekit_error_not_finite")
})

test_that("a quintile share that may divide by 0 is reported", {
  run <- function(indicators) fit_ebp(transformation = "no", indicators = indicators, L = 5)
  expect_warning(run("Quintile_Share"), class = "saekit_warning_unstable")
  expect_silent(run("Gini"))
})

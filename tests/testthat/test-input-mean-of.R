test_that("means of functions with jumps and bends equal their closed forms", {
  world <- lognormal_world(c(2000, rep(40, 7)), 12)
  fit <- fit_world(world,
    indicators = c("Mean", "Head_Count", "Poverty_Gap"), pop_weights = "size", unit_id = "id",
    threshold = 5000, MSE = TRUE, B = 20, custom_indicator = list(
      mean = mean_of(identity), rate = mean_of(function(y) y < 5000),
      gap = mean_of(function(y, threshold) pmax(1 - y / threshold, 0))
    )
  )
  twins <- function(table, columns) unname(figures_of(table)[, columns])
  expect_equal(twins(fit$ind, 4:6), twins(fit$ind, 1:3), tolerance = 1e-6)
  for (table in list(fit$MSE, fit$CI$lower, fit$CI$upper)) {
    expect_equal(twins(table, 5:6), twins(table, 2:3), tolerance = 1e-4)
  }
  expect_equal(fit$misfit$statistic[4:6], fit$misfit$statistic[1:3], tolerance = 1e-4)
  saved <- unserialize(serialize(fit, NULL))
  expect_identical(predict(saved, world$census, cpus = 2), fit$ind)

  fit <- fit_world(world, indicators = "Mean", custom_indicator = list(
    window = mean_of(function(y) y > 5000 & y <= 5100), log = mean_of(log),
    steps = mean_of(function(y) findInterval(y, c(3000, 9000)))
  ))
  below <- function(line) lognormal_poverty(world, line)[, 1]
  expect_near(fit$ind$window / (below(5100) - below(5000)), rep(1, 8), 1e-4)
  expect_near(fit$ind$steps, 2 - below(3000) - below(9000), 1e-5)
  logs <- tapply(plain_predictive(world)$mean, world$census$district, mean)
  expect_near(fit$ind$log, as.vector(logs), 1e-4)
})

test_that("a table has each jump between two neighbouring numbers, and each bend", {
  fun <- function(y) (y <= 1234.5) + pmax(y - 7000, 0) / 1e4 + (y == 0)
  table <- tabulate_function(fun, c(10, 900, 20000))
  expect_equal(unique(signif(table$breaks, 4)), c(0, 1234, 7000), tolerance = 1e-3)
  y <- c(0, 1234.5 * (1 + c(-2, 0, 2) * 1e-16), exp(seq(-5, 20, by = 0.01)), -3)
  errors <- stats::approx(table$knots, table$values, y)$y - fun(y)
  expect_lt(max(abs(errors) / (1 + fun(y))), 2e-6)
})

test_that("the share of zeros is a mean too, and a logarithm of them is no number", {
  world <- parts_world(rep(60, 10), 4)
  expect_warning(
    fit <- fit_parts(world, output ~ x,
      family = "two_part", transformation = "log", threshold = 1e-3, indicators = "Mean",
      custom_indicator = list(
        none = mean_of(function(y) y == 0), log = mean_of(log),
        tiny = mean_of(function(y, threshold) y < threshold)
      )
    ),
    class = "saekit_warning_not_finite"
  )
  expect_equal(fit$ind$none, fit$ind$tiny)
  expect_near(mean(fit$ind$none), mean(world$census$output == 0), 0.05)
  expect_true(all(is.na(fit$ind$log)))
})

test_that("it follows several lines, and is simulated where no table can serve", {
  world <- lognormal_world(rep(40, 6), 10)
  world <- lapply(world, transform, line = 6000 + 1000 * (x > 0))
  run <- function(fun, ...) {
    custom <- list(own = mean_of(fun))
    fit_world(world, indicators = "Head_Count", custom_indicator = custom, ...)$ind
  }
  poor <- function(y, threshold) y < threshold
  lines <- run(poor, threshold = c(a = 4000, b = 9000))
  expect_equal(lines$own_b, lines$Head_Count_b)
  expect_message(own <- run(poor, threshold = "line"), "varies", class = "saekit_message_simulated")
  expect_near(own$own, own$Head_Count, 0.01)
  strict <- function(y) if (any(y < 0)) stop("negative") else y < 6000
  expect_message(own <- run(strict), "fails", class = "saekit_message_simulated")
  expect_near(own$own, own$Head_Count, 0.01)
  expect_message(run(function(y) round(y) %% 2), "jumps", class = "saekit_message_simulated")

  for (fun in list(function(y) y / mean(y), mean, as.character, function(y) stop("no"))) {
    expect_error(run(fun), class = "saekit_error_custom_indicator")
  }
  expect_error(mean_of(5), class = "saekit_error_argument")
})

test_that("direct() takes it as a weighted mean", {
  run <- function(fun) {
    direct_regions(indicators = "Head_Count", B = 20, custom_indicator = list(own = mean_of(fun)))
  }
  fit <- run(function(y) y < 6000)
  expect_equal(fit$ind$own, fit$ind$Head_Count)
  expect_equal(fit$MSE$own, fit$MSE$Head_Count)
  expect_error(run(mean), class = "saekit_error_custom_indicator")
})

test_that("higher levels have it, beside the measures at units' own lines", {
  world <- lapply(lognormal_world(rep(40, 6), 10), transform, line = 6000)
  expect_warning(
    fit <- fit_world(world,
      threshold = "line", indicators = c("Head_Count", "Poor", "Theil"), higher_levels = ".all",
      custom_indicator = list(top = function(y) max(y), own = mean_of(function(y) y < 6000)),
      MSE = TRUE, B = 10, L = 5, misfit = "all"
    ),
    "top",
    class = "saekit_warning_custom_levels"
  )
  nation <- at_level(fit, ".all")
  expect_named(nation$ind, c("Domain", "Head_Count", "Poor", "Theil", "own"))
  for (table in list(nation$ind, sqrt(nation$MSE[-1]), nation$CI$upper)) {
    expect_equal(c(table$own, table$Poor / 240), rep(table$Head_Count, 2), tolerance = 1e-4)
  }
})

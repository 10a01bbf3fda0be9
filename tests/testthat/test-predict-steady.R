# Under 30 replicates the bootstrap takes no control and interpolates nothing, so many short runs
# give its plain MSE.
errors_by_seed <- function(world, seeds, B, ...) {
  fits <- lapply(seeds, function(seed) {
    fit_world(world, MSE = TRUE, B = B, seed = seed, misfit = "none", L = 61, ...)
  })
  stack <- function(part) simplify2array(lapply(fits, function(fit) figures_of(part(fit))))
  estimates <- stack(function(fit) fit$ind)
  list(
    mse = stack(function(fit) fit$MSE),
    ends = list(
      stack(function(fit) fit$CI$lower) - estimates, stack(function(fit) fit$CI$upper) - estimates
    )
  )
}

over_seeds <- function(values, summary) apply(values, 1:2, summary)
some <- c("Mean", "Head_Count", "Gini", "Quantile_25")

test_that("at the default B errors hardly move with the seed, and keep their mean", {
  world <- lognormal_world(rep(c(80, 200), 15), rep(c(12, 12, 0), 10))
  run <- function(...) errors_by_seed(world, ..., indicators = some, transformation = "box.cox")
  steady <- run(1:8, 200)
  rmse <- sqrt(over_seeds(steady$mse, mean))
  # Plain means of 200 squares vary by 5%, and plain ends by 0.19 of an RMSE.
  expect_lt(max(colMeans(over_seeds(sqrt(steady$mse), sd) / rmse)), 0.03)
  expect_lt(mean(vapply(steady$ends, over_seeds, rmse, sd) / c(rmse)), 0.11)
  plain <- over_seeds(run(101:160, 29)$mse, mean)
  expect_lt(max(abs(colMeans(rmse^2 / plain) - 1)), 0.04)
})

test_that("steadied errors and ends are those of very many plain replicates", {
  world <- lognormal_world(rep(60, 24), rep(c(15, 15, 0), 8))
  world$census$copy <- world$census$district
  for (errors in c("normal", "flexible")) {
    few <- errors_by_seed(world, 1:6, 200, indicators = some[1:2], errors = errors)
    # A higher level has no controls.
    many <- at_level(fit_world(world,
      indicators = some[1:2], errors = errors, MSE = TRUE, B = 2500, misfit = "none",
      higher_levels = "copy"
    ), "copy")
    gap <- function(values, plain) max(abs(colMeans(over_seeds(values, mean) / plain) - 1))
    expect_lt(gap(few$mse, figures_of(many$MSE)), 0.04)
    for (k in 1:2) {
      end <- many$CI[[c("lower", "upper")[k]]]
      expect_lt(gap(few$ends[[k]], figures_of(end) - figures_of(many$ind)), 0.03)
    }
  }
})

test_that("a large area's sketch gives the errors of drawing all its units", {
  # The survey is large, so the areas' own units make much of their errors.
  world <- lognormal_world(c(7000, 7000, rep(200, 20)), c(1200, 0, rep(200, 20)))
  cases <- list(list(), list(unit_id = "id", pop_weights = "size"), list(errors = "flexible"))
  for (options in cases) {
    run <- function(seed, ...) {
      mse <- do.call(errors_by_seed, c(list(world, seed, 200, indicators = some, ...), options))$mse
      over_seeds(mse, mean)[1:2, 1:4]
    }
    # A custom indicator needs every unit.
    ratio <- run(1:2) / run(1:2, custom_indicator = list(n = function(y) 1))
    expect_false(any(ratio == 1))
    expect_lt(max(abs(ratio - 1)), 0.15)
    expect_lt(abs(mean(ratio) - 1), 0.04)
  }
})

test_that("sorting eight populations at once gives the figures of sorting each", {
  sizes <- c(1:13, 31, 64, 100, 257)
  world <- lognormal_world(sizes, pmin(sizes - 1, 6))
  names <- c("Gini", "Quintile_Share", "Quantile_10", "Median", "Palma")
  copies <- lapply(stats::setNames(names, tolower(names)), function(name) {
    function(y, pop_weights) {
      core_indicators(name, sort(y), if (any(pop_weights != 1)) pop_weights[order(y)], 1)
    }
  })
  for (options in list(list(), list(unit_id = "id"), list(pop_weights = "size"))) {
    figures <- figures_of(do.call(fit_world, c(
      list(world, indicators = names, custom_indicator = copies, L = 20), options
    ))$ind)
    expect_equal(figures[, names], figures[, tolower(names)], tolerance = 1e-10, ignore_attr = TRUE)
  }
})

test_that("a variant's MSE loses the noise that it shares with its guide", {
  withr::local_seed(1)
  guide <- list(truths = matrix(rnorm(400 * 200), 400), estimates = 0)
  own <- list(truths = 2 * guide$truths + rnorm(400 * 200, sd = 0.3), estimates = 0)
  steady <- steady_mse(rowMeans(own$truths^2), own, guide, 1)
  expect_equal(mean(steady), 4.09, tolerance = 0.005)
  expect_lt(sd(steady), sd(rowMeans(own$truths^2)) / 4)
})

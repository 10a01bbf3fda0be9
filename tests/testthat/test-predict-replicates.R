test_that("the MSE of an untransformed mean is Prasad and Rao's, in unsampled areas too", {
  world <- lognormal_world(rep(c(25, 2500), 20), rep(c(8, 8, 0, 0), 10))
  world$census$income <- 1000 * log(world$census$income)
  world$survey$income <- 1000 * log(world$survey$income)
  fit <- fit_world(world, transformation = "no", indicators = "Mean", MSE = TRUE, B = 1000)
  variances <- variance_components(fit)
  n <- fit$domains$sample_size
  size <- fit$domains$population_size
  shrinkage <- variances[[1]] / (variances[[1]] + variances[[2]] / n)
  means <- function(data) tapply(data$x, factor(data$district, 1:40), mean, default = 0)
  lever <- cbind(1 - shrinkage, means(world$census) - shrinkage * means(world$survey))
  # g3, with the variance of the ratio of the variances in a balanced design of 20 areas of 8
  ratio <- variances[[1]] / variances[[2]]
  g3 <- 2 * (ratio + 1 / 8)^2 * (1 / 19 + 1 / 139) * variances[[2]] * n / (1 + n * ratio)^3
  expected <- (1 - shrinkage) * variances[[1]] + rowSums(lever %*% vcov(fit) * lever) + g3 +
    variances[[2]] / size
  by_kind <- tapply(fit$MSE$Mean / expected, list(n, size), mean)
  expect_lt(max(abs(by_kind - 1)), 0.05)
})

test_that("the bootstrap's shortcuts give the MSE of simulating in every replicate", {
  # These copies are simulated, against the same true values.
  copy <- function(name) {
    function(y, pop_weights) {
      rank <- sort.list(y, method = "radix")
      core_indicators(name, y[rank], if (any(pop_weights != 1)) pop_weights[rank], 1)
    }
  }
  names <- c("Gini", "Quintile_Share", "Quantile_10")
  copies <- stats::setNames(lapply(names, copy), tolower(names))
  world <- lognormal_world(c(8, 8, 30, 30, 30, 100, 100, 100), c(3, 0, 20, 5, 0, 20, 20, 20))
  for (options in list(list(), list(unit_id = "id", pop_weights = "size"))) {
    fit <- do.call(fit_world, c(list(
      world,
      indicators = names, custom_indicator = copies, MSE = TRUE, B = 1000,
      misfit = "none"
    ), options))
    ratio <- figures_of(fit$MSE)[, 1:3] / figures_of(fit$MSE)[, 4:6]
    expect_lt(max(abs(colMeans(ratio) - 1)), 0.03)
  }
})

test_that("counting a large area's draws gives the true values of sorting them", {
  world <- lognormal_world(c(2400, rep(30, 12)), c(400, rep(10, 12)))
  for (options in list(list(), list(unit_id = "id", pop_weights = "size"))) {
    run <- function(...) {
      fit <- do.call(fit_world, c(list(
        world,
        MSE = TRUE, B = 30, L = 20, misfit = "none", ...
      ), options))
      figures_of(fit$MSE)[1, 1:10]
    }
    # A custom indicator needs every unit.
    expect_lt(max(abs(run() / run(custom_indicator = list(n = function(y) 1)) - 1)), 0.05)
  }
})

test_that("an area sampled in full has its true values and no error", {
  world <- lognormal_world(c(12, 1, rep(40, 12)), c(12, 1, rep(8, 12)))
  for (type in c("parametric", "wild")) {
    fit <- fit_world(world, unit_id = "id", MSE = TRUE, B = 20, boot_type = type)
    expect_equal(figures_of(fit$ind)[1, ], plain_indicators(world$census$income[1:12]))
    expect_true(all(figures_of(fit$MSE)[1:2, ] == 0) && all(figures_of(fit$MSE)[-(1:2), ] > 0))
    expect_identical(fit$CI$lower[1:2, ], fit$ind[1:2, ])
  }
})

test_that("the wild bootstrap gives each unit the nearest residual, with either sign", {
  survey <- prepare_survey(income ~ x, lognormal_world(rep(20, 8), 20)$survey, "district")
  fit <- fit_unit_model(survey, unit_settings("no"))
  plan <- new_bootstrap_plan(4L, 1L, "wild", keep_response = TRUE)
  refits <- refit_survey(fit$settings, survey, fit$predictive, plan, new_runner(1))
  eta <- drop(survey$x %*% fit$predictive$beta)
  fitted <- eta + fit$predictive$effect_mean[survey$area]
  sizes <- abs(drop(scale(survey$y - fitted))) * sqrt(fit$predictive$unit_variance)
  means <- eta + refits$effects[survey$area, ]
  nearest <- vapply(means, function(mean) which.min(abs(mean - fitted)), 1L)
  expect_equal(c(abs(refits$responses - means)), unname(sizes[nearest]))
  expect_lt(abs(mean(refits$responses > means) - 0.5), 0.06)
})

test_that("a threshold function sees each replicate's survey and its whole census", {
  world <- lognormal_world(rep(100, 15), 8)
  sizes <- NULL
  line <- function(y) {
    sizes <<- c(sizes, length(y))
    median(y)
  }
  world$census$all <- "all"
  fit <- fit_world(world,
    threshold = line, aggregate_to = "all", MSE = TRUE, B = 30, indicators = "Head_Count"
  )
  expect_identical(sizes, rep(c(120L, 1500L), c(31, 30)))
  expect_identical(fit$framework$threshold, median(world$survey$income))
  # Half of every census lies below its own median.
  truths <- NULL
  record <- list(share = function(y, threshold) tail(truths <<- c(truths, mean(y < threshold)), 1))
  fit_world(world,
    threshold = function(y) median(y), aggregate_to = "all", MSE = TRUE, B = 5, L = 1,
    indicators = "Mean", custom_indicator = record
  )
  expect_identical(truths[2 * 1:5 + 1], rep(0.5, 5))
})

test_that("threads do not change a result, also where they share one area", {
  world <- lognormal_world(c(60000, rep(30, 12)), 10)
  run <- function(cpus) {
    fit_world(world, transformation = "box.cox", MSE = TRUE, B = 41, cpus = cpus)[1:3]
  }
  expect_identical(run(1), run(2))
})

test_that("a time limit stops a threaded run, and leaves R usable", {
  withr::local_options(cli.progress_show_after = Inf)
  world <- lognormal_world(rep(2000, 12), 10)
  limited <- function(cpus) {
    with_time_limit(0.3, fit_world(world, indicators = "Gini", L = 1e6, cpus = cpus))
  }
  before <- fit_world(world, L = 5)$ind
  for (cpus in 1:2) expect_error(limited(cpus), "time limit")
  expect_identical(fit_world(world, L = 5)$ind, before)
})

test_that("a forked process works after a threaded run", {
  skip_on_os("windows")
  run <- function(i) fit_ebp(MSE = TRUE, B = 8, L = 5, cpus = 2)$MSE
  expected <- run()
  expect_identical(parallel::mclapply(1:2, run, mc.cores = 2), list(expected, expected))
})

context_world <- function() uneven_world(context = 0.8, spread_sd = 0, error = rnorm)

fit_means <- function(world, ..., area_means = TRUE, indicators = c("Mean", "Head_Count")) {
  without_notes(fit_world(world, area_means = area_means, indicators = indicators, ...))
}

# The world with the column `context`: each area's census mean of x'beta.
with_context <- function(world, beta) {
  means <- tapply(beta[[1]] + beta[[2]] * world$census$x, world$census$district, mean)
  lapply(world[c("census", "survey")], function(data) {
    cbind(data, context = as.vector(means[as.character(data$district)]))
  })
}

fit_context <- function(world, ...) {
  without_notes(fit_ebp(
    fixed = income ~ x + context, census = world$census, survey = world$survey,
    transformation = "log", indicators = c("Mean", "Head_Count"), ...
  ))
}

test_that("area means are two fits by hand, and help unsampled areas", {
  world <- context_world()
  for (options in list(list(), list(weights = "weight"), list(errors = "flexible"))) {
    first <- fit_means(world, area_means = FALSE, weights = options$weights)
    beta <- if (is.null(options$weights)) fixef(first) else coef(first$model, weights = TRUE)
    options <- c(options, MSE = TRUE, B = 10)
    by_hand <- do.call(fit_context, c(list(with_context(world, beta)), options))
    fit <- do.call(fit_means, c(list(world), options))
    expect_equal(fit[c("ind", "MSE", "CI")], by_hand[c("ind", "MSE", "CI")], tolerance = 1e-6)
    expect_equal(unname(fixef(fit)), unname(fixef(by_hand)), tolerance = 1e-6)
  }
  truth <- tapply(world$census$income, world$census$district, mean)
  error <- function(fit) mean(log(fit$ind$Mean / truth)[!fit$domains$sampled]^2)
  expect_lt(error(fit_means(world)), error(fit_means(world, area_means = FALSE)))
})

test_that("the means are those of whole areas, from any source and for any domains", {
  world <- context_world()
  world$census$half <- world$census$id %% 2
  world$survey$half <- world$survey$id %% 2
  whole <- fit_means(world)
  from <- function(census, ...) fit_means(list(census = census, survey = world$survey), ...)
  parts <- census_parts(split(world$census, world$census$region), identity)
  expect_identical(from(parts)$ind, whole$ind)
  expect_equal(from(local_sqlite(world$census))$ind, whole$ind)
  halves <- census_parts(split(world$census, world$census$half), identity)
  expect_equal(from(halves, aggregate_to = "half")$model$area_means, whole$model$area_means)
})

test_that("a checkpoint serves both passes, and notices another census", {
  world <- context_world()
  folder <- withr::local_tempfile()
  whole <- fit_means(world)$ind
  expect_identical(fit_means(world, checkpoint = folder)$ind, whole)
  expect_identical(fit_means(world, checkpoint = folder)$ind, whole)
  world$census$x[1] <- 5
  expect_error(fit_means(world, checkpoint = folder), class = "saekit_error_checkpoint")
})

test_that("predict() takes the means from the census that it is given", {
  world <- context_world()
  fit <- fit_means(world)
  expect_identical(predict(fit, world$census), fit$ind)
  beta <- fixef(fit_means(world, area_means = FALSE))
  by_hand <- fit_context(with_context(world, beta))
  world$census$x <- world$census$x + (world$census$district > 15)
  expect_equal(
    predict(fit, world$census), predict(by_hand, with_context(world, beta)$census),
    tolerance = 1e-6
  )
})

test_that("step() keeps area means and flexible errors in the model that it chooses", {
  world <- context_world()
  fit <- fit_means(world, errors = "flexible")
  chosen <- without_notes(step(fit, ~ . + size,
    direction = "both", trace = FALSE, pop_data = world$census, smp_data = world$survey
  ))
  refit <- without_notes(ebp(formula(chosen), world$census, "district", world$survey, "district",
    threshold = 6000, transformation = "log", indicators = c("Mean", "Head_Count"),
    errors = "flexible", area_means = TRUE
  ))
  expect_equal(chosen$ind, refit$ind)
  expect_true("(Area mean)" %in% names(fixef(chosen)))
})

test_that("an area that the census lacks gets its sample's mean", {
  world <- context_world()
  world$census <- world$census[world$census$district != 2, ]
  beta <- fixef(fit_means(world, area_means = FALSE))
  own <- beta[[1]] + beta[[2]] * mean(world$survey$x[world$survey$district == 2])
  expect_equal(fit_means(world)$model$area_means[["2"]], own)
})

test_that("means that add nothing are left out, with a message", {
  world <- with_context(context_world(), c(0, 1))
  run <- function(fixed, ...) {
    ebp(fixed, world$census, "district", world$survey, "district", indicators = "Mean", ...)$ind
  }
  for (fixed in c(income ~ 1, income ~ context, income ~ x + context)) {
    expect_message(means <- run(fixed, area_means = TRUE), class = "saekit_message_area_means")
    expect_identical(means, run(fixed))
  }
})

test_that("sem_ebp() finds the coefficient of the area means that exact values give", {
  world <- context_world()
  exact <- fixef(fit_means(world))
  classes <- c(0, 3000, 4500, 6000, 8000, 11000, 15000, 22000, Inf)
  world$survey$income <- cut(world$survey$income, classes)
  banded <- fit_means(world, estimator = sem_ebp, classes = classes, burnin = 10, samples = 30)
  expect_equal(fixef(banded)[-1], exact[-1], tolerance = 0.1)
  expect_identical(predict(banded, world$census), banded$ind)
})

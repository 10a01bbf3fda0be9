# Populations of the census's `units` under a flexible log model: a row of indicators for each.
simulate_flexible <- function(fit, units, populations, weights = 1, kept = FALSE) {
  parts <- fit$framework$fit$predictive
  area <- match(units$district, unique(units$district))
  sampled <- match(unique(units$district), fit$framework$survey$areas)
  draw <- function(means, variances, prior) {
    sd <- sqrt(ifelse(is.na(sampled), prior, variances[sampled]))
    rnorm(length(sampled), ifelse(is.na(sampled), 0, means[sampled]), sd)[area]
  }
  shape <- approxfun(seq(-6.5, 6.5, length.out = 417), parts$error_shape, rule = 2)
  body <- 2.5 * (shape(1) - shape(-1)) / 2
  t(replicate(populations, {
    error <- shape(rnorm(nrow(units)))
    spread <- exp(draw(parts$spread_mean, parts$spread_doubt, parts$spread_variance))
    y <- exp(
      parts$beta[1] + parts$beta[2] * units$x + error +
        (spread - 1) * pmin(pmax(error, -body), body) +
        draw(parts$effect_mean, parts$effect_variance, parts$area_variance)
    )
    y[kept] <- units$income[kept]
    plain_indicators(y, rep_len(weights, length(y)))
  }))
}

# How far a domain's estimates are from the simulation, in SDs beyond 3.5 of its standard errors.
simulation_gap <- function(fit, domain, populations) {
  estimates <- figures_of(fit$ind)[fit$ind$Domain == domain, colnames(populations)]
  gaps <- abs(estimates - colMeans(populations)) / apply(populations, 2, sd)
  max(gaps) - 3.5 / sqrt(nrow(populations))
}

test_that("flexible predictions are the means of plain simulation, in small and large areas", {
  world <- uneven_world(c(25, 5000, 5000, 40, rep(60, 16)), c(8, 12, 0, 0, rep(40, 16)))
  fit <- fit_flexible(world)
  expect_gt(fit$framework$fit$predictive$spread_variance, 0.02)
  withr::local_seed(1)
  for (district in 1:4) {
    units <- world$census[world$census$district == district, ]
    populations <- simulate_flexible(fit, units, if (nrow(units) > 100) 600 else 2000)
    expect_lt(simulation_gap(fit, district, populations), 0.03, label = district)
  }
})

test_that("they follow weights, observed units and domains of several areas", {
  world <- uneven_world(rep(40, 20), c(20, 20, 0, 30))
  fit <- fit_flexible(world,
    weights = "weight", pop_weights = "size", unit_id = "id", aggregate_to = "region"
  )
  withr::local_seed(1)
  units <- world$census[world$census$region == 1, ]
  populations <- simulate_flexible(fit, units, 2000, units$size, units$id %in% world$survey$id)
  expect_lt(simulation_gap(fit, 1, populations), 0.03)
})

test_that("an unsampled area's mean is the integral over its unknown spread", {
  world <- uneven_world(spread_sd = 0.4)
  fit <- fit_flexible(world, indicators = "Mean")
  parts <- fit$framework$fit$predictive
  scores <- seq(-6.5, 6.5, length.out = 417)
  body <- 2.5 * diff(parts$error_shape[abs(scores) == 1]) / 2
  stretched <- outer(
    pmin(pmax(parts$error_shape, -body), body), expm1(sqrt(parts$spread_variance) * scores)
  )
  mass <- proportions(outer(dnorm(scores), dnorm(scores)))
  eta <- parts$beta[1] + parts$beta[2] * world$census$x[world$census$district == 10]
  expected <- mean(exp(eta + parts$area_variance / 2)) *
    sum(mass * exp(parts$error_shape + stretched))
  expect_equal(fit$ind$Mean[10], expected, tolerance = 0.003)
})

test_that("small samples give spreads that are shrunk as far as their noise asks", {
  world <- uneven_world(rep(8, 600), 8, error = rnorm)
  fit <- fit_flexible(world, indicators = "Mean")
  expect_lt(abs(sqrt(fit$framework$fit$predictive$spread_variance) - 0.3), 0.05)
  expect_lt(abs(coef(lm(log(world$spreads) ~ log(fit$model$spreads)))[[2]] - 1), 0.2)
})

test_that("the bootstrap does not count on the gain from limiting outliers", {
  world <- uneven_world(rep(2000, 20), 30, spread_sd = 0, error = function(n) rt(n, 2.5) / 2)
  mse <- function(errors) {
    fit <- fit_checked(world, errors = errors, indicators = "Median", misfit = "none")
    mean(fit$MSE$Median / fit$ind$Median^2)
  }
  expect_gt(mse("flexible") / mse("normal"), 0.8)
})

test_that("the learned shape, spreads and effects recover the truth", {
  world <- uneven_world(rep(150, 60), 150, spread_sd = 0.2)
  model <- fit_flexible(world, indicators = "Mean")$model
  expect_gt(cor(log(model$spreads), log(world$spreads)), 0.9)
  expect_lt(abs(coef(lm(log(world$spreads) ~ log(model$spreads)))[[2]] - 1), 0.15)
  shares <- c(0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
  truth <- 0.5 * exp(mean(log(world$spreads))) * (4 - qgamma(1 - shares, 4)) / 2
  learned <- model$error_quantiles[paste0(100 * shares, "%")]
  # Normal errors would be 0.35 off at both ends.
  expect_lt(max(abs(learned - truth)), 0.08)
})

test_that("on normal errors of one spread, the flexible model stays the normal one", {
  gaps <- vapply(1:5, function(seed) {
    world <- uneven_world(spread_sd = 0, error = rnorm, seed = seed)
    normal <- fit_checked(world, indicators = "Head_Count", misfit = "none")
    flexible <- fit_flexible(world, indicators = "Head_Count")
    sqrt(mean((flexible$ind$Head_Count - normal$ind$Head_Count)^2) / mean(normal$MSE$Head_Count))
  }, 0)
  expect_lt(median(gaps), 0.1)
})

test_that("one absurd value hardly moves its area's effect", {
  world <- uneven_world(error = function(n) rt(n, 4), spread_sd = 0)
  spoilt <- world
  spoilt$survey$income[1] <- 1e-3
  moved <- function(errors) {
    median_of <- function(world) {
      without_notes(fit_world(world, indicators = "Median", errors = errors))$ind$Median[1]
    }
    abs(log(median_of(spoilt) / median_of(world)))
  }
  expect_gt(moved("normal"), 0.2)
  expect_lt(moved("flexible"), 0.1)
})

test_that("the bootstrap draws the spreads, and the variances' uncertainty", {
  world <- uneven_world(rep(400, 30), c(30, 30, 0), error = rnorm)
  fit <- fit_flexible(world, indicators = "Gini", MSE = TRUE, B = 100, L = 5, misfit = "none")
  withr::local_seed(1)
  populations <- simulate_flexible(fit, world$census[world$census$district == 3, ], 400)
  ratio <- sqrt(mean(fit$MSE$Gini[!fit$domains$sampled])) / sd(populations[, "Gini"])
  expect_gt(ratio, 0.9)
  expect_lt(ratio, 1.35)

  few <- uneven_world(rep(100, 40), c(40, 0, 0, 0, 0, 0), spread_sd = 0, error = rnorm)
  fit <- fit_flexible(few, indicators = "Median", MSE = TRUE, B = 200, L = 5, misfit = "none")
  plausible <- fit$framework$fit$predictive$area_variances
  expect_gt(max(plausible) / min(plausible), 10)
  # With seven areas in the survey, intervals are as wide as Student's, and not as the normal's.
  reach <- log(fit$CI$upper$Median / fit$CI$lower$Median)[!fit$domains$sampled] / 2
  expect_gt(mean(reach) / sqrt(median(plausible)), 2.35)
})

test_that("Box-Cox gives way to a log-shift that fits clearly better, unless it was asked for", {
  world <- uneven_world(spread_sd = 0, error = rnorm)
  world$survey$income[1:8] <- 0
  chosen <- function(...) {
    without_notes(
      ebp(income ~ x, world$census, "district", world$survey, "district", indicators = "Mean", ...)
    )$transformation
  }
  expect_identical(chosen(errors = "flexible"), "log.shift")
  expect_identical(chosen(errors = "flexible", transformation = "box.cox"), "box.cox")
  expect_identical(chosen(errors = "flexible", interval = c(-1, 1)), "box.cox")
  expect_identical(chosen(), "box.cox")
  world <- uneven_world()
  expect_identical(chosen(errors = "flexible"), "box.cox")
})

test_that("sem_ebp() learns the spreads from bands, and predicts with them", {
  world <- uneven_world(rep(100, 40), 100, error = rnorm)
  classes <- c(0, 3000, 4500, 6000, 8000, 11000, 15000, 22000, Inf)
  world$survey$income <- cut(world$survey$income, classes)
  run <- function(errors) {
    without_notes(fit_world(world,
      estimator = sem_ebp, classes = classes, burnin = 10, samples = 40, errors = errors,
      indicators = "Gini", L = 20
    ))
  }
  fit <- run("flexible")
  expect_gt(cor(log(fit$model$spreads), log(world$spreads)), 0.85)
  expect_lt(abs(coef(lm(log(world$spreads) ~ log(fit$model$spreads)))[[2]] - 1), 0.2)
  truth <- tapply(world$census$income, world$census$district, \(y) plain_indicators(y)[["Gini"]])
  expect_lt(mean((fit$ind$Gini - truth)^2), mean((run("normal")$ind$Gini - truth)^2) / 2)
})

test_that("domain_totals() shares ebp()'s flexible model, where its method allows", {
  world <- uneven_world()
  totals <- function(method, ...) {
    without_notes(
      domain_totals(income ~ x, world$census, "district", world$survey, "district", method, ...)
    )
  }
  expect_equal(
    totals("swee", weights = "weight", errors = "flexible", area_means = TRUE)$ind,
    fit_flexible(world, indicators = "Total", weights = "weight", area_means = TRUE)$ind,
    tolerance = 1e-6
  )
  for (method in c("ht", "greg", "karlberg", "mbd", "eb_bc")) {
    expect_error(totals(method, errors = "flexible"), "flexible", class = "saekit_error_argument")
  }
  expect_error(totals("greg", area_means = TRUE), "area_means", class = "saekit_error_argument")
})

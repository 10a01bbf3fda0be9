test_that("both jackknives equal their definitions, in unsampled areas too", {
  withr::local_seed(1)
  data <- simulate_areas(25, sd = 1.5, unsampled = 2)
  sampled <- which(!is.na(data$y))
  x <- cbind(1, data$x)
  at <- function(fit, variance = fit$model$variance) {
    gamma <- ifelse(is.na(data$y), 0, variance / (variance + data$psi))
    synthetic <- c(x %*% coef(fit))
    g1 <- (1 - gamma) * variance
    list(
      estimate = synthetic + gamma * ifelse(is.na(data$y), 0, data$y - synthetic), g1 = g1,
      g12 = g1 + (1 - gamma)^2 * rowSums(x %*% vcov(fit) * x)
    )
  }
  full <- at(fh(y ~ x, "psi", data))
  plain <- full$g1
  weighted <- full$g12
  leverage <- hat(data$x[sampled])
  for (k in seq_along(sampled)) {
    without <- fh(y ~ x, "psi", data[-sampled[k], ])
    one <- at(without)
    plain <- plain + 22 / 23 * (full$g1 - one$g1 + (one$estimate - full$estimate)^2)
    one <- at(fh(y ~ x, "psi", data, interval = rep(without$model$variance, 2)))
    weighted <- weighted +
      (1 - leverage[k]) * (full$g12 - one$g12 + (one$estimate - full$estimate)^2)
  }
  expect_equal(fh(y ~ x, "psi", data, MSE = TRUE, mse_type = "jackknife")$MSE$FH, plain)
  expect_equal(fh(y ~ x, "psi", data, MSE = TRUE, mse_type = "weighted_jackknife")$MSE$FH, weighted)

  data$own <- seq_len(25) == 1
  expect_error(fh(y ~ x + own, "psi", data, MSE = TRUE, mse_type = "jackknife"), "alone",
    class = "saekit_error"
  )
})

test_that("a jackknife warns of an area that it would leave far from the others", {
  withr::local_seed(2)
  data <- simulate_areas(20, sd = 2)
  jackknife <- function(data, type = "jackknife", ...) {
    fh(y ~ x, "psi", data, MSE = TRUE, mse_type = type, ...)
  }
  expect_no_warning(jackknife(data))
  data[20, c("x", "y")] <- c(200, 210)
  expect_warning(fit <- jackknife(data), "leverage of \"20\"", class = "saekit_warning_leverage")
  expect_warning(jackknife(data, method = "me", Ci = array(0, c(2, 2, 20))), "leverage")
  # No predictor that is mostly the direct estimate has a much larger MSE than that.
  expect_gt(fit$MSE$FH[20], 3 * data$psi[20])
  expect_no_warning(weighted <- jackknife(data, "weighted_jackknife"))
  expect_lt(weighted$MSE$FH[20], 1.1 * data$psi[20])
})

test_that("the spatial bootstrap resamples residuals whitened as by an eigendecomposition", {
  withr::local_seed(7)
  data <- simulate_areas(60, sd = 1.5, correlation = 0.6)
  data$psi <- data$psi * 10^runif(60, -2, 0)
  ring <- attr(data, "ring")
  areas <- prepare_areas(y ~ x, "psi", data)
  estimator <- area_estimator(links = area_links(ring, areas))
  fit <- fit_area_model(areas, estimator)
  spread <- solve(diag(60) - fit$correlation * ring)
  precision <- solve(fit$area_variance * tcrossprod(spread) + diag(data$psi))
  weighted <- precision %*% areas$x
  projection <- precision - weighted %*% solve(crossprod(areas$x, weighted), t(weighted))
  whitened <- function(map) {
    parts <- eigen(map %*% projection %*% t(map), symmetric = TRUE)
    vectors <- parts$vectors[, 1:58]
    scores <- crossprod(vectors, map %*% projection %*% data$y) / sqrt(parts$values[1:58])
    sort(scale(vectors %*% scores)) * sqrt(60 / 59)
  }
  pools <- core_spatial_residuals(areas, estimator, fit)
  expect_equal(pools$innovations, whitened(t(spread)), tolerance = 1e-6)
  expect_equal(pools$errors, whitened(diag(data$psi)), tolerance = 1e-6)
})

test_that("with a known area variance, the bootstrap gives the MSE of the BLUP", {
  withr::local_seed(1)
  data <- simulate_areas(30, unsampled = 5)
  x <- cbind(1, data$x)
  gamma <- ifelse(is.na(data$y), 0, 1 / (1 + data$psi))
  expected <- 1 - gamma + (1 - gamma)^2 * diag(x %*% solve(crossprod(x, gamma * x), t(x)))
  fit <- fh(y ~ x, "psi", data, interval = c(1, 1), MSE = TRUE, mse_type = "boot", B = 4000)
  # The Monte Carlo error of this mean is 0.4%.
  expect_lt(abs(mean(fit$MSE$FH / expected) - 1), 0.015)
})

test_that("the corrected spatial bootstrap agrees with a plain one", {
  withr::local_seed(4)
  data <- simulate_areas(12, sd = 1.5)
  ring <- attr(data, "ring")
  areas <- prepare_areas(y ~ x, "psi", data)
  estimator <- area_estimator(links = area_links(ring, areas))
  # The BLUP's weights on the direct estimates, and its MSE, g1 + g2.
  blup <- function(fit) {
    spread <- sqrt(fit$area_variance) * solve(diag(12) - fit$correlation * ring)
    precision <- solve(tcrossprod(spread) + diag(data$psi))
    weighted <- precision %*% areas$x
    projection <- precision - weighted %*% solve(crossprod(areas$x, weighted), t(weighted))
    weights <- diag(12) - data$psi * projection
    list(spread = spread, weights = weights, mse = data$psi * diag(weights))
  }
  known <- blup(fit_area_model(areas, estimator))
  terms <- replicate(600, {
    areas$y <- c(known$spread %*% rnorm(12)) + rnorm(12, sd = sqrt(data$psi))
    refit <- fit_area_model(areas, estimator)
    mean(2 * known$mse - blup(refit)$mse + (refit$prediction - known$weights %*% areas$y)^2)
  })
  fit <- fh(y ~ x, "psi", data,
    correlation = "spatial", corMatrix = ring, MSE = TRUE, mse_type = "spatialparbootbc", B = 600
  )
  expect_lt(abs(mean(fit$MSE$FH) - mean(terms)), 3 * sd(terms) * sqrt(2 / 600))
})

test_that("under ML, an unsampled area's MSE makes up for the variance's downward bias", {
  withr::local_seed(1)
  data <- data.frame(y = c(rnorm(20, sd = 3), NA), psi = 1)
  fit <- fh(y ~ 1, "psi", data, method = "ml", MSE = TRUE)
  total <- fit$model$variance + 1
  expect_equal(fit$MSE$FH[21], fit$model$variance + total / 20 + total / 20)
})

test_that("an unsampled area is the limit of an imprecise one, under every model", {
  withr::local_seed(2)
  data <- simulate_areas(60, sd = 1.5, correlation = 0.6, unsampled = 3)
  missing <- is.na(data$y)
  vague <- transform(data, y = replace(y, missing, 10), psi = replace(psi, missing, 1e10))
  spatial <- list(correlation = "spatial", corMatrix = attr(data, "ring"))
  robust <- list(method = "reblup", mse_type = "pseudo")
  for (options in list(list(method = "ampl"), spatial, c(spatial, method = "ml"), robust)) {
    fits <- lapply(list(data, vague), function(areas) {
      do.call(fh, c(list(y ~ x, "psi", areas, MSE = TRUE), options))
    })
    expect_equal(fits[[1]]$ind$FH, fits[[2]]$ind$FH, tolerance = 1e-5)
    expect_equal(fits[[1]]$MSE$FH, fits[[2]]$MSE$FH, tolerance = 1e-5)
  }
})

test_that("the spatial prediction of an unsampled area is the dense formula's", {
  withr::local_seed(3)
  data <- simulate_areas(40, sd = 1.5, correlation = 0.7, unsampled = 4)
  ring <- attr(data, "ring")
  fit <- fh(y ~ x, "psi", data, correlation = "spatial", corMatrix = ring)
  estimates <- fit$model$variance
  effects <- estimates$variance * solve(crossprod(diag(40) - estimates$correlation * ring))
  s <- !is.na(data$y)
  synthetic <- c(cbind(1, data$x) %*% coef(fit))
  borrowed <- effects[, s] %*% solve(effects[s, s] + diag(data$psi[s]), (data$y - synthetic)[s])
  expect_equal(fit$ind$FH, synthetic + c(borrowed))
})

test_that("with no area effects, every spatial and robust MSE is still positive", {
  withr::local_seed(4)
  data <- simulate_areas(30, sd = 0, unsampled = 2)
  data$psi <- 4 * data$psi
  for (type in c(mse_types$spatial, "pseudo")) {
    expect_warning(
      fit <- fh(y ~ x, "psi", data,
        method = if (type == "pseudo") "reblupbc" else "reml", correlation = "spatial",
        corMatrix = attr(data, "ring"), MSE = TRUE, mse_type = type,
        B = if (grepl("boot", type)) 10 else 0
      ),
      class = "saekit_warning_zero_variance"
    )
    expect_true(all(is.finite(fit$MSE$FH) & fit$MSE$FH > 0), label = type)
  }
})

test_that("a robust fit resists an outlier, and reblupbc stays near the direct estimates", {
  withr::local_seed(5)
  data <- simulate_areas(60)
  spoilt <- transform(data, y = replace(y, 1, 500))
  moved <- function(method) {
    fits <- lapply(list(data, spoilt), function(areas) fh(y ~ x, "psi", areas, method = method))
    max(abs(coef(fits[[1]]) - coef(fits[[2]])))
  }
  expect_lt(moved("reblup"), moved("reml") / 20)
  limited <- fh(y ~ x, "psi", spoilt, method = "reblupbc", mult_constant = 0.5)
  expect_equal(max(abs(residuals(limited, "standardized"))), 0.5)
  unlimited <- fh(y ~ x, "psi", data, method = "reblup", k = 100)
  expect_equal(unlimited$ind, fh(y ~ x, "psi", data, method = "ml")$ind, tolerance = 1e-6)
})

test_that("back-transformations equal numerical integrals", {
  inverses <- list(
    log = exp, logit = plogis, arcsin = function(angle) sin(pmin(pmax(angle, 0), pi / 2))^2
  )
  for (scale in names(inverses)) {
    for (point in list(c(0.7, 0.001), c(0.05, 0.02), c(1.5, 0.05), c(-0.2, 1))) {
      expected <- function(f) {
        integrand <- function(z) f(inverses[[scale]](point[1] + sqrt(point[2]) * z)) * dnorm(z)
        integrate(integrand, -9, 9, rel.tol = 1e-9)$value
      }
      mean <- back_transform(scale, point[1], point[2])
      expect_equal(mean, expected(identity), tolerance = 1e-5)
      mse <- back_transform_mse(scale, point[1], point[2], mean)
      expect_equal(mse / expected(function(value) (value - mean)^2), 1, tolerance = 2e-3)
    }
  }
})

test_that("intervals have their level, are skewed, and stay in range", {
  withr::local_seed(6)
  data <- data.frame(angle = rnorm(3000, 0.25, 0.06), n = 30, psi = 1)
  data$y <- sin(pmax(data$angle + rnorm(3000, sd = sqrt(1 / 120)), 0))^2
  data$y[1:1000] <- NA
  truth <- sin(data$angle)^2
  for (type in c("analytical", "boot")) {
    fit <- fh(y ~ 1, "psi", data,
      transformation = "arcsin", backtransformation = "bc", eff_smpsize = "n", MSE = TRUE,
      mse_type = type, B = if (type == "boot") 30 else 0, level = 0.9
    )
    lower <- fit$CI$lower$FH
    upper <- fit$CI$upper$FH
    coverage <- tapply(lower <= truth & truth <= upper, fit$ind$Out, mean)
    expect_lt(max(abs(coverage - 0.9)), 0.04)
    expect_gte(min(lower), 0)
    expect_gt(mean(upper - fit$ind$FH > fit$ind$FH - lower), 0.99)
    expect_equal(mean(fit$MSE$FH) / mean((fit$ind$FH - truth)^2), 1, tolerance = 0.2)
  }
})

# Singh, Shukla and Kundu's g1 + g2 + 2 g3 - g4, in full matrices and with numerical derivatives.
plain_spatial_mse <- function(data, links, theta, restricted) {
  seen <- !is.na(data$y)
  x <- cbind(1, data$x)
  effects <- function(theta) theta[1] * solve(crossprod(diag(nrow(x)) - theta[2] * links))
  slope <- function(f, k) {
    function(theta) (f(theta + 1e-4 * (1:2 == k)) - f(theta - 1e-4 * (1:2 == k))) / 2e-4
  }
  weights <- matrix(0, nrow(x), nrow(x))
  weights[seen, seen] <- solve(effects(theta)[seen, seen] + diag(data$psi[seen]))
  left <- diag(nrow(x)) - effects(theta) %*% weights
  around <- function(middle) rowSums(left %*% middle * left)
  shared <- x %*% solve(crossprod(x, weights %*% x), t(x))
  lost <- weights %*% shared %*% weights
  moved <- lapply(1:2, function(k) slope(effects, k)(theta))
  turned <- lapply(moved, function(a) (weights - lost) %*% a)
  uncertainty <- solve(sapply(turned, function(a) sapply(turned, function(b) sum(t(a) * b) / 2)))
  bias <- -(!restricted) * uncertainty %*% sapply(moved, function(a) sum(lost * a) / 2)
  middle <- shared - bias[1] * moved[[1]] - bias[2] * moved[[2]]
  for (i in 1:2) {
    for (j in 1:2) {
      curved <- slope(slope(effects, i), j)(theta)
      g3 <- moved[[i]] %*% weights %*% moved[[j]]
      middle <- middle + uncertainty[i, j] * (2 * g3 - curved / 2)
    }
  }
  diag(left %*% effects(theta)) + around(middle)
}

test_that("the spatial MSE is that of the full matrices, with sparse or dense neighbours", {
  withr::local_seed(3)
  distances <- as.matrix(dist(expand.grid(1:11, 1:12)))
  for (reach in c(1, 3)) {
    links <- unname(distances > 0 & distances <= reach)
    links[7, ] <- links[, 7] <- FALSE
    links <- links / pmax(rowSums(links), 1)
    data <- data.frame(x = rnorm(132), psi = c(1e-5, runif(131, 0.3, 2)))
    data$y <- data$x + solve(diag(132) - 0.7 * links, rnorm(132)) + rnorm(132, sd = sqrt(data$psi))
    data$y[c(5, 40, 41)] <- NA
    for (method in c("reml", "ml")) {
      fit <- fh(y ~ x, "psi", data,
        method = method, correlation = "spatial", corMatrix = links, MSE = TRUE
      )
      theta <- unlist(fit$model$variance[c("variance", "correlation")])
      expected <- plain_spatial_mse(data, links, theta, method == "reml")
      expect_lt(max(abs(fit$MSE$FH / expected - 1)), 1e-5)
    }
  }
})

test_that("areas that fill several blocks of the search give the REML fit and Prasad-Rao's MSE", {
  data <- withr::with_seed(1, data.frame(x = rnorm(1300), psi = runif(1300), e = rnorm(1300)))
  data$y <- replace(data$x + data$e * sqrt(1 + data$psi), c(512, 1300), NA)
  fit <- fh(y ~ x, "psi", data, MSE = TRUE)
  weight <- ifelse(is.na(data$y), 0, 1 / (fit$model$variance + data$psi))
  model <- lm(y ~ x, data, weights = weight)
  spread <- predict(model, data, se.fit = TRUE, scale = 1)$se.fit^2
  score <- sum((weight * (data$y - predict(model, data)))^2, na.rm = TRUE) + sum(weight^2 * spread)
  expect_equal(score, sum(weight))
  left <- 1 - fit$model$variance * weight
  g3 <- left^2 * weight * 2 / sum(weight^2)
  expect_equal(fit$MSE$FH, unname(left * fit$model$variance + left^2 * spread + 2 * g3))
})

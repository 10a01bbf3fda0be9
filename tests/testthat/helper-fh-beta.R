# The Beta model in plain R, from section 5.3.3 of Runge's thesis.

# The two shapes of the direct estimate's Beta distribution, and its chances of 0 and of 1.
plain_beta_law <- function(theta, m, type) {
  if (type == "gini") {
    return(list(
      a = 2 * m / (1 + theta) - theta,
      b = (2 * m - theta * (1 + theta)) / (1 + theta) * (1 - theta) / theta, zero = 0, one = 0
    ))
  }
  zero <- (1 - theta)^m
  one <- theta^m
  mean <- (theta - one) / (1 - zero - one)
  list(a = mean * (m - 1), b = (1 - mean) * (m - 1), zero = zero, one = one)
}

plain_beta_density <- function(y, theta, m, type) {
  law <- plain_beta_law(theta, m, type)
  if (y == 0) {
    law$zero
  } else if (y == 1) {
    law$one
  } else {
    (1 - law$zero - law$one) * dbeta(y, law$a, law$b)
  }
}

plain_beta_draw <- function(theta, m, type) {
  law <- plain_beta_law(theta, m, type)
  u <- runif(length(theta))
  ifelse(u < law$zero, 0, ifelse(u > 1 - law$one, 1, rbeta(length(theta), law$a, law$b)))
}

# Posterior means and variances by quadrature, with no sampler. `x` is one standardised covariate,
# `y` is NA in unsampled areas, and the other arguments are the grids of the parameters.
plain_beta_posterior <- function(y, m, x, type, intercept, slope, log_variance) {
  grid <- expand.grid(intercept = intercept, slope = slope, variance = exp(log_variance))
  z <- seq(-4.5, 4.5, by = 0.3)
  z_weights <- dnorm(z) / sum(dnorm(z))
  logits <- seq(-12, 12, by = 0.005)
  moments <- lapply(seq_along(y), function(d) {
    theta <- plogis(logits)
    density <- if (is.na(y[d])) theta^0 else plain_beta_density(y[d], theta, m[d], type)
    logit <- grid$intercept + grid$slope * x[d] + outer(sqrt(grid$variance), z)
    nearest <- pmin(pmax(round((logit + 12) / 0.005) + 1, 1), length(logits))
    sapply(0:2, function(power) matrix((density * theta^power)[nearest], nrow(grid)) %*% z_weights)
  })
  weight <- dnorm(grid$intercept, sd = 10) * dnorm(grid$slope, sd = 10) *
    dt(grid$variance, 3) * grid$variance * Reduce(`*`, lapply(moments, function(area) area[, 1]))
  weight <- weight / sum(weight)
  expected <- sapply(moments, function(area) colSums(weight * area / area[, 1], na.rm = TRUE))
  list(
    mean = expected[2, ], variance = expected[3, ] - expected[2, ]^2,
    parameters = colSums(weight * grid)
  )
}

# Simulation-based calibration (Talts et al. 2018): with parameters drawn from the prior, a true
# value's rank among 19 posterior draws is uniform on 0, ..., 19. The sampler is told a precision
# `overstated` times the true one.
beta_calibration_ranks <- function(type, runs, overstated = 1) {
  m <- c(4, 6, 8, 12, 16, 25, 40, 80)
  x <- cbind(1, rep(c(-1, 1), 4))
  settings <- list(
    type = type, chains = 1, burnin = 50, samples = 152, prior_variance = 0.5, prior_scale = 0.2,
    level = 0.8
  )
  kept <- seq(8, 152, by = 8)
  t(vapply(seq_len(runs), function(run) {
    beta <- rnorm(2, sd = sqrt(0.5))
    variance <- 0.2 * abs(rt(1, 3))
    logits <- drop(x %*% beta) + rnorm(8, sd = sqrt(variance))
    y <- plain_beta_draw(plogis(logits), m, type)
    if (type == "gini") y <- pmin(y, 1 - 1e-16)
    drawn <- core_sample_beta(
      y, overstated * m, x, x[0, ], c(settings, seed = run), new_runner(1)
    )
    draws <- cbind(drawn$beta, drawn$area_variance, drawn$logits[, c(1, 8)])[kept, ]
    rowSums(t(draws) < c(beta, variance, logits[c(1, 8)]))
  }, c(intercept = 0, slope = 0, variance = 0, small_area = 0, large_area = 0)))
}

uniformity_p_values <- function(ranks) {
  apply(ranks, 2, function(rank) chisq.test(tabulate(rank %/% 2 + 1, 10))$p.value)
}

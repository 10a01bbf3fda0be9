# A survey with a 0/1 response `case`, and an `amount` that is 0 unless that is 1. Rows are in no
# order, and each area has three clusters.
family_survey <- function(seed, areas = 30, size = 24, intercept = -0.5, area_sd = 0.8,
                          cluster_sd = 0, correlation = 0) {
  withr::local_seed(seed)
  district <- sample(rep(seq_len(areas), size))
  n <- length(district)
  data <- data.frame(
    district,
    cluster = 3 * district - sample(0:2, n, replace = TRUE), x = stats::rnorm(n),
    group = sample(c("a", "b", "c"), n, replace = TRUE), weight = stats::runif(n, 1, 6)
  )
  first <- stats::rnorm(areas)
  second <- correlation * first + sqrt(1 - correlation^2) * stats::rnorm(areas)
  logit <- intercept + data$x + area_sd * first[district] +
    stats::rnorm(3 * areas, sd = cluster_sd)[data$cluster]
  data$case <- stats::rbinom(n, 1, stats::plogis(logit))
  errors <- 0.4 * second[district] + stats::rnorm(n, sd = 0.5)
  data$amount <- data$case * exp(3 + data$x / 2 + errors)
  data
}

# The fit, and a function that refits the columns of a matrix as the bootstrap does.
fit_family <- function(data, family = "binomial", fixed = NULL, weights = NULL, subdomains = NULL,
                       variance = NULL, transformation = NULL, ...) {
  binomial <- family == "binomial"
  survey <- prepare_survey(
    fixed %||% if (binomial) case ~ x + group else amount ~ x + group, data, "district", weights,
    family = family, subdomains = subdomains, variance = variance
  )
  settings <- unit_settings(transformation %||% if (binomial) "no" else "log", family = family, ...)
  c(fit_unit_model(survey, settings), list(
    x = survey$x, refit = function(y) core_refit_unit_model(survey, settings, as.matrix(y + 0))
  ))
}

# The log-likelihood of these units' responses at each value of their common effect.
logit_curve <- function(y, eta, effects, weights = 1) {
  colSums(weights * stats::plogis((2 * y - 1) * outer(eta, effects, "+"), log.p = TRUE))
}

# Standard normal scores on a fine grid, with their masses.
score_grid <- function(step = 0.1) {
  z <- seq(-8, 8, step)
  list(z = z, mass = stats::dnorm(z) * step)
}

# Central differences of `f` at `at`.
slopes_of <- function(f, at, step = 1e-4) {
  vapply(seq_along(at), function(j) {
    (f(replace(at, j, at[j] + step)) - f(replace(at, j, at[j] - step))) / (2 * step)
  }, 0)
}

expect_near <- function(object, expected, within) {
  testthat::expect_identical(length(object), length(expected))
  testthat::expect_lt(max(abs(object - expected)), within)
}

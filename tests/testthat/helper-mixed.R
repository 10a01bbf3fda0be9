# An unbalanced survey with clusters in areas, in shuffled rows. The log of the unit variance has
# the `slopes` on z1 and z2, and the columns idle1, idle2, ... are of no account.
clustered_survey <- function(seed = 1, areas = 25, sd_area = 0.6, sd_cluster = 0.5,
                             slopes = c(0, 0), idle = 0, errors = stats::rnorm) {
  withr::local_seed(seed)
  parent <- rep(seq_len(areas), sample(6, areas, TRUE))
  index <- sample(rep(seq_along(parent), sample(12, length(parent), TRUE)))
  n <- length(index)
  data <- data.frame(
    area = sprintf("a%03d", parent[index]), cluster = sequence(tabulate(parent))[index],
    x = stats::rnorm(n), of_cluster = stats::rnorm(length(parent))[index],
    of_area = stats::rnorm(areas)[parent[index]], z1 = stats::rnorm(n),
    z2 = stats::rbinom(n, 1, 0.4), w = stats::runif(n, 1, 5)
  )
  data[sprintf("idle%d", seq_len(idle))] <- stats::rnorm(n * idle)
  effects <- stats::rnorm(areas, 0, sd_area)[parent] + stats::rnorm(length(parent), 0, sd_cluster)
  scale <- exp((slopes[[1]] * data$z1 + slopes[[2]] * data$z2) / 2)
  data$y <- 20 + data$x + data$of_cluster / 2 + effects[index] + scale * errors(n)
  data
}

mixed_formula <- y ~ x + of_cluster + of_area

# fit_unit_model()'s list, with the `survey`.
fit_mixed <- function(data, subdomains = "cluster", variance = NULL, weights = NULL,
                      transformation = "no", fixed = mixed_formula, ...) {
  survey <- prepare_survey(fixed, data, "area", weights,
    subdomains = subdomains, variance = variance
  )
  c(fit_unit_model(survey, unit_settings(transformation, ...)), list(survey = survey))
}

mixed_lme <- function(data, random = ~ 1 | area / cluster, fixed = mixed_formula, ...) {
  control <- nlme::lmeControl(niterEM = 100, msMaxIter = 500, msTol = 1e-14, tolerance = 1e-10)
  do.call(nlme::lme, list(fixed, data, random, control = control, ...))
}

# The covariance of the responses, in full.
dense_covariance <- function(model) {
  shared <- Map(
    function(group, variance) variance * outer(group, group, "=="),
    model$groups, utils::head(model$variances, -1)
  )
  Reduce(`+`, shared) + diag(model$variances[["unit"]] / model$precisions %||% 1, model$dims$N)
}

expect_relative <- function(actual, expected, limit = 1e-4) {
  expect_length(actual, length(expected))
  expect_lt(max(abs(c(actual) / c(expected) - 1)), limit)
}

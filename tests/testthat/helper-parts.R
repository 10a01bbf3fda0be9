# A population with every part that a unit-level model can have. Of each area's `clusters`, the
# survey takes `sampled` (one number for each area), and `take` units in each.
parts_world <- function(sizes, sampled, clusters = 8, take = 8, seed = 1, cluster_sd = 0.25,
                        slope = 0, correlation = 0.6) {
  withr::local_seed(seed)
  district <- rep(seq_along(sizes), sizes)
  place <- sequence(sizes) - 1
  cluster <- (district - 1) * clusters + place %% clusters + 1
  x <- stats::rnorm(length(district))
  z <- stats::runif(length(district), -1, 1)
  shared <- stats::rnorm(length(sizes))
  other <- correlation * shared + sqrt(1 - correlation^2) * stats::rnorm(length(sizes))
  within <- function(sd) stats::rnorm(max(cluster), sd = sd)[cluster]
  errors <- stats::rnorm(length(x), sd = 0.5 * exp(slope * z / 2))
  income <- exp(9 + x / 2 + 0.3 * shared[district] + within(cluster_sd) + errors)
  chance <- stats::plogis(0.8 + 0.7 * x + 0.8 * other[district] + within(2 * cluster_sd))
  present <- stats::rbinom(length(x), 1, chance)
  census <- data.frame(
    id = seq_along(x), district, cluster, x, z, income, present, output = income * present,
    size = 1 + stats::rpois(length(x), 2)
  )
  chosen <- place %% clusters < rep_len(sampled, length(sizes))[district] & place < clusters * take
  list(census = census, survey = census[chosen, ])
}

fit_parts <- function(world, fixed, ...) {
  ebp(fixed, world$census, "district", world$survey, "district", ...)
}

fitted_parts <- function(fit) fit$framework$fit$predictive

linear_at <- function(beta, data) beta[1] + beta[2] * data$x

# The likelihood of some units' zeros and ones at each of these logit effects.
presence_likelihood <- function(beta, units, effects) {
  signs <- ifelse(units$present == 1, 1, -1)
  logits <- linear_at(beta, units)
  vapply(effects, function(effect) prod(stats::plogis(signs * (logits + effect))), 0)
}

# An area's joint posterior in the two-part model under the log, on a grid of both effects.
two_part_posterior <- function(model, units) {
  scores <- seq(-6, 6, by = 0.15)
  logit <- scores * sqrt(model$presence$area_variance)
  amount <- scores * sqrt(model$area_variance)
  rho <- model$presence$correlation
  prior <- exp(-outer(scores, scores, function(a, b) a^2 + b^2 - 2 * rho * a * b) / (2 - 2 * rho^2))
  positive <- units[units$present == 1, ]
  residuals <- log(positive$output) - linear_at(model$beta, positive)
  of_amounts <- vapply(amount, function(u) {
    exp(-sum((residuals - u)^2) / (2 * model$unit_variance))
  }, 0)
  weights <- prior * outer(presence_likelihood(model$presence$beta, units, logit), of_amounts)
  list(logit = logit, amount = amount, weights = weights / sum(weights))
}

# The normal posterior of an area's effect plus each of these clusters', from dense matrices.
two_fold_posterior <- function(model, units, clusters, variances = model$unit_variance) {
  covariance <- function(a, b) model$area_variance + model$subarea_variance * outer(a, b, "==")
  gain <- matrix(0, length(clusters), 0)
  if (nrow(units) > 0) {
    observed <- covariance(units$cluster, units$cluster) + diag(variances, nrow(units))
    gain <- covariance(clusters, units$cluster) %*% solve(observed)
  }
  list(
    mean = drop(gain %*% (log(units$income) - linear_at(model$beta, units))),
    covariance = covariance(clusters, clusters) - gain %*% covariance(units$cluster, clusters)
  )
}

# Expects each estimate to lie near the mean of its simulated values, which have a row for each.
expect_near_simulated <- function(estimates, draws, share_of_sd = 0.08) {
  sd <- apply(draws, 1, stats::sd)
  allowed <- sd * (share_of_sd + 3 / sqrt(ncol(draws))) + 1e-9
  expect_lt(max(abs(unlist(estimates[rownames(draws)]) - rowMeans(draws)) / allowed), 1)
}

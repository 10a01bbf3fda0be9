# A unit-level result whose errors are normal, and the rows of `errors` in its replicates.
toy_joint_result <- function(estimate, sd, errors, groups = NULL) {
  result <- toy_result(paste0("d", seq_along(estimate)), estimate, sd^2, kind = "ebp")
  # The toy's intervals reach two SDs.
  result$CI$level <- 2 * stats::pnorm(2) - 1
  result$joint <- list(Mean = packed_errors(list(estimates = 0 * errors, truths = errors), groups))
  result
}

# Replicates of errors with this correlation matrix.
correlated_errors <- function(correlation, replicates = 130) {
  scores <- matrix(stats::rnorm(nrow(correlation) * replicates), ncol = replicates)
  crossprod(chol(correlation), scores)
}

# The correlations that the MSEs of all differences imply, in the order of lower.tri().
implied_correlations <- function(fit, indicator = NULL) {
  pairs <- differences(fit, indicator)
  mse <- (fit$framework$allowed_mse %||% fit$MSE)[[one_indicator(fit, indicator)]]
  own <- mse[match(pairs$Domain, fit$ind$Domain)]
  other <- mse[match(pairs$Other, fit$ind$Domain)]
  (own + other - pairs$MSE) / (2 * sqrt(own * other))
}

# 24 areas in a ring, of which the last four are unsampled.
ring_areas <- function() {
  withr::local_seed(4)
  neighbours <- (abs(outer(1:24, 1:24, "-")) %% 22 == 1) / 2
  data <- data.frame(area = 1:24, x = stats::rnorm(24), psi = c(0.5, 1, 2))
  data$y <- data$x + solve(diag(24) - 0.8 * neighbours, stats::rnorm(24, sd = 1.5)) +
    stats::rnorm(24, sd = sqrt(data$psi))
  data$y[21:24] <- NA
  list(data = data, neighbours = neighbours)
}

# The covariance of the best linear predictor's errors, from that of the area effects, with the
# fit's MSEs on its diagonal.
blup_covariance <- function(fit, data, effects) {
  x <- cbind(1, data$x)
  sampled <- !is.na(data$y)
  precision <- solve(effects[sampled, sampled] + diag(data$psi[sampled]))
  weights <- effects[, sampled] %*% precision
  left <- x - weights %*% x[sampled, ]
  covariance <- effects - weights %*% effects[sampled, ] +
    left %*% solve(crossprod(x[sampled, ], precision %*% x[sampled, ]), t(left))
  # The bias correction of a spatial MSE can take it below the predictor's.
  shrunk <- sqrt(pmin(fit$MSE$FH / diag(covariance), 1))
  `diag<-`(covariance * tcrossprod(shrunk), fit$MSE$FH)
}

# An area-level fit of ring_areas(), and the `covariance` of its errors.
ring_fit <- function(spatial) {
  ring <- ring_areas()
  model <- if (spatial) list(correlation = "spatial", corMatrix = ring$neighbours)
  fit <- do.call(fh, c(list(y ~ x, "psi", ring$data, "area", MSE = TRUE), model))
  fitted <- fit$model$variance
  if (!spatial) fitted <- list(variance = fitted, correlation = 0)
  effects <- fitted$variance * solve(crossprod(diag(24) - fitted$correlation * ring$neighbours))
  list(fit = fit, covariance = blup_covariance(fit, ring$data, effects))
}

# Ranks of normal draws: a row for each domain.
plain_ranks <- function(mean, covariance, draws = 4000) {
  apply(-(mean + correlated_errors(covariance, draws)), 2, rank)
}

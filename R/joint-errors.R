# The correlations among the domains' errors, from an entry of a result's `$joint`.

most_factors <- 20
# The rounding of packed errors leaves each domain about this share of its variance.
least_own_variance <- 0.01

# Each domain's standardised error, as the core's JointErrors takes it. It is the sum of its
# `loadings` times factors that all domains share, its `field` loading times a score that is linked
# to others by `groups` or a `spatial` model, and its `own` loading times an independent score.
# Rows are those of the result's `$domains`, and `margins` has them all.
joint_errors <- function(result, entry, margins) {
  joint <- if (!is.null(entry[["errors"]])) {
    replicate_correlations(core_unpack_errors(entry$errors), entry[["groups"]])
  } else {
    loading_correlations(result, entry[["loadings"]], (margins$down + margins$up) / 2)
  }
  allowance <- entry[["allowance"]]
  if (!is.null(allowance)) {
    share <- function(variance) finite_or_zero(variance / (margins$mse - margins$shift^2))
    model <- sqrt(pmax(1 - share(allowance$shared + allowance$own), 0))
    joint$loadings <- cbind(model * joint$loadings, sqrt(share(allowance$shared)))
    joint$field <- model * joint$field
  }
  joint$own <- sqrt(pmax(1 - rowSums(joint$loadings^2) - joint$field^2, 0))
  joint
}

new_joint <- function(loadings, field = 0, groups = NULL, group_loadings = NULL, spatial = NULL) {
  list(
    loadings = loadings, field = rep_len(field, nrow(loadings)), groups = groups,
    group_loadings = group_loadings, spatial = spatial
  )
}

finite_or_zero <- function(x) {
  replace(x, !is.finite(x), 0)
}

# `loadings` and the errors' `sd` are on the model's scale. NULL loadings make errors independent.
loading_correlations <- function(result, loadings, sd) {
  spatial <- if (!is.null(loadings)) spatial_field(result)
  loadings <- loadings %||% matrix(0, length(sd), 0)
  field <- 0
  if (!is.null(spatial)) {
    left <- call_core(core_spatial_leftover(spatial, loadings, new_runner(1)))
    loadings <- left$x
    field <- sqrt(left$variance)
  }
  # A bootstrap's or a robust MSE can fall short of its parts.
  sd <- pmax(sd, sqrt(rowSums(loadings^2) + field^2))
  new_joint(finite_or_zero(loadings / sd), finite_or_zero(field / sd), spatial = spatial)
}

spatial_field <- function(result) {
  if (identical(result$model$correlation, "spatial")) {
    areas <- result$settings$areas
    c(
      list(links = result$settings$estimator$links, psi = replace(areas$psi, !areas$sampled, Inf)),
      result$model$variance[c("variance", "correlation")]
    )
  }
}

# Among many domains, the replicates' own correlations are mostly noise. So only the factors that
# stand out from it are kept, and what is left of the correlations within `groups`.
replicate_correlations <- function(errors, groups) {
  errors <- errors[, colSums(errors != 0) > 0, drop = FALSE]
  errors <- finite_or_zero(errors / sqrt(rowSums(errors^2)))
  factors <- fit_factors(errors, leading_factors(errors, groups))
  # A few replicates must not make two domains' errors the same.
  trust <- sqrt(1 - 1 / max(ncol(errors), 1))
  if (is.null(groups)) {
    return(new_joint(trust * factors$loadings))
  }
  left <- cbind(
    errors - tcrossprod(factors$loadings, factors$scores), factors$loadings %*% factors$doubt
  )
  size <- sqrt(rowSums(left^2))
  field <- (size > 0) * sqrt(pmax(1 - rowSums(factors$loadings^2), 0))
  new_joint(trust * factors$loadings, trust * field, groups, t(finite_or_zero(left / size)))
}

# The loadings of the principal components of `errors` (domains by replicates) that are larger than
# the largest that noise would give, which is the upper edge of the Marchenko-Pastur law. Each
# of the `groups` counts as one domain there.
leading_factors <- function(errors, groups) {
  varying <- (groups %||% seq_len(nrow(errors)))[rowSums(errors != 0) > 0]
  sides <- c(length(unique(varying)), ncol(errors))
  if (min(sides) < 2) {
    return(matrix(0, nrow(errors), 0))
  }
  tall <- nrow(errors) > ncol(errors)
  spectrum <- eigen(if (tall) crossprod(errors) else tcrossprod(errors), symmetric = TRUE)
  taken <- seq_len(min(sides - 1, most_factors)) - 1
  values <- spectrum$values[taken + 1]
  rest <- rev(cumsum(rev(spectrum$values)))[taken + 1]
  edge <- rest * (1 / sqrt(sides[1] - taken) + 1 / sqrt(sides[2] - taken))^2
  kept <- seq_len(sum(cumprod(values > pmax(edge, 1e-8))))
  vectors <- spectrum$vectors[, kept, drop = FALSE]
  if (tall) errors %*% vectors else vectors * rep(sqrt(values[kept]), each = nrow(errors))
}

# A principal component takes in a part of each domain's own error, and so overstates correlations.
# Factor analysis does not. This is its EM algorithm, with the factors' scale free in each step.
# Gives the `loadings`, the replicates' `scores`, and a root of their covariance, `doubt`.
fit_factors <- function(errors, loadings) {
  count <- ncol(loadings)
  if (count == 0) {
    return(list(loadings = loadings, scores = matrix(0, ncol(errors), 0), doubt = diag(0)))
  }
  for (step in 1:50) {
    weighted <- loadings / pmax(1 - rowSums(loadings^2), least_own_variance)
    doubt <- solve(diag(count) + crossprod(loadings, weighted))
    scores <- crossprod(errors, weighted) %*% doubt
    rescale <- backsolve(chol(doubt + crossprod(scores)), diag(count))
    scores <- scores %*% rescale
    previous <- loadings
    loadings <- errors %*% scores
    if (max(abs(rowSums(loadings^2) - rowSums(previous^2))) < 0.002) break
  }
  list(loadings = loadings, scores = scores, doubt = crossprod(rescale, t(chol(doubt))))
}

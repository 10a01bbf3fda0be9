min_merf_iterations <- 10L
variance_correction_draws <- 10L

# The EM algorithm of Runge's section 4.2.1. Gives what new_area_model() needs of a fit, with
# `convergence` and the last forest's `response` and `r_squared`.
fit_merf <- function(areas, design, settings, cpus) {
  y <- areas$y[design$rows]
  psi <- areas$psi[design$rows]
  predicts <- length(design$unsampled_rows) > 0
  response <- y
  forest <- grow_forest(design, response, cpus, keep = predicts)
  synthetic <- out_of_bag(design, forest)
  variance <- residual_area_variance(y - synthetic, psi)

  variances <- likelihoods <- numeric()
  for (iteration in seq_len(settings$maxit)) {
    shrinkage <- variance / (variance + psi)
    effects <- shrinkage * (y - synthetic)
    if (variance > 0) {
      response <- y - effects
      forest <- grow_forest(design, response, cpus, keep = predicts)
      synthetic <- out_of_bag(design, forest)
    }
    previous <- variance
    variance <- variances[iteration] <- mean(effects^2 + shrinkage * psi)
    likelihoods[iteration] <- sum(stats::dnorm(y, synthetic, sqrt(variance + psi), log = TRUE))
    settled <- abs(variance - previous) < settings$tol * previous
    converged <- variance == 0 || (settled && iteration >= min(min_merf_iterations, settings$maxit))
    if (converged) break
  }

  synthetic <- replace(areas$y, design$rows, synthetic)
  if (predicts) {
    unsampled <- areas$covariates[design$unsampled_rows, , drop = FALSE]
    synthetic[design$unsampled_rows] <- predict_forest(design, forest, unsampled, cpus)
  }
  shrinkage <- ifelse(areas$sampled, variance / (variance + areas$psi), 0)
  list(
    area_variance = variance, synthetic = synthetic,
    prediction = synthetic + ifelse(areas$sampled, shrinkage * (areas$y - synthetic), 0),
    conditional_variance = (1 - shrinkage) * variance,
    response = response, r_squared = forest$r.squared,
    convergence = list(
      converged = converged, iterations = iteration,
      trace = list2DF(list(
        iteration = seq_len(iteration), variance = variances, log_likelihood = likelihoods
      ))
    )
  )
}

# The maximum likelihood variance of a Fay-Herriot model with an intercept alone.
residual_area_variance <- function(residuals, psi) {
  areas <- list(y = residuals, psi = psi, x = matrix(1, length(psi)))
  fit_area_model(areas, area_estimator("ml"))$area_variance
}

# Residuals with mean 0 and variance 1. Standardising them before they are resampled, which the
# thesis does not, lets each area keep its own sampling variance.
merf_scores <- function(areas, design, fit) {
  scores <- ((areas$y - fit$synthetic) / sqrt(fit$area_variance + areas$psi))[design$rows]
  scores <- scores - mean(scores)
  if (any(scores != 0)) scores / sqrt(mean(scores^2)) else scores
}

resample_scores <- function(scores, size, seed, purpose, replicate) {
  scores[core_draw_indices(length(scores), size, seed, purpose, replicate)]
}

# The last forest was grown on its own predictions plus the part of the residuals that shrinkage
# leaves. Growing it on fresh such parts shows how much it varies. Its distance from those
# predictions would count their noise as well.
corrected_area_variance <- function(areas, design, fit, seed, cpus) {
  if (fit$area_variance == 0) {
    return(0)
  }
  scores <- merf_scores(areas, design, fit)
  truth <- fit$synthetic[design$rows]
  psi <- areas$psi[design$rows]
  regrown <- vapply(seq_len(variance_correction_draws), function(draw) {
    noise <- resample_scores(scores, length(psi), seed, "forest error", draw)
    forest <- grow_forest(design, truth + noise * psi / sqrt(fit$area_variance + psi), cpus)
    out_of_bag(design, forest)
  }, numeric(length(psi)))
  max(fit$area_variance - mean(apply(regrown, 1, stats::var)), 0)
}

# Runge's section 4.2.2. Replicates run in turn, as ranger is called from R and has its own threads.
bootstrap_merf <- function(areas, design, fit, scale, settings, cpus) {
  scores <- merf_scores(areas, design, fit)
  variance <- switch(settings$boot_variance,
    corrected = fit$variance_corrected,
    estimated = fit$area_variance
  )
  draw <- function(rows, purpose, replicate) {
    drawn <- resample_scores(scores, length(rows), settings$seed, purpose, replicate)
    replace(numeric(length(areas$y)), rows, drawn)
  }
  estimates <- truths <- matrix(0, length(areas$y), settings$B)
  runner <- new_runner(cpus)
  for (b in seq_len(settings$B)) {
    effects <- draw(c(design$rows, design$unsampled_rows), "forest area effect", b)
    truth <- fit$synthetic + sqrt(variance) * effects
    areas$y <- truth + sqrt(areas$psi) * draw(design$rows, "forest sampling error", b)
    estimates[, b] <- merf_estimates(fit_merf(areas, design, settings, cpus), scale)
    truths[, b] <- back_transform(scale$transformation, truth)
    runner$progress(b / settings$B)
  }
  range <- switch(scale$transformation, no = "any", log = "positive", "share")
  c(
    summarise_errors(merf_estimates(fit, scale), estimates, truths, range, settings$level),
    list(level = settings$level, method = "non-parametric bootstrap", successes = settings$B),
    list(joint = packed_errors(list(estimates = estimates, truths = truths)))
  )
}

# unit_settings() and the chain's. The class sends the bootstrap to the SEM.
sem_settings <- function(settings, method, burnin, samples, seed, short_chains = TRUE) {
  settings$method <- check_choice(method, c("sem", "sem_plugin", "midpoint"))
  settings$burnin <- check_count(burnin, min = 0, max = max_replicates)
  settings$samples <- check_count(samples, min = 4, max = max_replicates)
  settings$seed <- seed
  settings$short_chains <- check_flag(short_chains)
  structure(settings, class = "saekit_sem_settings")
}

#' @export
refit_survey.saekit_sem_settings <- function(settings, survey, predictive, plan, runner) {
  plan["shortened"] <- list(settings[["shortened"]])
  call_core(core_sem_refit(survey, settings, predictive, plan, runner))
}

# As fit_unit_model(), for a survey with `bounds`. It adds `survey_values`, a value in each unit's
# band, and `sem`, the record of the chain.
fit_banded_model <- function(survey, settings) {
  bounds <- survey$bounds
  check_informative(bounds, survey$reported, settings, survey$response)
  if (all(bounds[, 1] == bounds[, 2])) {
    survey$y <- bounds[, 1]
    return(c(fit_unit_model(survey, unclass(settings)), list(survey_values = survey$y)))
  }
  floor <- -Inf
  if (needs_positive(settings$transformation)) {
    shift <- band_shift(bounds, settings$shift)
    report_shift(list(name = settings$transformation, shift = shift), survey$response, settings)
    settings$shift <- shift
    floor <- -shift
  }
  survey$y <- core_band_midpoints(bounds, floor)
  if (settings$method == "midpoint") {
    line <- 0.6 * interpolated_median(bounds, survey$y)
    fit <- fit_unit_model(survey, settings)
    return(c(fit, list(survey_values = survey$y, default_threshold = line)))
  }
  run_sem(survey, settings)
}

# The median if incomes are spread evenly over each band, whose middle is `midpoints`.
interpolated_median <- function(bounds, midpoints) {
  reach <- pmin(midpoints - bounds[, 1], bounds[, 2] - midpoints)
  below <- function(value) {
    share <- (value - midpoints) / (2 * reach) + 0.5
    mean(pmin(pmax(replace(share, is.nan(share), 0.5), 0), 1)) - 0.5
  }
  span <- range(midpoints - reach, midpoints + reach)
  stats::uniroot(below, span, tol = 1e-12 * diff(span))$root
}

run_sem <- function(survey, settings) {
  check_unit_survey(survey, settings)
  check_dense_size(settings$burnin + settings$samples, ncol(survey$x) + 3, "the traces")
  core <- call_core(core_sem_fit(survey, settings, list(threads = 1L, progress = NULL)))
  transform <- core$predictive$transform
  survey$y <- core$completed
  model <- with_learned_parts(sem_model(survey, core, settings), core$predictive, survey)
  trace <- sem_trace(core, model)
  convergence <- chain_drift(trace, settings$burnin, trace_scales(trace, model))
  model$varFix <- observed_covariance(model$varFix, utils::tail(trace, settings$samples))

  if (length(core$lambda_trace) > 0) {
    report_lambda_edge(transform, settings$interval %||% c(-1, 2))
  }
  report_area_variance(core$predictive)
  warn_weak_bands(core$hidden_share, survey$bounds, survey$x, transform)
  warn_unsettled(convergence)
  if (isTRUE(settings[["short_chains"]])) {
    settings$shortened <- short_chain_lengths(trace, settings$samples, core$hidden_share)
  }
  list(
    predictive = core$predictive, model = model, transform_param = transform_parameters(transform),
    settings = settings, survey_values = core$completed,
    sem = list(
      trace = trace, burnin = settings$burnin, samples = settings$samples,
      convergence = convergence, hidden_share = core$hidden_share
    )
  )
}

# Its residuals are those of the completed response. The chain yields no likelihood.
sem_model <- function(survey, core, settings) {
  weighted <- !is.null(survey$weights)
  precisions <- if (weighted && settings$weights_type != "Guadarrama") core$weights
  new_unit_model(
    survey, core$mixed, core_transform(survey$y, core$mixed$transform, inverse = FALSE),
    precisions = precisions, weighted_beta = if (weighted) core$predictive$beta
  )
}

# A row for each iteration, on the scale on which the model reports its parameters.
sem_trace <- function(core, model) {
  beta <- model$coefficients$fixed
  slope <- reporting_scale(core$mixed$transform)$slope
  offsets <- c(beta - slope * core$mixed$beta, 0, 0)
  slopes <- rep(c(slope, slope^2), c(length(beta), 2))
  trace <- t(offsets + slopes * matrix(core$trace, length(offsets)))
  colnames(trace) <- c(names(beta), "area_variance", "unit_variance")
  if (length(core$lambda_trace) > 0) cbind(trace, lambda = core$lambda_trace) else trace
}

# The covariance of the coefficients given only the bands, from that given exact values. Where the
# bands hide a share f of the information, it is 1 / (1 - f) times as large. The chain is then an
# autoregression with coefficient f, whose variance is f / (1 - f^2) times as large, which gives f.
observed_covariance <- function(complete, trace) {
  errors <- sqrt(diag(complete))
  root <- chol(stats::cov2cor(complete))
  scaled <- sweep(trace[, seq_along(errors), drop = FALSE], 2, errors, "/")
  spread <- eigen(stats::cov(t(backsolve(root, t(scaled), transpose = TRUE))), symmetric = TRUE)
  ratio <- pmax(spread$values, 0)
  hidden <- 2 * ratio / (1 + sqrt(1 + 4 * ratio^2))
  complete[] <- crossprod(crossprod(spread$vectors, root) / sqrt(1 - hidden)) * tcrossprod(errors)
  complete
}

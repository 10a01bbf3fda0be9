# Chooses lambda, fits the nested-error model and says what the user should know of it.
# `predictive` stays on the core's scale, and `model` is on emdi's.
fit_unit_model <- function(survey, settings) {
  switch(settings$family,
    gaussian = fit_gaussian_model(survey, settings),
    binomial = fit_logistic_model(survey, settings),
    two_part = fit_two_part_model(survey, settings)
  )
}

fit_gaussian_model <- function(survey, settings) {
  check_unit_survey(survey, settings)
  core <- call_core(core_fit_unit_model(survey, settings))
  transform <- core$predictive$transform
  report_shift(transform, survey$response, settings)
  if (!isTRUE(settings[["chosen_interval"]])) report_lambda_edge(transform, core$interval)
  report_area_variance(core$predictive)
  model <- new_unit_model(
    survey, core$mixed, core$response,
    log_likelihood = core$log_likelihood, method = toupper(settings$likelihood),
    precisions = if (length(core$precisions) > 0) core$precisions,
    weighted_beta = if (!is.null(survey$weights)) core$predictive$beta
  )
  model$variance_function <- describe_variance_function(survey, settings, core)
  model <- with_learned_parts(model, core$predictive, survey)
  model$settings <- settings
  model$lambda_interval <- if (length(core$interval) > 0) core$interval
  list(
    predictive = core$predictive, model = model, transform_param = transform_parameters(transform),
    settings = settings
  )
}

describe_variance_function <- function(survey, settings, core) {
  if (!is.null(survey$z)) {
    list(
      formula = survey$variance$formula,
      coefficients = stats::setNames(core$mixed$variance_beta, colnames(survey$z)),
      centres = survey$variance$centres, shrunk = settings$shrink_variance,
      df = core$variance_degrees
    )
  }
}

# What `$model` shows of flexible errors and area means, on its own scale.
with_learned_parts <- function(model, predictive, survey) {
  by_area <- function(values) stats::setNames(unname(values), survey$areas)
  if (!is.null(survey[["area_means"]])) {
    firsts <- match(seq_along(survey$areas), survey$area)
    model$area_means <- by_area(survey$x[firsts, ncol(survey$x)])
  }
  if (predictive$error_law != "normal") {
    shares <- c(0.001, 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.999)
    errors <- error_quantiles(predictive, stats::qnorm(shares))
    model$spreads <- by_area(exp(predictive$spread_mean))
    model$error_quantiles <- stats::setNames(
      reporting_scale(predictive$transform)$slope * errors, paste0(100 * shares, "%")
    )
  }
  model
}

# The unit errors of the same rank as these normal scores, in an area of typical spread.
error_quantiles <- function(predictive, scores) {
  call_core(core_error_quantiles(predictive, as.double(scores)))
}

check_unit_survey <- function(survey, settings) {
  check_transformable(survey$y, survey$response, settings)
  if (settings$weights_type == "Guadarrama") {
    return(invisible())
  }
  if (is.null(survey$weights)) {
    stop_saekit(c(
      "{.code weights_type = \"{settings$weights_type}\"} needs survey weights.",
      i = "Name their column in {.arg weights}."
    ), "argument")
  }
  zeros <- sum(survey$weights == 0)
  if (zeros > 0) {
    stop_saekit(c(
      "{.code weights_type = \"{settings$weights_type}\"} needs positive weights, but
       {.field {survey$weight_column}} is 0 in {zeros} row{?s}.",
      i = "Leave those units out, or use {.code weights_type = \"Guadarrama\"}."
    ), "weights")
  }
}

# A result's `$transform_param`. As in emdi, what a transformation does not have is NULL.
transform_parameters <- function(transform) {
  list(
    optimal_lambda = if (has_lambda(transform$name)) transform$lambda,
    shift_par = if (needs_positive(transform$name) || transform$shift != 0) transform$shift
  )
}

report_shift <- function(transform, response, settings) {
  if (is.null(settings$shift) && transform$shift != 0) {
    inform_saekit(c(
      "{.field {response}} has values of 0 or less, so {signif(transform$shift, 7)} is added before
       the {.val {transform$name}} transformation, and taken off afterwards.",
      i = "Estimates depend on this constant. Set it with {.arg shift}, or estimate it with
           {.code transformation = \"log.shift\"}."
    ), "shift")
  }
}

report_lambda_edge <- function(transform, interval) {
  lambda <- transform$lambda
  if (!lambda %in% interval) {
    return(invisible())
  }
  edge <- "The best lambda, {signif(lambda, 7)}, is on the edge of its interval
           [{signif(interval[1], 7)}, {signif(interval[2], 7)}]."
  if (lambda == 0 && transform$name != "box.cox") {
    inform_saekit(c(edge, i = "There the transformation is the logarithm."), "lambda_edge")
  } else {
    warn_saekit(
      c(edge, i = "Widen {.arg interval}, or try another {.arg transformation}."), "lambda_edge"
    )
  }
}

report_area_variance <- function(predictive) {
  two_fold <- length(predictive$subarea_mean) > 0
  if (predictive$area_variance == 0) {
    warn_saekit(c(
      "The variance of the area effects is estimated as 0.",
      i = "Areas then differ only through their covariates{if (two_fold) ' and subdomains' else ''},
           and the MSE may be too small."
    ), "zero_variance")
  }
  if (two_fold && predictive$subarea_variance == 0) {
    warn_saekit(c(
      "The variance of the subdomain effects is estimated as 0.",
      i = "An area's subdomains then differ only through their covariates, and their MSE may be too
           small."
    ), "zero_variance")
  }
}

# The `$model` of an area-level result. `fit` needs synthetic, prediction and area_variance, and
# may have the rest of fit_area_model()'s list. Fields in `...` are added, or replace those here.
new_area_model <- function(areas, fit, ...) {
  sampled <- areas$sampled
  taken <- function(values) of_sampled(values, areas)
  residuals <- taken(areas$y) - taken(fit$prediction)
  effects <- taken(fit$prediction) - taken(fit$synthetic)
  dim(residuals) <- dim(effects) <- c(length(effects), 1)
  effect_variance <- fit[["effect_variance"]] %||% rep(fit$area_variance, length(sampled))
  model <- list(
    coefficients = if (!is.null(fit[["beta"]])) area_coefficients(fit$beta, fit$beta_vcov),
    variance = fit$area_variance,
    random_effects = effects,
    fitted = taken(fit$synthetic),
    real_residuals = residuals,
    std_real_residuals = residuals / sqrt(taken(areas$psi)),
    gamma = new_frame(
      list(Domain = areas$domain, Gamma = effect_variance / (effect_variance + areas$psi)),
      length(sampled)
    ),
    correlation = "no",
    beta_vcov = fit[["beta_vcov"]],
    fixed = areas$fixed,
    areas = taken(areas$labels),
    x = if (!is.null(areas[["x"]])) taken(areas$x),
    sampling_variance = taken(areas$psi),
    effect_variance = taken(effect_variance)
  )
  extra <- list(...)
  model[names(extra)] <- extra
  class(model) <- "saekit_area_model"
  model
}

area_coefficients <- function(beta, vcov) {
  estimate <- unname(beta)
  error <- sqrt(diag(vcov, names = FALSE))
  structure(
    list(
      coefficients = estimate, std.error = error, t.value = estimate / error,
      p.value = 2 * stats::pnorm(-abs(estimate / error))
    ),
    class = "data.frame", row.names = names(beta)
  )
}

# `areas` has been through with_area_bounds().
# `estimate` is on the data's scale. `errors` is NULL, or list(mse, lower, upper, level, method)
# with the `successes` of a bootstrap, the `direct` estimates' ends if those are not normal, and
# the `joint` errors if area_joint() cannot give them.
# `method` names the fit; `scale` is from area_scale().
new_area_result <- function(kind, areas, estimate, errors, model, method, scale, call, ...) {
  check_finite_areas(areas, estimate, errors[["mse"]] %||% 0)
  report_estimates_outside(areas, estimate)
  sampled <- areas$sampled
  table <- function(...) new_frame(list(Domain = areas$domain, ...), length(sampled))
  where_missing <- function(values, value) {
    if (anyNA(areas$direct)) replace(values, is.na(areas$direct), value) else values
  }
  out <- 1 - sampled
  unknown <- rep(NA_real_, length(sampled))
  population <- areas[["population"]] %||% unknown
  domains <- table(
    sampled = sampled, sample_size = where_missing(unknown, 0),
    population_size = population, weight = population
  )
  domains$code <- areas[["code"]]
  new_result(
    kind,
    ind = table(Direct = areas$direct, FH = estimate, Out = out),
    MSE = if (!is.null(errors)) {
      table(Direct = where_missing(areas$vardir, NA), FH = errors$mse, Out = out)
    },
    CI = if (!is.null(errors)) {
      ends <- bounded_intervals(areas, estimate, errors)
      direct <- direct_area_interval(areas, errors)
      list(
        level = errors$level, lower = table(FH = ends$lower, Direct = direct$lower),
        upper = table(FH = ends$upper, Direct = direct$upper)
      )
    },
    domains = domains,
    model = model,
    framework = list(
      direct = of_sampled(areas$y, areas), vardir = of_sampled(areas$psi, areas),
      N_dom_smp = sum(sampled), N_dom_unobs = length(sampled) - sum(sampled),
      combined_data = areas$data, domains = areas$domain_column,
      response = areas$response, bounds = areas$bounds
    ),
    call = call, transform_param = NULL, transformation = scale,
    method = list(method = method, MSE_method = errors[["method"]] %||% "no mse estimated"),
    fixed = areas$fixed, successful_bootstraps = errors[["successes"]],
    joint = if (!is.null(errors)) list(FH = errors[["joint"]] %||% area_joint(areas, model)), ...
  )
}

# The error that areas share through the coefficients has the covariance L L' on the model's scale,
# and its diagonal is Prasad and Rao's g2. Under spatial correlation, the `loadings` L are left
# unshrunk until they are needed.
area_joint <- function(areas, model) {
  synthetic_share <- 1
  if (model$correlation != "spatial") {
    psi <- model$sampling_variance
    synthetic_share <- psi / (model$effect_variance + psi)
    if (!all(areas$sampled)) {
      synthetic_share <- replace(rep(1, length(areas$sampled)), areas$sampled, synthetic_share)
    }
  }
  list(loadings = synthetic_share * unname(areas$x %*% covariance_root(model$beta_vcov)))
}

# A matrix R with R R' = `covariance`, which may be singular, or on very unequal scales.
covariance_root <- function(covariance) {
  sd <- sqrt(diag(covariance))
  spectrum <- eigen(stats::cov2cor(covariance), symmetric = TRUE)
  sd * spectrum$vectors %*% diag(sqrt(pmax(spectrum$values, 0)), length(sd))
}

# From the sampling variance that the model takes as known, and on the model's scale. An estimate
# that the model could not use has none.
direct_area_interval <- function(areas, errors) {
  ends <- errors[["direct"]] %||%
    area_interval(areas$transformation, areas$y, areas$psi, errors$level)
  core_bound_intervals(ends$lower, ends$upper, areas$direct, areas$bounds)
}

check_finite_areas <- function(areas, estimate, mse) {
  if (has_gaps(estimate) || has_gaps(mse)) {
    stop_saekit(c(
      "The estimate or its MSE overflows in
       {list_values(areas$labels[!is.finite(estimate + mse)])}.",
      i = "Check whether their covariates lie far outside those of the sampled areas."
    ), "values")
  }
}

predict_areas <- function(object, ...) {
  check_result(object)
  if (...length() > 0) {
    stop_saekit(c(
      "{.fn predict} takes no further arguments for an area-level model.",
      i = "To predict more areas, add them to {.arg combined_data} without a direct estimate."
    ), "argument")
  }
  object$ind
}

#' @importFrom stats predict
#' @export
predict.saekit_fh <- predict_areas

#' @export
predict.saekit_fh_mi <- predict_areas

#' @export
predict.saekit_fh_merf <- predict_areas

#' @export
predict.saekit_fh_beta <- predict_areas

likelihood_methods <- c("reml", "ml", "amrl", "ampl", "amrl_yl", "ampl_yl")
robust_methods <- c("reblup", "reblupbc")

# How the core is to fit the model. `links` (from area_links()) make it spatial, and `errors` (from
# covariate_errors()) go with the method "me". Equal ends of `interval` fix the area variance.
area_estimator <- function(method = "reml", interval = NULL, links = NULL, errors = NULL, k = 1.345,
                           mult_constant = 1, tol = 1e-4, maxit = 100) {
  check_choice(method, c(likelihood_methods, robust_methods, "me", "hb"))
  family <- if (method %in% robust_methods) {
    "robust"
  } else if (method %in% c("me", "hb")) {
    method
  } else if (is.null(links)) {
    "plain"
  } else {
    "spatial"
  }
  iterative <- !family %in% c("plain", "hb")
  list(
    family = family, method = method, interval = variance_interval(interval), links = links,
    errors = errors,
    k = if (family == "robust") check_number(k, min = 0.01),
    mult_constant = if (method == "reblupbc") check_number(mult_constant, min = 0),
    tol = if (iterative) check_number(tol, min = 1e-15) else 0,
    maxit = if (iterative) check_count(maxit) else 0
  )
}

variance_interval <- function(interval) {
  if (is.null(interval)) {
    return(c(0, Inf))
  }
  is_pair <- is.numeric(interval) && length(interval) == 2 && !anyNA(interval)
  if (!is_pair || !is.finite(interval[1]) || is.unsorted(c(0, interval))) {
    stop_argument(interval, "interval", "a lower and an upper bound of at least 0", TRUE)
  }
  as.double(interval)
}

# Gives beta, beta_vcov, area_variance, correlation, log_likelihood and converged; and for every
# area, on the model's scale: synthetic (x'beta), effect_variance (of the true value around that),
# prediction, conditional_variance (g1), and the leverage in least squares, whose residuals give
# ols_squares. `with_mse` saves analytical_area_mse() from setting the problem up again.
fit_area_model <- function(areas, estimator = area_estimator(), with_mse = FALSE) {
  fit <- call_core(core_fit_areas(areas, estimator, with_mse))
  names(fit$beta) <- colnames(areas$x)
  dimnames(fit$beta_vcov) <- list(names(fit$beta), names(fit$beta))
  fit
}

# g1 + g2 + 2 g3 and the method's bias term, for independent areas or a panel, on the model's scale.
# `uncertainty` replaces the asymptotic variance of the estimated area variance.
analytical_area_mse <- function(areas, estimator, fit, uncertainty = fit[["uncertainty"]]) {
  known <- if (is.null(uncertainty)) fit[["analytical_mse"]]
  known %||% call_core(core_analytical_area_mse(areas, estimator, fit, uncertainty))
}

# Within half a standard error of 0, the data fit a variance five times as large as well.
is_near_zero <- function(sums, estimator) {
  free <- estimator$family == "plain" && identical(estimator$interval, c(0, Inf))
  kept_from_zero <- estimator$method %in% c("amrl", "ampl")
  free && !kept_from_zero && sums$squared_shrinkage / 2 < 0.5^2
}

# `remedy` is the method that the estimator offers for an area variance near 0.
report_area_fit <- function(areas, fit, estimator, remedy = "hb") {
  if (!fit$converged) {
    warn_saekit(c(
      "The fit did not converge in {estimator$maxit} iteration{?s}.",
      i = "Raise {.arg maxit} or {.arg tol}."
    ), "convergence")
  }
  bounds <- estimator$interval
  sums <- core_sampled_sums(areas$y, areas$psi, fit$area_variance)
  near_zero <- fit$area_variance == 0 || is_near_zero(sums, estimator)
  offered <- estimator$family %in% c("plain", "spatial") && estimator$method != remedy
  warn_area_variance(areas, fit$area_variance, near_zero, if (offered) remedy, sums)
  at_bound <- fit$area_variance %in% bounds[bounds > 0] && diff(bounds) > 0
  if (estimator$family == "plain" && at_bound) {
    warn_saekit(c(
      "The variance of the area effects, {signif(fit$area_variance, 4)}, is at an end of
       {.arg interval}.",
      i = "Leave {.arg interval} out to search all values."
    ), "variance_edge")
  }
  if (abs(fit$correlation) > 0.9999 * fit$correlation_limit) {
    warn_saekit(c(
      "The spatial correlation, {signif(fit$correlation, 3)}, is at the edge of its range.",
      i = "The data say little about it. Compare the fit with {.code correlation = \"no\"}."
    ), "correlation_edge")
  }
}

#' The fitted area-level model
#'
#' The `$model` of [fh()] and its relatives. It describes the sampled areas, on the scale on which
#' the model was fitted. Every method here also works on the result itself, and `predict()` on the
#' result gives its `$ind`.
#'
#' | Field | Content |
#' |---|---|
#' | `coefficients`, `beta_vcov` | The coefficients with their tests, and their covariance matrix. |
#' | `variance` | The area variance; for a spatial model a data frame, with the correlation. |
#' | `fitted`, `random_effects` | The regression part of each prediction, and the rest. |
#' | `real_residuals` | The direct estimate less the prediction. |
#' | `std_real_residuals` | That, divided by the sampling standard deviation. |
#' | `x`, `sampling_variance` | The model matrix (not for a forest), and the sampling variances. |
#' | `gamma` | Each direct estimate's weight, unless the model is spatial, robust or over time. |
#' | `model_select` | The log-likelihood, the information criteria, `AdjR2` and `FH_R2`. |
#'
#' The log-likelihood is the full one at the estimates, whatever the method. `FH_R2` (Lahiri and
#' Suntornchost 2015) is the share of the true values' variance that the covariates explain, whereas
#' `AdjR2` counts sampling error as unexplained. The `unit` of `variance_components()` is the mean
#' sampling variance, and `sigma()` is its root.
#'
#' @param object,obj,x,fit The `$model` of an area-level result.
#' @param type String. For `residuals()`: `"response"`, or `"standardized"` (also `"pearson"`). For
#'   `getVarCov()`: `"random.effects"`, `"conditional"` (the sampling variance) or `"marginal"`.
#' @param individuals Character or numeric vector: names or positions of sampled areas.
#' @param parm Character or numeric vector: names or positions of coefficients; `NULL` for all.
#' @param level Number: the coverage of the coefficients' confidence intervals.
#' @param scale Not used.
#' @param k Number: the penalty for each parameter.
#' @param ... Not used.
#' @return What the generic usually gives, in the shapes that emdi uses. `extractAIC()` gives the
#'   AIC alone.
#' @examples
#' fit <- fh(direct_mean ~ assets + urban, "var_mean", example_districts, "district")
#' confint(fit)
#' head(ranef(fit))
#' fit$model$model_select
#' @name area_model
NULL

# A part that the forest, the robust and other models may lack.
area_model_part <- function(value, what) {
  value %||% stop_saekit("This model has no {what}.", "no_model")
}

#' @rdname area_model
#' @export
print.saekit_area_model <- function(x, ...) {
  cat("Area-level model: ", deparse1(x$fixed), "\n\n", sep = "")
  if (!is.null(x[["coefficients"]])) print(x$coefficients, digits = 4)
  cat("\nArea variance: ", format(variance_components(x)[["area"]], digits = 4), "\n", sep = "")
  if (is.data.frame(x$variance)) {
    cat("Spatial correlation: ", format(x$variance$correlation, digits = 4), "\n", sep = "")
  }
  invisible(x)
}

#' @rdname area_model
#' @export
coef.saekit_area_model <- function(object, ...) {
  table <- area_model_part(object[["coefficients"]], "coefficients")
  stats::setNames(table[[1]], rownames(table))
}

#' @rdname area_model
#' @export
fixef.saekit_area_model <- function(object, ...) {
  coef(object)
}

#' @rdname area_model
#' @export
vcov.saekit_area_model <- function(object, ...) {
  area_model_part(object[["beta_vcov"]], "coefficients")
}

#' @rdname area_model
#' @export
confint.saekit_area_model <- function(object, parm = NULL, level = 0.95, ...) {
  estimate <- coef(object)
  margin <- stats::qnorm((1 + check_level(level)) / 2) * sqrt(diag(vcov(object)))
  bounds <- cbind(lower = estimate - margin, est. = estimate, upper = estimate + margin)
  rows <- match_parts(parm %||% names(estimate), names(estimate), "parm", "coefficients")
  bounds[rows, , drop = FALSE]
}

#' @rdname area_model
#' @export
intervals.saekit_area_model <- function(object, level = 0.95, parm = NULL, ...) {
  confint(object, parm, level)
}

#' @rdname area_model
#' @export
ranef.saekit_area_model <- function(object, ...) {
  matrix(object$random_effects, dimnames = list(object$areas, NULL))
}

#' @rdname area_model
#' @export
fitted.saekit_area_model <- function(object, ...) {
  object$fitted
}

#' @rdname area_model
#' @export
residuals.saekit_area_model <- function(object, type = "response", ...) {
  check_choice(type, c("response", "standardized", "pearson"))
  if (type == "response") object$real_residuals else object$std_real_residuals
}

#' @rdname area_model
#' @export
variance_components.saekit_area_model <- function(object, ...) {
  variance <- object$variance
  c(
    area = if (is.data.frame(variance)) variance$variance else unname(variance),
    unit = mean(object$sampling_variance)
  )
}

#' @rdname area_model
#' @export
sigma.saekit_area_model <- function(object, ...) {
  sqrt(variance_components(object)[["unit"]])
}

#' @rdname area_model
#' @export
nobs.saekit_area_model <- function(object, ...) {
  length(object$areas)
}

#' @rdname area_model
#' @export
logLik.saekit_area_model <- function(object, ...) {
  structure(
    area_model_part(object[["model_select"]][["loglike"]], "likelihood"),
    df = length(coef(object)) + 1 + (object$correlation == "spatial"), nobs = nobs(object),
    class = "logLik"
  )
}

#' @rdname area_model
#' @export
extractAIC.saekit_area_model <- function(fit, scale = 0, k = 2, ...) {
  stats::AIC(logLik(fit), k = check_number(k, min = 0))
}

#' @rdname area_model
#' @export
family.saekit_area_model <- function(object, ...) {
  stats::gaussian()
}

#' @rdname area_model
#' @export
formula.saekit_area_model <- function(x, ...) {
  x$fixed
}

#' @rdname area_model
#' @export
terms.saekit_area_model <- function(x, ...) {
  terms(x$fixed)
}

#' @rdname area_model
#' @export
getVarCov.saekit_area_model <- function(obj, individuals = 1, type = "random.effects", ...) {
  check_choice(type, c("random.effects", "conditional", "marginal"))
  block <- function(variance, name) {
    list(varmat = matrix(variance, dimnames = list(name, name)), std.dev = sqrt(variance))
  }
  if (type == "random.effects") {
    return(block(variance_components(obj)[["area"]], "(Intercept)"))
  }
  variance <- obj$sampling_variance + if (type == "marginal") obj$effect_variance else 0
  rows <- match_parts(individuals, obj$areas, "individuals", "sampled areas")
  lapply(stats::setNames(rows, obj$areas[rows]), function(row) {
    c(block(variance[row], "1"), domain = obj$areas[row])
  })
}

#' Parts of a logistic or two-part model
#'
#' The `$model` of [ebp()] under `family = "binomial"` is a logistic mixed model. It has the
#' [accessors of any unit-level model][unit_model], with the differences below.
#'
#' @section The logistic model:
#' It is fitted by maximum likelihood with adaptive Gauss-Hermite quadrature, as by
#' `lme4::glmer(nAGQ = 25)`. Subdomains add a nested effect, and a nested quadrature. Survey weights
#' are scaled to each area's effective sample size, and give a pseudo-likelihood, whose standard
#' errors take those scaled weights as counts.
#'
#' * Coefficients, effects and variances are on the logit scale. Tests and intervals are Wald's,
#'   with the normal distribution. There is no unit variance, and `sigma()` is 1.
#' * `ranef()` gives posterior means, where lme4 gives modes.
#' * `fitted()` gives probabilities at those means. The estimates of [ebp()] do not plug them in,
#'   but average over the whole posterior.
#' * R-squared and the ICC are those of the latent logistic variable, whose variance is
#'   \eqn{\pi^2/3}. Cook's distances are those of the model's linear approximation.
#'
#' @section Separation:
#' If a category has no cases, or a covariate tells cases from the rest without fail, the likelihood
#' has no maximum. Only then, and with a warning, the fit adds one observation at the survey's rate
#' for each coefficient, shared among the units by their leverage. A category of 9 units without a
#' case so gets about a tenth of the survey's rate. Bootstrap replicates follow the same rule.
#' If the areas themselves separate the cases, their effects' standard deviation is held at 6.
#'
#' @section The two-part model:
#' Under `family = "two_part"`, `$model` and all accessors of the result describe the amounts: the
#' nested-error model of the positive responses. That includes `nobs()`, `logLik()` and `AIC()`.
#'
#' | Field of `$model` | Content |
#' |---|---|
#' | `presence` | The logistic model of being positive. `tidy(fit, "presence")` tabulates it. |
#' | `correlation` | That of an area's two effects: its posterior mean under a flat prior. |
#' | `rows` | The rows of `smp_data` that the model of the amounts uses. |
#'
#' Each part is fitted on its own, and `ranef()` gives the effects of that fit. The estimates use
#' the joint posterior, in which each of an area's effects also informs the other.
#'
#' @param object,obj,x,model A logistic model: the `$model` of a binomial fit, or the
#'   `$model$presence` of a two-part one.
#' @param level A number: 0 leaves out the random effects, 1 adds the area's, and 2 the subdomain's
#'   too. `NULL` adds all. For `cooks.distance()`, the string `"unit"` or `"area"`.
#' @param type A string. For `residuals()`, `"response"`, `"pearson"` or `"deviance"`. For
#'   `predict()`, `"link"` or `"response"`. For `getVarCov()`, only `"random.effects"`.
#' @param newdata A data frame of units, or `NULL` for the survey's.
#' @param ...,sigma Not used.
#' @return As for [other unit-level models][unit_model].
#' @seealso `vignette("rates-and-zeros")`
#' @examples
#' fit <- ebp(I(income < 6000) ~ urban + assets, example_census, "district", example_survey,
#'   "district",
#'   family = "binomial"
#' )
#' exp(confint(fit))
#' head(predict(fit$model, type = "response"))
#' @name logistic_model
NULL

# The logistic model of a binomial or two-part `$model`; otherwise NULL.
logistic_part <- function(model) {
  if (is_logistic(model)) model else if (is_two_part(model)) model$presence
}

is_logistic <- function(model) {
  inherits(model, "saekit_logistic_model")
}

is_two_part <- function(model) {
  inherits(model, "saekit_two_part_model")
}

# The nested-error model of a latent variable that is positive for the cases.
latent_model <- function(model) {
  model$fitted <- model$linear
  model$variances[["unit"]] <- pi^2 / 3
  structure(model, class = "saekit_unit_model")
}

# The nested-error model that approximates the logistic one at its fit (Breslow and Clayton 1993).
working_model <- function(model) {
  finest <- ncol(model$linear)
  spread <- pmax(stats::dlogis(model$linear[, finest]), 1e-12)
  model$residuals <- model$linear[, finest] + model$residuals[, finest] / spread - model$linear
  model$precisions <- pmax(model$weights, 1e-12) * spread
  model <- latent_model(model)
  model$variances[["unit"]] <- 1
  model
}

#' @rdname logistic_model
#' @export
residuals.saekit_logistic_model <- function(object, level = NULL, type = "response", ...) {
  sign <- 2 * object$response - 1
  values <- switch(check_choice(type, c("response", "pearson", "deviance")),
    response = object$residuals,
    pearson = sign * sqrt(object$weights) * exp(-sign * object$linear / 2),
    deviance = sign * sqrt(-2 * object$weights * stats::plogis(sign * object$linear, log.p = TRUE))
  )
  values_at_level(values, object, level, "Residuals")
}

#' @rdname logistic_model
#' @export
predict.saekit_logistic_model <- function(object, newdata = NULL, level = NULL, type = "link",
                                          ...) {
  check_choice(type, c("link", "response"))
  logits <- stats::predict(latent_model(object), newdata, level, ...)
  if (type == "link") logits else stats::plogis(logits)
}

#' @rdname logistic_model
#' @export
logLik.saekit_logistic_model <- function(object, ...) {
  structure(
    object$logLik,
    nall = object$dims$N, nobs = object$dims$N,
    df = length(object$coefficients$fixed) + length(object$variances), class = "logLik"
  )
}

#' @rdname logistic_model
#' @export
family.saekit_logistic_model <- function(object, ...) {
  stats::binomial()
}

#' @rdname logistic_model
#' @export
cooks.distance.saekit_logistic_model <- function(model, level = "unit", ...) {
  cooks.distance(working_model(model), level = level)
}

#' @rdname logistic_model
#' @export
getVarCov.saekit_logistic_model <- function(obj, type = "random.effects", ...) {
  getVarCov(latent_model(obj), type = check_choice(type, "random.effects"))
}

#' @rdname logistic_model
#' @export
VarCorr.saekit_logistic_model <- function(x, sigma = 1, ...) {
  table <- VarCorr(latent_model(x))
  structure(
    unclass(table)[rownames(table) != "Residual", , drop = FALSE],
    title = attr(table, "title"), class = class(table)
  )
}

#' @export
print.saekit_logistic_model <- function(x, digits = 4, ...) {
  cat("Logistic mixed model fitted by adaptive quadrature\n", deparse1(x$fixed), "\n", sep = "")
  cat(
    count_of(sum(x$response), "case"), " among ", count_of(x$dims$N, "unit"), " in ",
    count_of(nlevels(x$groups[[1]]), "area"), "; log-likelihood ",
    format(round(x$logLik, 2), nsmall = 2), "\n",
    if (!is.null(x$separated)) "The data are separated, so the likelihood has no maximum.\n",
    "\nCoefficients:\n",
    sep = ""
  )
  tests <- x$tTable[, -3, drop = FALSE]
  if (!is.null(tests)) colnames(tests)[3] <- "z-value"
  print(tests %||% x$coefficients$fixed, digits = digits)
  cat("\nVariances:\n")
  print(x$variances, digits = digits)
  invisible(x)
}

#' @export
summary.saekit_two_part_model <- function(object, ...) {
  object$presence <- summary(object$presence)
  NextMethod()
}

#' @export
print.saekit_two_part_model <- function(x, digits = 4, ...) {
  cat("Being positive ($presence)\n\n")
  print(x$presence, digits = digits)
  cat("\nThe positive amounts\n\n")
  NextMethod()
  cat("\nCorrelation of the two area effects: ", format(x$correlation, digits = 2), "\n", sep = "")
  invisible(x)
}

#' Parts of the fitted model
#'
#' The usual accessors of stats and nlme work on a [result][saekit_result], and answer as they do
#' for its `$model`: on the scale on which the model was fitted.
#'
#' They are `coef()`, `confint()`, `cooks.distance()`, `extractAIC()`, `family()`, `fitted()`,
#' `fixef()`, `formula()`, `getData()`, `getGroups()`, `getGroupsFormula()`, `getResponse()`,
#' `getVarCov()`, `intervals()`, `logLik()` (and so `AIC()` and `BIC()`), `nobs()`, `ranef()`,
#' `residuals()`, `sigma()`, `terms()`, `VarCorr()`, [variance_components()] and `vcov()`.
#'
#' A result without a model, such as that of [direct()], answers `getData()`, `getGroups()`,
#' `getGroupsFormula()`, `getResponse()` and `nobs()` from its survey. An accessor that has no
#' meaning for a model is an error.
#'
#' @return What the accessor gives for the model.
#' @examples
#' fit <- ebp(income ~ age + education, example_census, "district", example_survey, "district",
#'   threshold = 6000, transformation = "log", indicators = "Mean"
#' )
#' fixef(fit)
#' head(ranef(fit))
#' variance_components(fit)
#' @name saekit_accessors
NULL

# The model of a result, provided that it has a method for `generic`. The default methods of stats
# would return NULL or a wrong number.
model_for <- function(object, generic) {
  check_result(object)
  if (!has_method(object[["model"]], generic)) {
    stop_saekit(c(
      "{.fn {generic}} is not defined for this result of {.fn {result_kind(object)}}.",
      i = if (is.null(object[["model"]])) "Its estimates use no model."
    ), "no_model")
  }
  object[["model"]]
}

has_method <- function(model, generic) {
  found <- lapply(oldClass(model), function(class) {
    utils::getS3method(generic, class, optional = TRUE, envir = topenv())
  })
  any(lengths(found) > 0)
}

#' @importFrom stats coef confint cooks.distance extractAIC family fitted formula logLik nobs
#' @importFrom stats residuals sigma terms vcov
NULL

#' @export
coef.saekit <- function(object, ...) {
  coef(model_for(object, "coef"), ...)
}

#' @export
family.saekit <- function(object, ...) {
  family(model_for(object, "family"), ...)
}

#' @export
fitted.saekit <- function(object, ...) {
  fitted(model_for(object, "fitted"), ...)
}

#' @export
fixef.saekit <- function(object, ...) {
  fixef(model_for(object, "fixef"), ...)
}

#' @export
logLik.saekit <- function(object, ...) {
  logLik(model_for(object, "logLik"), ...)
}

#' @export
ranef.saekit <- function(object, ...) {
  ranef(model_for(object, "ranef"), ...)
}

#' @export
residuals.saekit <- function(object, ...) {
  residuals(model_for(object, "residuals"), ...)
}

#' @export
sigma.saekit <- function(object, ...) {
  sigma(model_for(object, "sigma"), ...)
}

#' @export
variance_components.saekit <- function(object, ...) {
  variance_components(model_for(object, "variance_components"), ...)
}

#' @export
vcov.saekit <- function(object, ...) {
  vcov(model_for(object, "vcov"), ...)
}

#' @export
cooks.distance.saekit <- function(model, ...) {
  if (is_least_squares(check_result(model))) {
    return(area_cooks(model))
  }
  cooks.distance(model_for(model, "cooks.distance"), ...)
}

#' @export
formula.saekit <- function(x, ...) {
  formula(model_for(x, "formula"), ...)
}

#' @export
terms.saekit <- function(x, ...) {
  terms(model_for(x, "terms"), ...)
}

#' @export
getVarCov.saekit <- function(obj, ...) {
  getVarCov(model_for(obj, "getVarCov"), ...)
}

#' @export
intervals.saekit <- function(object, level = 0.95, ...) {
  intervals(model_for(object, "intervals"), level = level, ...)
}

#' @importFrom nlme VarCorr
#' @export
VarCorr.saekit <- function(x, sigma = 1, ...) {
  VarCorr(model_for(x, "VarCorr"), sigma = sigma, ...)
}

#' @export
confint.saekit <- function(object, parm = NULL, level = 0.95, ...) {
  confint(model_for(object, "confint"), parm = parm, level = level, ...)
}

#' @export
extractAIC.saekit <- function(fit, scale = 0, k = 2, ...) {
  extractAIC(model_for(fit, "extractAIC"), scale = scale, k = k, ...)
}

#' @export
nobs.saekit <- function(object, ...) {
  check_result(object)
  if (has_method(object[["model"]], "nobs")) nobs(object$model, ...) else nrow(getData(object))
}

#' @export
getData.saekit <- function(object) {
  check_result(object)
  object$framework[[if (is_area_level(object)) "combined_data" else "smp_data"]]
}

#' @export
getGroups.saekit <- function(object, form, level, data, sep) {
  check_result(object)
  if (is_area_level(object)) object$ind$Domain else object$framework$smp_domains_vec
}

#' @export
getGroupsFormula.saekit <- function(object, asList = FALSE, sep) {
  check_result(object)
  column <- object$framework[[if (is_area_level(object)) "domains" else "smp_domains"]]
  groups <- stats::as.formula(call("~", as.name(column %||% "Domain")), env = globalenv())
  if (asList) stats::setNames(list(groups), column) else groups
}

#' @export
getResponse.saekit <- function(object, form) {
  check_result(object)
  framework <- object$framework
  if (is_area_level(object)) {
    return(framework[["direct"]])
  }
  framework[["survey"]][["y"]] %||% framework$smp_data[[framework$response]]
}

#' Variances of the area effect and of the unit error
#'
#' @param object A result of any saekit estimator but [direct()], or its `$model`.
#' @param ... Not used.
#' @return A named numeric vector `c(area = , unit = )`, on the scale on which the model was fitted.
#'   A [logistic model][logistic_model] has no `unit`.
#' @examples
#' fit <- fh(direct_mean ~ assets, "var_mean", example_districts, "district")
#' variance_components(fit)
#' @export
variance_components <- function(object, ...) {
  UseMethod("variance_components")
}

#' @importFrom nlme fixef
#' @export
nlme::fixef

#' @importFrom nlme fixed.effects
#' @export
nlme::fixed.effects

#' @importFrom nlme ranef
#' @export
nlme::ranef

#' @importFrom nlme random.effects
#' @export
nlme::random.effects

#' @importFrom nlme getData
#' @export
nlme::getData

#' @importFrom nlme getGroups
#' @export
nlme::getGroups

#' @importFrom nlme getGroupsFormula
#' @export
nlme::getGroupsFormula

#' @importFrom nlme getResponse
#' @export
nlme::getResponse

#' @importFrom nlme getVarCov
#' @export
nlme::getVarCov

#' @importFrom nlme intervals
#' @export
nlme::intervals

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

# emdi exports these methods by their full names, so scripts may call them so. They are exported but
# not registered, which would replace emdi's own methods for emdi's results.

#' Accessors by emdi's full names
#'
#' emdi exports 24 methods by their full names, such as `fixef.ebp()` and `getData.fh()`. Here each
#' is the same as its [generic][saekit_accessors], for any saekit result. They do not take emdi's
#' results: call the generic on those.
#'
#' @return What the generic gives.
#' @examples
#' fit <- fh(direct_mean ~ assets, "var_mean", example_districts, "district")
#' fixef.fh(fit)
#' @aliases fixef.ebp fixef.fh
#' @aliases fixed.effects.ebp fixed.effects.fh
#' @aliases ranef.ebp ranef.fh
#' @aliases random.effects.ebp random.effects.fh
#' @aliases getVarCov.ebp getVarCov.fh
#' @aliases intervals.ebp intervals.fh
#' @aliases getData.direct getData.ebp getData.fh
#' @aliases getGroups.direct getGroups.ebp getGroups.fh
#' @aliases getGroupsFormula.direct getGroupsFormula.ebp getGroupsFormula.fh
#' @aliases getResponse.direct getResponse.ebp getResponse.fh
#' @export fixef.ebp fixef.fh
#' @export fixed.effects.ebp fixed.effects.fh
#' @export ranef.ebp ranef.fh
#' @export random.effects.ebp random.effects.fh
#' @export getVarCov.ebp getVarCov.fh
#' @export intervals.ebp intervals.fh
#' @export getData.direct getData.ebp getData.fh
#' @export getGroups.direct getGroups.ebp getGroups.fh
#' @export getGroupsFormula.direct getGroupsFormula.ebp getGroupsFormula.fh
#' @export getResponse.direct getResponse.ebp getResponse.fh
#' @name emdi_accessors
#' @keywords internal
NULL

fixef.ebp <- fixef.fh <- fixef.saekit
fixed.effects.ebp <- fixed.effects.fh <- fixef.saekit
ranef.ebp <- ranef.fh <- ranef.saekit
random.effects.ebp <- random.effects.fh <- ranef.saekit
getVarCov.ebp <- getVarCov.fh <- getVarCov.saekit
intervals.ebp <- intervals.fh <- intervals.saekit
getData.direct <- getData.ebp <- getData.fh <- getData.saekit
getGroups.direct <- getGroups.ebp <- getGroups.fh <- getGroups.saekit
getGroupsFormula.direct <- getGroupsFormula.ebp <- getGroupsFormula.fh <- getGroupsFormula.saekit
getResponse.direct <- getResponse.ebp <- getResponse.fh <- getResponse.saekit

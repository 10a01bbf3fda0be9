#' Parts of a unit-level model
#'
#' These methods take the nested-error model apart. Call them on a result of [ebp()] or its
#' relatives, or on the result's `$model`. They answer as emdi and nlme do.
#'
#' Everything is on the transformed scale, the response in `$model$data` included. Only `getData()`
#' and `getResponse()` of a whole result give the survey's own values. Values for units are in the
#' order of the survey's rows, as is `getData()`. Under `weights_type = "Guadarrama"` the
#' methods describe the unweighted mixed model, which gives the variances, and
#' `coef(weights = TRUE)` gives the coefficients behind the estimates.
#'
#' @param object,obj,x A unit-level model.
#' @param weights A flag: give the survey-weighted coefficients? They are `NULL` without weights.
#' @param level For `residuals()` and `fitted()`, a number: 1 includes the area effects, 0 does not,
#'   and `0:1` gives both. For `confint()` and `intervals()`, a number between 0 and 1: the
#'   coverage.
#' @param type A string. For `residuals()`, `"response"`, or `"pearson"` or `"normalized"`, which
#'   both divide by the unit error's standard deviation. For `getVarCov()`, `"random.effects"`,
#'   `"conditional"` or `"marginal"`.
#' @param parm A character or numeric vector of the coefficients wanted, or `NULL` for all.
#' @param individuals A character or numeric vector: the labels or positions of sampled areas.
#' @param standard A flag: divide the effects by their standard deviation under the model?
#' @param ...,sigma,form,data,sep,asList Not used.
#' @return
#' * `fixef()`: a named vector of coefficients. `vcov()`: their covariance matrix.
#' * `ranef()`: a data frame of the sampled areas' effects. `coef()`: a data frame of each area's
#'   coefficients, with its effect in the intercept.
#' * `confint()`, `intervals()`: a matrix with the columns `lower`, `est.` and `upper`.
#' * `sigma()`: the unit error's standard deviation. `nlme::VarCorr()`, `getVarCov()`: as in nlme.
#' * `residuals()`, `fitted()`: a vector named by area.
#' * `logLik()`: the log-likelihood of the transformed response. To compare transformations,
#'   use [jcaic()].
#' * `nobs()`, `formula()`, `terms()`, `family()`, `getData()`, `getGroups()`, `getGroupsFormula()`,
#'   `getResponse()`: the survey's size, the model's definition and its data.
#' @seealso [unit_model_nlme] for `plot()`, `qqnorm()`, `anova()` and `predict()` of a model.
#' @examples
#' fit <- ebp(income ~ education + rooms, example_census, "district", example_survey, "district",
#'   transformation = "log", indicators = "Mean"
#' )
#' fixef(fit)
#' head(ranef(fit))
#' confint(fit)
#' summary(fit$model)
#' @name unit_model
NULL

#' @rdname unit_model
#' @export
fixef.saekit_unit_model <- function(object, ...) {
  object$coefficients$fixed
}

#' @rdname unit_model
#' @export
ranef.saekit_unit_model <- function(object, ..., standard = FALSE) {
  spread <- if (check_flag(standard)) sqrt(object$variances[["area"]]) else 1
  structure(
    as.data.frame(object$coefficients$random[[1]] / spread),
    effectNames = "(Intercept)", level = 1L, standardized = standard,
    label = if (standard) "Standardized random effects" else "Random effects",
    grpNames = names(object$groups), class = c("ranef.lme", "data.frame")
  )
}

#' @rdname unit_model
#' @export
coef.saekit_unit_model <- function(object, weights = FALSE, ...) {
  if (check_flag(weights)) {
    return(object$coefficients_weighted)
  }
  beta <- object$coefficients$fixed
  effects <- object$coefficients$random[[1]]
  beta[setdiff("(Intercept)", names(beta))] <- 0
  by_area <- matrix(
    beta, nrow(effects), length(beta),
    byrow = TRUE, dimnames = list(rownames(effects), names(beta))
  )
  by_area[, "(Intercept)"] <- by_area[, "(Intercept)"] + effects
  as.data.frame(by_area)
}

#' @rdname unit_model
#' @export
vcov.saekit_unit_model <- function(object, ...) {
  object$varFix
}

#' @rdname unit_model
#' @importFrom stats sigma
#' @export
sigma.saekit_unit_model <- function(object, ...) {
  object$sigma
}

#' @export
variance_components.saekit_unit_model <- function(object, ...) {
  object$variances
}

#' @rdname unit_model
#' @export
confint.saekit_unit_model <- function(object, parm = NULL, level = 0.95, ...) {
  check_level(level)
  tests <- coefficient_tests(object)
  df <- tests[, "DF"]
  margin <- stats::qt((1 + level) / 2, replace(df, df < 1, NA)) * tests[, "Std.Error"]
  estimate <- object$coefficients$fixed
  bounds <- cbind(lower = estimate - margin, est. = estimate, upper = estimate + margin)
  if (is.null(parm)) {
    return(structure(bounds, label = "Fixed effects:"))
  }
  bounds[match_parts(parm, names(estimate), "parm", "coefficients"), , drop = FALSE]
}

#' @rdname unit_model
#' @export
intervals.saekit_unit_model <- function(object, level = 0.95, parm = NULL, ...) {
  stats::confint(object, parm = parm, level = level)
}

#' @rdname unit_model
#' @export
residuals.saekit_unit_model <- function(object, level = 1, type = "response", ...) {
  types <- c("response", "pearson", "normalized")
  if (rlang::is_string(type) && !is.na(pmatch(type, types))) {
    type <- types[pmatch(type, types)]
  }
  if (check_choice(type, types) == "response") {
    return(at_level(object$residuals, object, level, "Residuals"))
  }
  scaled <- object$residuals * sqrt(object$precisions %||% 1) / object$sigma
  at_level(scaled, object, level, "Standardized residuals")
}

#' @rdname unit_model
#' @export
fitted.saekit_unit_model <- function(object, level = 1, ...) {
  at_level(object$fitted, object, level, "Fitted values")
}

at_level <- function(values, model, level, label) {
  if (!is.numeric(level) || length(level) == 0 || !all(level %in% 0:1)) {
    stop_argument(level, "level", "0, 1 or both")
  }
  if (length(level) > 1) {
    return(values[, level + 1])
  }
  structure(values[, level + 1], names = as.character(model$groups[[1]]), label = label)
}

#' @rdname unit_model
#' @export
logLik.saekit_unit_model <- function(object, ...) {
  columns <- length(object$coefficients$fixed)
  units <- object$dims$N
  structure(
    object$logLik,
    nall = units, nobs = units - if (object$method == "REML") columns else 0, df = columns + 2,
    class = "logLik"
  )
}

#' @rdname unit_model
#' @importFrom stats nobs
#' @export
nobs.saekit_unit_model <- function(object, ...) {
  object$dims$N
}

#' @rdname unit_model
#' @export
formula.saekit_unit_model <- function(x, ...) {
  x$fixed
}

#' @rdname unit_model
#' @export
terms.saekit_unit_model <- function(x, ...) {
  stats::terms(x$fixed, data = x$data)
}

#' @rdname unit_model
#' @importFrom stats family
#' @export
family.saekit_unit_model <- function(object, ...) {
  stats::gaussian()
}

#' @rdname unit_model
#' @export
getData.saekit_unit_model <- function(object) {
  with_transformed_data(object)$data
}

#' @rdname unit_model
#' @export
getGroups.saekit_unit_model <- function(object, form, level, data, sep) {
  object$groups[[1]]
}

#' @rdname unit_model
#' @export
getGroupsFormula.saekit_unit_model <- function(object, asList, sep) {
  stats::as.formula(call("~", as.name(names(object$groups))), env = globalenv())
}

#' @rdname unit_model
#' @export
getResponse.saekit_unit_model <- function(object, form) {
  structure(transformed_response(object), label = response_label(object$fixed))
}

#' @rdname unit_model
#' @export
getVarCov.saekit_unit_model <- function(obj, individuals = 1, type = "random.effects", ...) {
  check_choice(type, c("random.effects", "conditional", "marginal"))
  between <- obj$variances[["area"]]
  if (type == "random.effects") {
    return(structure(
      matrix(between, dimnames = list("(Intercept)", "(Intercept)")),
      class = c(type, "VarCov"), group.levels = names(obj$groups)
    ))
  }
  groups <- obj$groups[[1]]
  areas <- levels(groups)[match_parts(individuals, levels(groups), "individuals", "sampled areas")]
  within <- rep_len(obj$variances[["unit"]] / obj$precisions %||% 1, length(groups))
  blocks <- lapply(stats::setNames(nm = areas), function(area) {
    own <- within[groups == area]
    check_dense_size(length(own), length(own), "an area's covariance matrix")
    block <- diag(own, length(own)) + if (type == "marginal") between else 0
    structure(block, dimnames = list(seq_along(own), seq_along(own)))
  })
  structure(blocks, class = c(type, "VarCov"), group.levels = names(obj$groups))
}

#' @rdname unit_model
#' @importFrom nlme VarCorr
#' @export
VarCorr.saekit_unit_model <- function(x, sigma = 1, ...) {
  structure(
    cbind(Variance = format(x$variances), StdDev = format(sqrt(x$variances))),
    dimnames = list(c("(Intercept)", "Residual"), c("Variance", "StdDev")),
    title = paste(names(x$groups), "= pdLogChol(1)"), class = "VarCorr.lme"
  )
}

# The positions in `labels` of `wanted`, which holds labels or positions.
match_parts <- function(wanted, labels, arg, what) {
  found <- match(wanted, if (is.numeric(wanted)) seq_along(labels) else labels)
  if (anyNA(found)) {
    stop_saekit(c(
      "{.arg {arg}} must name {what} of the model, or give their positions.",
      x = "Not found: {.val {wanted[is.na(found)]}}."
    ), "argument")
  }
  found
}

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
#' With `smp_subdomains` the model has two levels of effects: 1 is the area and 2 the subdomain,
#' which is labelled `"area/subdomain"`. [variance_components()] then has `subarea` too.
#'
#' With `variance`, the unit variance and `sigma()` are those at the survey's means of its columns.
#' `$model$variance_function` has the `formula`, the `coefficients` of the log variance, those means
#' as `centres`, whether the coefficients were `shrunk`, and their effective number `df`, which
#' `logLik()` counts.
#'
#' @param object,obj,x A unit-level model.
#' @param weights A flag: give the survey-weighted coefficients? They are `NULL` without weights.
#' @param level For `residuals()` and `fitted()`, a numeric vector: 0 leaves the effects out, 1
#'   includes those of the areas, and 2 those of any subdomains too. For `ranef()`, `coef()` and
#'   `getGroups()`, 1 or 2. `NULL` is the innermost level, and for `ranef()` all levels. For
#'   `confint()` and `intervals()`, a number between 0 and 1: the coverage.
#' @param type A string. For `residuals()`, `"response"`, or `"pearson"` or `"normalized"`, which
#'   both divide by the unit error's standard deviation. For `getVarCov()`, `"random.effects"`,
#'   `"conditional"` or `"marginal"`.
#' @param parm A character or numeric vector of the coefficients wanted, or `NULL` for all.
#' @param individuals A character or numeric vector: the labels or positions of sampled areas.
#' @param standard A flag: divide the effects by their standard deviation under the model?
#' @param ...,sigma,form,data,sep Not used.
#' @param asList A flag: give a list with a formula for each level?
#' @return
#' * `fixef()`: a named vector of coefficients. `vcov()`: their covariance matrix.
#' * `ranef()`: a data frame of the sampled areas' effects, or for two levels a list of data frames.
#'   `coef()`: a data frame of each group's coefficients, with its effects in the intercept.
#' * `confint()`, `intervals()`: a matrix with the columns `lower`, `est.` and `upper`.
#' * `sigma()`: the unit error's standard deviation. `nlme::VarCorr()`, `getVarCov()`: as in nlme.
#' * `residuals()`, `fitted()`: a vector named by group, or for several levels a matrix.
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
ranef.saekit_unit_model <- function(object, ..., standard = FALSE, level = NULL) {
  check_flag(standard)
  level <- check_levels(level %||% seq_along(object$groups), object, lowest = 1)
  tables <- lapply(level, function(k) {
    spread <- if (standard) sqrt(object$variances[[k]]) else 1
    structure(as.data.frame(object$coefficients$random[[k]] / spread), effectNames = "(Intercept)")
  })
  names(tables) <- names(object$groups)[level]
  several <- length(level) > 1
  structure(
    if (several) tables else tables[[1]],
    level = as.integer(max(level)), standardized = standard,
    label = if (standard) "Standardized random effects" else "Random effects",
    grpNames = names(tables), class = c("ranef.lme", if (several) "list" else "data.frame")
  )
}

# `level` as levels of the model's effects. NULL is the innermost.
check_levels <- function(level, model, lowest = 0, several = TRUE) {
  allowed <- seq(lowest, length(model$groups))
  level <- level %||% length(model$groups)
  counted <- length(level) == 1 || (several && length(level) > 1)
  if (!is.numeric(level) || !counted || !all(level %in% allowed)) {
    more <- if (several) c("both", "several of them")[length(allowed) - 1]
    choices <- c(allowed, more)
    last <- length(choices)
    wanted <- if (last > 1) paste(toString(choices[-last]), "or", choices[[last]]) else "1"
    stop_argument(level, "level", wanted)
  }
  level
}

# For each group at this level, its own effect plus that of any group above it.
total_effects <- function(model, level) {
  effects <- model$coefficients$random[[level]]
  if (level == 1) {
    return(effects)
  }
  first <- match(seq_along(effects), as.integer(model$groups[[level]]))
  effects + model$coefficients$random[[1]][as.integer(model$groups[[1]])[first]]
}

#' @rdname unit_model
#' @export
coef.saekit_unit_model <- function(object, weights = FALSE, ..., level = NULL) {
  if (check_flag(weights)) {
    return(object$coefficients_weighted)
  }
  beta <- object$coefficients$fixed
  effects <- total_effects(object, check_levels(level, object, lowest = 1, several = FALSE))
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
residuals.saekit_unit_model <- function(object, level = NULL, type = "response", ...) {
  types <- c("response", "pearson", "normalized")
  if (rlang::is_string(type) && !is.na(pmatch(type, types))) {
    type <- types[pmatch(type, types)]
  }
  if (check_choice(type, types) == "response") {
    return(values_at_level(object$residuals, object, level, "Residuals"))
  }
  scaled <- object$residuals * sqrt(object$precisions %||% 1) / object$sigma
  values_at_level(scaled, object, level, "Standardized residuals")
}

#' @rdname unit_model
#' @export
fitted.saekit_unit_model <- function(object, level = NULL, ...) {
  values_at_level(object$fitted, object, level, "Fitted values")
}

values_at_level <- function(values, model, level, label) {
  level <- check_levels(level, model)
  if (length(level) > 1) {
    return(values[, level + 1])
  }
  structure(values[, level + 1], names = as.character(model$groups[[max(level, 1)]]), label = label)
}

#' @rdname unit_model
#' @export
logLik.saekit_unit_model <- function(object, ...) {
  columns <- length(object$coefficients$fixed)
  units <- object$dims$N
  structure(
    object$logLik,
    nall = units, nobs = units - if (object$method == "REML") columns else 0,
    df = columns + length(object$variances) + sum(object[["variance_function"]]$df),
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
getGroups.saekit_unit_model <- function(object, form, level = NULL, data, sep) {
  level <- check_levels(level, object, lowest = 1)
  if (length(level) > 1) object$groups[level] else object$groups[[level]]
}

#' @rdname unit_model
#' @export
getGroupsFormula.saekit_unit_model <- function(object, asList = FALSE, sep) {
  one_sided <- function(term) stats::as.formula(call("~", term), env = globalenv())
  terms <- lapply(stats::setNames(nm = names(object$groups)), as.name)
  if (check_flag(asList)) {
    return(lapply(terms, one_sided))
  }
  one_sided(Reduce(function(outer, inner) call("/", outer, inner), terms))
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
  between <- utils::head(obj$variances, -1)
  if (type == "random.effects") {
    labels <- if (length(between) > 1) names(obj$groups) else "(Intercept)"
    return(structure(
      diag(between, length(between)),
      dimnames = list(labels, labels), class = c(type, "VarCov"), group.levels = names(obj$groups)
    ))
  }
  groups <- obj$groups[[1]]
  areas <- levels(groups)[match_parts(individuals, levels(groups), "individuals", "sampled areas")]
  within <- rep_len(obj$variances[["unit"]] / obj$precisions %||% 1, length(groups))
  blocks <- lapply(stats::setNames(nm = areas), function(area) {
    own <- within[groups == area]
    check_dense_size(length(own), length(own), "an area's covariance matrix")
    block <- diag(own, length(own))
    for (level in seq_along(between)[type == "marginal"]) {
      group <- as.integer(obj$groups[[level]])[groups == area]
      block <- block + between[[level]] * outer(group, group, "==")
    }
    structure(block, dimnames = list(seq_along(own), seq_along(own)))
  })
  structure(blocks, class = c(type, "VarCov"), group.levels = names(obj$groups)[[1]])
}

#' @rdname unit_model
#' @importFrom nlme VarCorr
#' @export
VarCorr.saekit_unit_model <- function(x, sigma = 1, ...) {
  table <- cbind(Variance = format(x$variances), StdDev = format(sqrt(x$variances)))
  rownames(table) <- c(rep("(Intercept)", length(x$groups)), "Residual")
  if (length(x$groups) == 1) {
    title <- paste(names(x$groups), "= pdLogChol(1)")
    return(structure(table, title = title, class = "VarCorr.lme"))
  }
  titles <- matrix(c("pdLogChol(1)", ""), 2, 2, TRUE, list(paste(names(x$groups), "="), NULL))
  structure(rbind(table, titles)[c(4, 1, 5, 2, 3), ], class = "VarCorr.lme")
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

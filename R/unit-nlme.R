#' Plots, tests and predictions of a unit-level model
#'
#' In emdi, `$model` is a fit of [nlme::lme()], and scripts apply nlme's tools to it. These methods
#' answer as nlme's do, on the transformed scale. For saekit's own diagnostic plots, call `plot()`
#' on the whole result.
#'
#' @param x,y,object A unit-level model: the `$model` of a result of [ebp()] or its relatives.
#' @param ... For `plot()` and `qqnorm()`, the arguments of [nlme::plot.lme()] and
#'   [nlme::qqnorm.lme()], such as a formula. The others take none.
#' @param type A string: test each term given those before it (`"sequential"`), or given all others
#'   (`"marginal"`).
#' @param newdata A data frame of units, or `NULL` for the survey's.
#' @param level A number: 1 adds the area's effect, and 0 does not.
#' @return
#' * `plot()`, `qqnorm()`: a lattice plot.
#' * `anova()`: a data frame with Wald's F test of each term.
#' * `predict()`: a vector with a value for each unit. In unsampled areas it is `NA` at level 1, and
#'   under `area_means` at level 0 too.
#' @seealso [unit_model]
#' @examples
#' fit <- ebp(income ~ education + rooms, example_census, "district", example_survey, "district",
#'   transformation = "log", indicators = "Mean"
#' )
#' plot(fit$model)
#' qqnorm(fit$model, ~ ranef(.))
#' anova(fit$model)
#' @name unit_model_nlme
NULL

# nlme's plots reach a model only through its accessors.

#' @rdname unit_model_nlme
#' @export
plot.saekit_unit_model <- function(x, ...) {
  utils::getS3method("plot", "lme")(x, ...)
}

#' @rdname unit_model_nlme
#' @importFrom stats qqnorm
#' @export
qqnorm.saekit_unit_model <- function(y, ...) {
  utils::getS3method("qqnorm", "lme")(y, ...)
}

# Pinheiro and Bates (2000, section 2.4.2).
#' @rdname unit_model_nlme
#' @importFrom stats anova
#' @export
anova.saekit_unit_model <- function(object, ..., type = "sequential") {
  if (...length() > 0) {
    stop_saekit(c(
      "{.fn anova} tests the terms of one model, and takes only {.arg type} beside it.",
      i = "To compare models, apply {.fn jcaic} to each result."
    ), "argument")
  }
  check_choice(type, c("sequential", "marginal"))
  beta <- object$coefficients$fixed
  # On the scale of standard errors, so that the covariates' units do not matter.
  scores <- beta / sqrt(diag(object$varFix))
  correlation <- stats::cov2cor(object$varFix)
  wald <- function(columns) {
    part <- scores[columns]
    if (length(part) == 0) 0 else sum(part * solve(correlation[columns, columns], part))
  }
  terms <- c("(Intercept)", labels(stats::terms(object)))
  assign <- object$encoding$assign
  if (!is.null(object[["area_means"]])) {
    assign <- c(assign, length(terms))
    terms <- c(terms, names(beta)[length(beta)])
  }
  tested <- unique(assign)
  statistic <- vapply(tested, function(term) {
    if (type == "marginal") wald(assign == term) else wald(assign >= term) - wald(assign > term)
  }, 0)
  numerator <- tabulate(match(assign, tested))
  # A term varies within areas if any of its columns does.
  denominator <- vapply(tested, function(term) max(object$fixDF$X[assign == term]), 0)
  ratio <- statistic / numerator
  p <- stats::pf(ratio, numerator, replace(denominator, denominator < 1, NA), lower.tail = FALSE)
  table <- data.frame(
    numDF = numerator, denDF = denominator, `F-value` = ratio, `p-value` = p,
    row.names = terms[tested + 1], check.names = FALSE
  )
  structure(table, rt = 1, class = c("anova.lme", "data.frame"))
}

#' @rdname unit_model_nlme
#' @export
predict.saekit_unit_model <- function(object, newdata = NULL, level = 1, ...) {
  if (...length() > 0) {
    stop_saekit("{.fn predict} of a model takes only {.arg newdata} and {.arg level}.", "argument")
  }
  if (is.null(newdata)) {
    return(stats::fitted(object, level = level))
  }
  if (!is_number_within(level, 0, 1) || !level %in% 0:1) {
    stop_argument(level, "level", "0 or 1")
  }
  x <- apply_encoding(object$encoding, newdata, "newdata")
  effects <- object$coefficients$random[[1]]
  means <- object[["area_means"]]
  if (level == 1 || !is.null(means)) {
    areas <- plain_data(newdata, names(object$groups), "newdata")[[1]]
    area <- match_domains(areas, rownames(effects), "newdata", "smp_data")
  }
  if (!is.null(means)) x <- add_area_means(x, unname(means[area]))
  values <- drop(x %*% object$coefficients$fixed)
  if (level == 1) values <- stats::setNames(values + effects[area], domain_labels(areas))
  structure(values, label = "Predicted values")
}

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
#' @param level A number: 0 leaves the effects out, 1 adds the area's, and 2 that of any subdomain
#'   too. `NULL` is the innermost level.
#' @return
#' * `plot()`, `qqnorm()`: a lattice plot.
#' * `anova()`: a data frame with Wald's F test of each term.
#' * `predict()`: a vector with a value for each unit. In unsampled areas it is `NA` at level 1, and
#'   under `area_means` at level 0 too. At level 2 it is `NA` in unsampled subdomains.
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
predict.saekit_unit_model <- function(object, newdata = NULL, level = NULL, ...) {
  if (...length() > 0) {
    stop_saekit("{.fn predict} of a model takes only {.arg newdata} and {.arg level}.", "argument")
  }
  if (is.null(newdata)) {
    return(stats::fitted(object, level = level))
  }
  level <- check_levels(level, object, several = FALSE)
  x <- apply_encoding(object$encoding, newdata, "newdata")
  means <- object[["area_means"]]
  if (level > 0 || !is.null(means)) {
    columns <- plain_data(newdata, names(object$groups)[seq_len(max(level, 1))], "newdata")
    group <- match_domains(columns[[1]], levels(object$groups[[1]]), "newdata", "smp_data")
  }
  if (!is.null(means)) x <- add_area_means(x, unname(means[group]))
  values <- drop(x %*% object$coefficients$fixed)
  if (level == 2) group <- match_subareas(object, group, columns[[2]])
  if (level > 0) {
    values <- values + total_effects(object, level)[group]
    names(values) <- do.call(paste, c(unname(lapply(columns, domain_labels)), sep = "/"))
  }
  structure(values, label = "Predicted values")
}

# The model's subarea of each new unit, from its area there and its label.
match_subareas <- function(model, area, labels) {
  own <- index_domains(model$data[[names(model$groups)[[2]]]])
  label <- match_domains(labels, own$labels, "newdata", "smp_data")
  sampled <- paste(as.integer(model$groups[[1]]), own$index)
  as.integer(model$groups[[2]])[match(paste(area, label), sampled)]
}

#' Results as tidy data frames
#'
#' @param x A [result][saekit_result].
#' @param component String: `"coefficients"`, or `"estimates"` for a row for each area and
#'   indicator. `NULL` gives the coefficients if the result has any, and otherwise the estimates.
#'   A [two-part model's][logistic_model] coefficients are those of its amounts, and `"presence"`
#'   gives those of its logistic part.
#' @param conf.int Logical: add `conf.low` and `conf.high`? Those of estimates are the intervals
#'   that came with the fit, or `NA`.
#' @param conf.level Number: the level of the intervals. `NULL` is 0.95 for coefficients. For
#'   estimates it can only be the level of the fit.
#' @param ... Not used.
#' @return A data frame. That of `tidy()` has the columns `term`, `estimate` and `std.error`, with
#'   `statistic` and `p.value` for coefficients, and `Domain` and `cv` for estimates. That of
#'   `glance()` has one row and the same columns for every estimator, `NA` where one does not apply.
#' @examples
#' fit <- ebp(income ~ age + education, example_census, "district", example_survey, "district",
#'   threshold = 6000, indicators = "Mean"
#' )
#' tidy(fit, conf.int = TRUE)
#' head(tidy(fit, "estimates"))
#' glance(fit)
#' @export
tidy.saekit <- function(x, component = NULL, conf.int = FALSE, conf.level = NULL, ...) {
  check_result(x)
  check_flag(conf.int)
  if (!is.null(conf.level)) check_level(conf.level)
  coefficients <- model_coefficients(x)
  component <- component %||% if (is.null(coefficients)) "estimates" else "coefficients"
  if (check_choice(component, c("coefficients", "estimates", "presence")) == "estimates") {
    return(tidy_estimates(x, conf.int, conf.level))
  }
  if (component == "presence") {
    coefficients <- presence_coefficients(x) %||% stop_saekit(
      "{.code component = \"presence\"} needs a fit with {.code family = \"two_part\"}.", "no_model"
    )
    x$model <- x$model$presence
  }
  if (is.null(coefficients)) {
    stop_saekit("This result of {.fn {result_kind(x)}} has no coefficients.", "no_model")
  }
  table <- data.frame(term = rownames(coefficients), coefficients, row.names = NULL)
  if (conf.int) {
    bounds <- as.matrix(confint(x, level = conf.level %||% 0.95))
    table$conf.low <- unname(bounds[, 1])
    table$conf.high <- unname(bounds[, ncol(bounds)])
  }
  table
}

tidy_estimates <- function(result, conf.int, conf.level) {
  level <- result[["CI"]]$level
  if (conf.int && isTRUE(conf.level != level)) {
    stop_saekit(c(
      "The intervals of the estimates have the level {level}, not {conf.level}.",
      i = "Fit again with {.code level = {conf.level}}."
    ), "argument")
  }
  table <- do.call(rbind, lapply(indicator_names(result), function(name) {
    values <- indicator_values(result, name)
    data.frame(
      .subset(result$ind, key_columns(result)),
      term = name, estimate = values$estimate, std.error = values$se,
      cv = values$cv, conf.low = values$lower, conf.high = values$upper
    )
  }))
  if (conf.int) table else table[!startsWith(names(table), "conf.")]
}

#' @rdname tidy.saekit
#' @export
glance.saekit <- function(x, ...) {
  check_result(x)
  known <- c(model_measures(x), model_variances(x), lambda = x[["transform_param"]]$optimal_lambda)
  if (has_unit_model(x)) {
    known <- c(known, loglike = logLik(x), AIC = stats::AIC(x), BIC = stats::BIC(x))
  }
  value <- function(name) if (name %in% names(known)) as.double(known[[name]]) else NA_real_
  data.frame(
    estimator = result_kind(x), nobs = nobs(x), areas = length(unique(x$ind$Domain)),
    areas.sampled = length(unique(x$domains$Domain[x$domains$sampled])),
    transformation = x[["transformation"]][[1]] %||% NA_character_, lambda = value("lambda"),
    var.area = value("area"), var.unit = value("unit"), icc = value("ICC"),
    r.squared.marginal = value("Marginal_R2"), r.squared.conditional = value("Conditional_R2"),
    adj.r.squared = value("AdjR2"), logLik = value("loglike"), AIC = value("AIC"),
    BIC = value("BIC")
  )
}

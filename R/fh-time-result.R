# What is particular to a result of fh_time(): its model, and its periods.

new_time_model <- function(areas, estimator, fit, seed) {
  model <- new_area_model(
    areas, fit,
    variance = fit$area_variance * (1 - fit$passing_share),
    period_variance = fit$area_variance * fit$passing_share, autocorrelation = fit$correlation,
    correlation = "time", model_select = area_criteria(areas, estimator, fit), seed = seed,
    parameters = length(fit$beta) + variance_parameter_count(estimator),
    observations = sum(areas$sampled)
  )
  model$gamma <- NULL
  class(model) <- c("saekit_time_model", class(model))
  model
}

#' @export
print.saekit_time_model <- function(x, ...) {
  NextMethod()
  cat("Area-by-period variance: ", format(x$period_variance, digits = 4), "\n", sep = "")
  cat("Autocorrelation: ", format(x$autocorrelation, digits = 4), "\n", sep = "")
  invisible(x)
}

#' @export
variance_components.saekit_time_model <- function(object, ...) {
  append(NextMethod(), c(period = object$period_variance), 1)
}

#' @export
logLik.saekit_time_model <- function(object, ...) {
  structure(NextMethod(), df = object$parameters, nobs = object$observations)
}

#' One period of a model over time
#'
#' Takes one period from a result of [fh_time()], as a result with one row for each area. Maps,
#' rankings, comparisons of areas, reports and [benchmark()] need that. Nothing is fitted again.
#'
#' @param fit A result of [fh_time()].
#' @param time One value of the fit's column of periods.
#' @return A [result][saekit_result] without the column `Time`, for the areas that have a row in
#'   that period. Its coefficients, variances and measures of fit are those of the whole model, and
#'   its residuals and data are the period's.
#' @examples
#' fit <- fh_time(direct_mean ~ assets + factor(year), "var_mean", example_panel, "district",
#'   time = "year", error_correlation = c(0.5, 0), MSE = TRUE
#' )
#' latest <- at_time(fit, 2024)
#' table(quality_flags(latest)$quality)
#' @export
at_time <- function(fit, time) {
  fit <- check_panel(fit)
  panel <- fit$settings$areas$panel
  period <- match_period(time, panel)
  rows <- which(panel$period == period)
  kept <- which(panel$period[fit$domains$sampled] == period)
  fit <- map_tables(fit, function(table) {
    table <- table[domain_labels(table$Time) == panel$labels[period], names(table) != "Time"]
    if (is.factor(table$Domain)) table$Domain <- droplevels(table$Domain)
    rownames(table) <- NULL
    table
  })
  take <- function(x) if (is.matrix(x)) x[kept, , drop = FALSE] else x[kept]
  by_row <- c(
    "random_effects", "fitted", "real_residuals", "std_real_residuals", "x", "sampling_variance",
    "effect_variance"
  )
  fit$model[by_row] <- lapply(fit$model[by_row], take)
  fit$model$areas <- as.character(fit$domains$Domain[fit$domains$sampled])
  framework <- fit$framework
  fit$framework[c("direct", "vardir", "N_dom_smp", "N_dom_unobs", "combined_data", "period")] <-
    list(
      framework$direct[kept], framework$vardir[kept], length(kept), length(rows) - length(kept),
      framework$combined_data[rows, , drop = FALSE], panel$labels[period]
    )
  if (!is.null(fit[["joint"]])) {
    fit$joint$FH$loadings <- fit$joint$FH$loadings[rows, , drop = FALSE]
  }
  fit$settings <- NULL
  fit
}

check_panel <- function(fit, arg = rlang::caller_arg(fit)) {
  checked <- check_result(fit, arg)
  if (!is_panel(checked)) {
    stop_saekit(c(
      "{.arg {arg}} must be a result of {.fn fh_time} with all its periods.",
      x = if (result_kind(checked) == "fh_time") {
        "It has only {.val {checked$framework$period}}."
      } else {
        "It is a result of {.fn {result_kind(checked)}}."
      }
    ), "periods")
  }
  checked
}

# The index of the period that the user's `time` names.
match_period <- function(time, panel, arg = rlang::caller_arg(time)) {
  force_given(time, arg)
  is_one <- is.atomic(time) && length(time) == 1
  period <- if (is_one) match(domain_labels(time), panel$labels) else NA
  if (is.na(period)) {
    stop_argument(time, arg, paste("one of the periods", list_values(panel$labels, 20)))
  }
  period
}

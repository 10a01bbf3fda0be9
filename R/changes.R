#' Changes over time, with their errors
#'
#' Gives each area's change between two periods of [fh_time()], or between two results from
#' independent surveys. An area has changed, at the chosen level, if its interval excludes 0. That
#' holds for each area alone: of 100 areas that did not change, about 5 will seem to.
#'
#' @section Two periods of one model:
#' The errors of an area's periods are correlated, so the change has an MSE of its own. It is the
#' analytical one, whatever the fit's `mse_type`. Under a transformation the change is on the data's
#' scale, and the errors keep the correlation that they have on the model's. Intervals are normal.
#'
#' @section Two fits:
#' The results may come from any estimators. Their MSEs are added, each with its allowance for
#' [misfit][saekit_misfit]. The two intervals' half-widths are added in squares, so a skewed one
#' stays skewed. Areas that only one result has are left out, with a message.
#'
#' The surveys must not share households or clusters. Even then a model tends to miss an area in the
#' same direction both times, so these intervals err towards width: [fh_time()] finds more changes.
#' Amounts and poverty lines must be in the same prices.
#'
#' @param fit A [result][saekit_result] with MSEs: of [fh_time()], or for the earlier survey.
#' @param from,to Two values of the fit's column of periods.
#' @param fit2 A result with MSEs, for the later survey.
#' @param indicator String: a column of both results' `ind`. Two strings name one in each, as in
#'   `c("Head_Count", "FH")`. `NULL` takes the first of `Head_Count`, `FH`, `Total` and `Mean`.
#' @param level Number: the coverage of the intervals. `NULL` takes that of `fit`.
#' @param ... The arguments of one of the two forms.
#' @return A data frame with the columns `Domain`, `Difference` (the later estimate less the
#'   earlier), `MSE`, `Lower` and `Upper`.
#' @examples
#' fit <- fh_time(direct_mean ~ assets + factor(year), "var_mean", example_panel, "district",
#'   time = "year", error_correlation = c(0.5, 0), MSE = TRUE
#' )
#' subset(changes(fit, 2020, 2024), Lower > 0)
#'
#' in_year <- function(year) {
#'   fh(direct_mean ~ assets, "var_mean", example_panel[example_panel$year == year, ], "district",
#'     MSE = TRUE
#'   )
#' }
#' subset(changes(in_year(2020), in_year(2024)), Lower > 0)
#' @export
changes <- function(fit, ...) {
  check_result(fit)
  has_second_fit <- any(vapply(list(...), inherits, logical(1), "saekit"))
  UseMethod("changes", if (has_second_fit) structure(list(), class = "saekit") else fit)
}

#' @rdname changes
#' @export
changes.saekit_fh_time <- function(fit, from, to, level = NULL, ...) {
  check_argument_names(rlang::names2(list(...)), c("from", "to", "level"), "changes")
  fit <- check_panel(fit)
  check_precision(fit, "MSE")
  z <- stats::qnorm((1 + check_level(level %||% fit$CI$level, "level")) / 2)
  panel <- fit$settings$areas$panel
  periods <- c(match_period(from, panel), match_period(to, panel))
  if (periods[1] == periods[2]) {
    stop_saekit("{.arg from} and {.arg to} must be different periods.", "argument")
  }
  rows <- lapply(periods, function(period) which(panel$period == period))
  areas <- fit$domains$Domain
  shared <- intersect(panel$area[rows[[1]]], panel$area[rows[[2]]])
  report_unpaired(levels(areas)[-shared], length(shared), "a row in both periods")
  rows <- lapply(rows, function(rows) rows[match(shared, panel$area[rows])])

  estimate <- fit$ind$FH[match(seq_along(areas), estimate_rows(fit, fit$domains))]
  difference <- estimate[rows[[2]]] - estimate[rows[[1]]]
  mse <- period_change_mse(fit, periods[1], rows[[1]], rows[[2]])
  change_table(areas[rows[[1]]], difference, mse, z * sqrt(mse), z * sqrt(mse))
}

# From the rows `before`, of the period `base`, to the rows `after`.
period_change_mse <- function(result, base, before, after) {
  areas <- result$settings$areas
  estimator <- result$settings$estimator
  fit <- result$settings$fit
  change <- call_core(core_change_mse(areas, estimator, fit, base))[after]
  if (areas$transformation == "no") {
    return(change)
  }
  mse <- analytical_area_mse(areas, estimator, fit)
  correlation <- (mse[before] + mse[after] - change) / (2 * sqrt(mse[before] * mse[after]))
  estimate <- area_estimates(areas, estimator, fit, result$transformation)
  sd <- sqrt(data_scale_mse(result$transformation, fit$prediction, mse, estimate))
  (sd[after] - sd[before])^2 + 2 * (1 - pmin(correlation, 1)) * sd[before] * sd[after]
}

#' @rdname changes
#' @export
changes.saekit <- function(fit, fit2, indicator = NULL, level = NULL, ...) {
  if (...length() == 0) force_given(fit2, "fit2")
  if (missing(fit2) || !inherits(fit2, "saekit")) {
    stop_saekit(c(
      "{.fn changes} needs a second result in {.arg fit2}, as {.arg fit} has one period.",
      i = "To estimate several periods in one model, use {.fn fh_time}."
    ), "argument")
  }
  check_argument_names(rlang::names2(list(...)), c("fit2", "indicator", "level"), "changes")
  fits <- list(check_result(fit), check_result(fit2))
  level <- check_level(level %||% fit[["CI"]]$level %||% 0.95, "level")
  row <- match_domains(result_domains(fits[[1]]), result_domains(fits[[2]]), "fit", "fit2")
  names <- changing_indicators(fits, indicator)
  values <- Map(allowed_errors, fits, names, level)
  check_independent(fits)
  shared <- which(!is.na(row))
  areas <- lapply(fits, function(fit) as.character(fit$ind$Domain))
  unpaired <- c(areas[[1]][is.na(row)], areas[[2]][!seq_along(areas[[2]]) %in% row])
  report_unpaired(unpaired, length(shared), "an estimate in both results")
  before <- lapply(values[[1]], `[`, shared)
  after <- lapply(values[[2]], `[`, row[shared])
  change_table(
    fit$ind$Domain[shared], after$estimate - before$estimate, before$mse + after$mse,
    sqrt(after$below^2 + before$above^2), sqrt(after$above^2 + before$below^2)
  )
}

changing_indicators <- function(fits, indicator) {
  force_quoted(indicator, "indicator")
  if (!is.null(indicator) && !(is.character(indicator) && length(indicator) %in% 1:2)) {
    stop_argument(indicator, "indicator", "one name, or one for each result", allow_null = TRUE)
  }
  names <- c(one_indicator(fits[[1]], indicator[1]), one_indicator(fits[[2]], rev(indicator)[1]))
  if (is.null(indicator) && names[1] != names[2]) {
    stop_saekit(c(
      "The two results lead with different indicators, {.val {names}}.",
      i = "Choose one that both have. If these measure the same, pass
           {.code indicator = {deparse1(names)}}."
    ), "argument")
  }
  names
}

# An indicator's `estimate` and `mse` with any allowance for misfit, and how far its interval at
# `level` reaches `below` and `above`.
allowed_errors <- function(fit, name, level) {
  check_precision(fit, "MSE")
  if (is.null(fit$MSE[[name]])) {
    stop_saekit("This result has no MSE of {.field {name}}.", "no_mse")
  }
  values <- indicator_values(with_allowed_mse(fit), name)
  z <- function(level) stats::qnorm((1 + level) / 2)
  reach <- function(distance) {
    in_errors <- pmax(distance, 0) / z(fit[["CI"]]$level %||% level)
    z(level) * ifelse(is.finite(distance), in_errors, values$se)
  }
  list(
    estimate = values$estimate, mse = values$mse, below = reach(values$estimate - values$lower),
    above = reach(values$upper - values$estimate)
  )
}

check_independent <- function(fits) {
  alike <- function(get) !is.null(get(fits[[1]])) && identical(get(fits[[1]]), get(fits[[2]]))
  if (alike(function(fit) if (result_kind(fit) == "fh_time") fit$model$coefficients)) {
    stop_saekit(c(
      "{.arg fit} and {.arg fit2} are periods of one model, so their errors are not independent.",
      i = "Pass the whole result of {.fn fh_time}, with {.arg from} and {.arg to}."
    ), "periods")
  }
  if (alike(getResponse)) {
    warn_saekit(c(
      "{.arg fit} and {.arg fit2} rest on the same survey, so these errors do not hold.",
      i = "{.fn compare_pred} sets two models' estimates side by side."
    ), "same_survey")
  }
}

report_unpaired <- function(labels, paired, what) {
  if (paired == 0) {
    stop_saekit("No area has {what}.", "domains")
  }
  if (length(labels) > 0) {
    inform_saekit(
      "Left out {count_of(length(labels), 'area')} without {what}: {list_values(labels)}.",
      "dropped_areas"
    )
  }
}

change_table <- function(areas, difference, mse, below, above) {
  data.frame(
    Domain = droplevels(as.factor(areas)), Difference = difference, MSE = mse,
    Lower = difference - below, Upper = difference + above
  )
}

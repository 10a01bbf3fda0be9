#' The estimates for a higher level
#'
#' With `higher_levels`, one run of [ebp()], [sem_ebp()], [domain_totals()] or
#' [predict()][predict.saekit_ebp] also estimates regions that are made of whole domains.
#' `at_level()` returns one such level as an ordinary result, with its own MSEs, intervals, misfit
#' allowance and benchmarked columns.
#'
#' @param object A [result][saekit_result] that was made with `higher_levels`.
#' @param level A string: one of those levels. `".all"` is the whole census, whose one domain is
#'   called `"All"`. The column of the result's own domains gives `object`.
#'
#' @section What the figures are:
#' Each domain must lie within one region of each level, but the levels need not nest in each other,
#' and a region may span [parts][census_parts] of the census. A row without a region is an error,
#' or with `na.rm = TRUE` is dropped at every level.
#'
#' Means, totals and poverty measures are the weighted means or sums of the domains', so they add
#' up exactly. They equal those of a run with `aggregate_to`, to the accuracy of the integration. A
#' benchmarked column adds up the benchmarked domains, and is not benchmarked again.
#'
#' The others, such as the Gini, quantiles and the quintile share, are those of the region's pooled
#' population. They are integrated, and corrected by 128 simulated populations, or by `L` if that is
#' more (up to 4,096). They differ from those of a run with `aggregate_to` by about 2% of their
#' RMSE. That is 7% for the outer percentiles, and for all quantiles where `unit_id` finds a quarter
#' of the units.
#'
#' The errors come from the same bootstrap replicates as the domains', so they allow for what
#' domains share. Custom indicators other than those of [mean_of()] need all of a region's units at
#' once, and are left out with a warning; use `aggregate_to` for them.
#'
#' @section Memory:
#' During the run a region takes about `2.3 * B + 150` kB if any indicator is not additive, and
#' otherwise `0.03 * B` kB for each indicator. That does not depend on the number of its rows. A
#' checkpoint holds as much for each region that each batch touches.
#'
#' @return A [result][saekit_result] of the same class as `object`, with a row for each region.
#'   [predict()][predict.saekit_ebp] and [update()][update.saekit] of it give the same level again.
#' @examples
#' fit <- ebp(income ~ urban + education + assets, example_census, "district",
#'   example_survey, "district",
#'   threshold = 6000, indicators = c("Head_Count", "Gini"), MSE = TRUE, B = 50,
#'   higher_levels = c("region", ".all")
#' )
#' estimators(at_level(fit, "region"), CI = TRUE)
#' at_level(fit, ".all")$ind
#' @export
at_level <- function(object, level) {
  object <- check_result(object)
  if (missing(level)) {
    stop_saekit("{.arg level} must name one of the result's {.arg higher_levels}.", "argument")
  }
  check_string(level)
  own <- object[["levels"]][[level]]
  if (is.null(own)) {
    return(own_level(object, level))
  }
  object$levels <- NULL
  object$framework[c(names(own$framework), "higher_level")] <- c(own$framework, list(level))
  own$framework <- NULL
  object[names(own)] <- own
  object
}

# The result itself, if `level` names its domains.
own_level <- function(object, level) {
  options <- object$framework[["options"]]
  taken <- object$framework[["higher_level"]]
  if (identical(level, taken %||% reported_domains(options) %||% options[["pop_domains"]])) {
    return(object)
  }
  known <- names(object[["levels"]])
  hint <- if (length(known) > 0) suggest_name(level, known)
  stop_saekit(c(
    "{.arg object} has no level {.val {level}}.",
    i = if (!is.null(hint)) "Did you mean {.val {hint}}?",
    i = if (length(known) > 0) {
      "Its {.arg higher_levels} {cli::qty(length(known))}{?is/are} {list_values(known)}."
    } else if (!is.null(taken)) {
      "It is the level {.val {taken}} of another result. Pass that result."
    } else {
      "Name it in {.arg higher_levels} of {.fn ebp}, {.fn sem_ebp}, {.fn domain_totals} or
       {.fn predict}."
    }
  ), "unknown_level")
}

# For a result that was made anew from one that was taken at `level`, which may be NULL.
at_level_if_any <- function(result, level) {
  if (isTRUE(level %in% names(result[["levels"]]))) at_level(result, level) else result
}

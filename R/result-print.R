#' The result of an estimator
#'
#' Every estimator returns a list of class `c("saekit_<estimator>", "saekit")`. It is plain data,
#' holds no copy of the census, and can be kept with [saveRDS()].
#'
#' @section Fields:
#' | Field | Content |
#' |---|---|
#' | `ind` | Data frame of estimates: `Domain` (a factor), then a column for each indicator. |
#' | `MSE` | Their mean squared errors, in the same shape, or `NULL`. |
#' | `CI` | A list of `level` and the data frames `lower` and `upper`, or `NULL`. |
#' | `domains` | `Domain`, `sampled`, `sample_size`, `population_size` and `weight`, or `NA`. |
#' | `domains$code` | Each domain's value, in the type in which it came. |
#' | `misfit` | The verdicts of a unit-level model's [misfit check][saekit_misfit], or `NULL`. |
#' | `levels` | What [at_level()] needs for each of the `higher_levels`, if there are any. |
#' | `joint` | What [comparisons][saekit_comparisons] need of the errors' correlations, or `NULL`. |
#' | `model` | The fitted model, which the [accessors][saekit_accessors] read, or `NULL`. |
#' | `framework` | The survey or area data as used, the numbers of units and areas, the threshold. |
#' | `transformation`, `transform_param` | The scale of the model; `optimal_lambda`, `shift_par`. |
#' | `successful_bootstraps` | The number of replicates on which the MSE rests. |
#' | `call`, `format_version` | The call, and the version of this layout. |
#'
#' All data frames have the same rows in the same order, and those of [fh_time()] have `Time` too.
#' The `ind` of an area-level model has the
#' columns `Direct`, `FH` and `Out` (1 for an area without a usable direct estimate). Benchmarked
#' estimates are further columns: `<name>_bench` at unit level, `FH_Bench` at area level.
#'
#' @param x A result.
#' @param n Whole number: how many areas to show.
#' @param ... Not used.
#' @return `print()` returns `x`, invisibly. `as.data.frame(x)` gives every estimate with its MSE,
#'   CV and interval, as far as the result has them.
#' @seealso [estimators()] for tables, [summary()][summary.saekit] and [diagnose()] for checks,
#'   [plot()][plot.saekit] and [map_plot()] for pictures, [write.excel()] and [report()] for files.
#' @examples
#' fit <- direct("income", example_survey, "district", threshold = 6000)
#' fit
#' head(fit$domains)
#' head(as.data.frame(fit))
#' @name saekit_result
#' @aliases as.data.frame.saekit
#' @export
print.saekit <- function(x, n = 6, ...) {
  check_result(x)
  check_count(n, min = 0)
  cat(result_title(x), "\n\n", sep = "")
  cat_facts(result_facts(x))
  cat("\n")
  if (n > 0) print(head(x$ind, n), digits = 4, row.names = FALSE)
  if (nrow(x$ind) > n) {
    cat("... and", format_count(nrow(x$ind) - n), "more: see estimators()\n")
  }
  invisible(x)
}

cat_facts <- function(facts) {
  writeLines(paste(format(paste0(names(facts), ":")), facts))
}

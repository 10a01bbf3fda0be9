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
#' | `model` | The fitted model, which the [accessors][saekit_accessors] read, or `NULL`. |
#' | `framework` | The survey or area data as used, the numbers of units and areas, the threshold. |
#' | `transformation`, `transform_param` | The scale of the model; `optimal_lambda`, `shift_par`. |
#' | `successful_bootstraps` | The number of replicates on which the MSE rests. |
#' | `call`, `format_version` | The call, and the version of this layout. |
#'
#' All data frames have the same rows in the same order. The `ind` of an area-level model has the
#' columns `Direct`, `FH` and `Out` (1 for an area without a direct estimate). Benchmarked estimates
#' are further columns: `<name>_bench` at unit level, `FH_Bench` at area level.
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

result_title <- function(result) {
  switch(result_kind(result),
    ebp = "Empirical best prediction",
    sem_ebp = "Empirical best prediction from banded data",
    kde_ebp = "Prediction of means from an aggregate census",
    domain_totals = "Estimation of domain totals",
    direct = "Direct estimation",
    fh = "Fay-Herriot model",
    fh_mi = "Fay-Herriot model for multiply imputed data",
    fh_merf = "Area-level mixed effects random forest",
    fh_beta = "Bayesian area-level beta model"
  )
}

is_area_level <- function(result) {
  startsWith(result_kind(result), "fh")
}

# What was estimated, from what and how, as named text.
result_facts <- function(result) {
  method <- result[["method"]]
  weights <- result$framework[["weights"]]
  c(
    vapply(result_numbers(result), format_count, ""),
    Method = if (is.list(method)) method[["method"]] else method,
    Transformation = describe_scale(result),
    `Survey weights` = if (is.character(weights)) weights,
    Precision = describe_precision(result)
  )
}

result_numbers <- function(result) {
  framework <- result$framework
  numbers <- c(
    `In-sample domains` = sum(result$domains$sampled),
    `Out-of-sample domains` = sum(!result$domains$sampled),
    `Units in sample` = framework[["N_smp"]],
    `Units in population` = framework[["N_pop"]],
    `Poverty line` = if (shows_poverty_line(result)) unname(framework[["threshold"]])
  )
  numbers[!is.na(numbers)]
}

shows_poverty_line <- function(result) {
  groups <- indicator_groups(indicator_names(result))
  is.numeric(result$framework[["threshold"]]) && length(c(groups$poverty, groups$custom)) > 0
}

describe_scale <- function(result) {
  scale <- result[["transformation"]]
  if (is.null(scale)) {
    return(NULL)
  }
  name <- scale[[1]]
  if (name == "no") {
    return("none")
  }
  lambda <- result[["transform_param"]]$optimal_lambda
  shift <- result[["transform_param"]]$shift_par
  back <- if (is.list(scale)) scale$backtransformation
  paste(c(
    name,
    if (isTRUE(is.finite(lambda))) paste("lambda", format(lambda, digits = 4)),
    if (isTRUE(shift != 0)) paste("shift", format(shift, digits = 4)),
    if (!is.null(back)) paste("back-transformation", back)
  ), collapse = ", ")
}

describe_precision <- function(result) {
  if (is.null(result[["MSE"]])) {
    return("not estimated")
  }
  method <- if (is.list(result[["method"]])) result[["method"]]$MSE_method
  replicates <- result[["successful_bootstraps"]]
  paste0(
    "MSE",
    if (!is.null(method)) paste0(" (", method, ")"),
    if (is.numeric(replicates) && length(replicates) == 1) {
      paste(" from", format_count(replicates), "replicates")
    },
    if (!is.null(result[["CI"]])) paste0(", ", 100 * result[["CI"]]$level, "% intervals")
  )
}

cat_facts <- function(facts) {
  writeLines(paste(format(paste0(names(facts), ":")), facts))
}

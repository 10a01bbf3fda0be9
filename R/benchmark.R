#' Make area-level estimates add up
#'
#' Adjusts the estimates of an area-level model so that their weighted sum equals a figure for the
#' whole country, or for each region (Datta, Ghosh, Steorts and Maples 2011). For unit-level models,
#' see the `benchmark` argument of [ebp()].
#'
#' @section Errors:
#' The MSE of an adjusted estimate is the model's plus the square of the adjustment, which is its
#' expected squared error given the survey. Each half of the interval widens to match. That is right
#' for targets from the same survey. A target from outside it, such as a register's, adds knowledge
#' that this leaves out, so the errors are then too large, most so in regions of few areas.
#'
#' @param object A result of [fh()], [fh_mi()], [fh_merf()] or [fh_beta()], or one period of
#'   [fh_time()] from [at_time()].
#' @param benchmark Number: the figure that `sum(share * estimate)` must equal. With
#'   `benchmark_level`, one for each region: a named numeric vector, or a data frame of that column
#'   and one numeric column.
#' @param share Numeric vector: each area's share of the population, in the order of `object$ind`,
#'   or named by area. Shares that do not sum to 1 are used as they are, with a warning. With
#'   `benchmark_level` they are shares of the region, or of the country if all together sum to 1.
#' @param type String: how the gap is shared out. `"raking"` adds the same amount everywhere,
#'   `"ratio"` multiplies by the same factor, and `"MSE_adj"` moves each estimate in proportion to
#'   its MSE. A rate, or another indicator with two finite `bounds` in [fh()], stops at them while
#'   the other areas move further. A warning names any area that reaches or passes a bound.
#' @param overwrite Logical: whether to return the whole result.
#' @param benchmark_level String: the column of the model's data that names each area's region, or
#'   `NULL` for one target.
#' @param MSE Logical: whether to give the adjusted estimates' MSEs and intervals. The model must
#'   have its own.
#' @return `object$ind` with the further column `FH_Bench`, and under `MSE = TRUE` with
#'   `FH_Bench_MSE`, `FH_Bench_Lower` and `FH_Bench_Upper`. With `overwrite = TRUE`, the result with
#'   `FH_Bench` in `$ind`, and under `MSE = TRUE` in `$MSE` and `$CI`, which are otherwise `NULL`.
#' @examples
#' fit <- fh(direct_mean ~ assets + urban, "var_mean", example_districts, "district", MSE = TRUE)
#' share <- example_districts$households / sum(example_districts$households)
#' national <- weighted.mean(example_survey$income, example_survey$weight)
#' head(benchmark(fit, national, share, type = "MSE_adj"))
#'
#' region <- example_districts$region[match(example_survey$district, example_districts$district)]
#' regional <- sapply(split(example_survey, region), \(x) weighted.mean(x$income, x$weight))
#' head(benchmark(fit, regional, share, "ratio", benchmark_level = "region", MSE = TRUE))
#' @export
benchmark <- function(object, benchmark, share, type = "raking", overwrite = FALSE,
                      benchmark_level = NULL, MSE = FALSE) {
  if (is_emdi(object)) {
    if (!is.null(benchmark_level) || !isFALSE(MSE)) {
      stop_saekit("{.arg benchmark_level} and {.arg MSE} need a result of saekit.", "argument")
    }
    return(emdi_function("benchmark")(object, benchmark, share, type, overwrite))
  }
  check_area_result(object, "Unit-level models are benchmarked by the argument of {.fn ebp}.")
  check_one_period(object)
  regions <- benchmark_regions(object, benchmark, benchmark_level)
  check_choice(type, c("raking", "ratio", "MSE_adj"))
  check_flag(overwrite)
  if (check_flag(MSE)) check_precision(object, "MSE")
  labels <- as.character(object$ind$Domain)
  share <- benchmark_shares(share, labels, result_domains(object), regions)
  estimate <- object$ind$FH
  if (type == "MSE_adj" && is.null(object[["MSE"]])) {
    stop_saekit(
      "The {.arg type} {.val MSE_adj} needs a model fitted with {.code MSE = TRUE}.", "argument"
    )
  }
  pace <- switch(type,
    raking = rep(1, length(estimate)),
    ratio = estimate,
    MSE_adj = indicator_values(object, "FH")$mse
  )
  bounds <- object$framework$bounds
  adjusted <- unname(adjust_areas(estimate, regions, share, pace, bounds))
  if (!all(is.finite(adjusted))) {
    stop_unreached(type, regions$labels[unique(regions$index[!is.finite(adjusted)])])
  }
  report_adjusted_range(adjusted, estimate, bounds, labels)
  present_benchmark(object, adjusted, if (MSE) adjusted_errors(object, adjusted), overwrite)
}

stop_unreached <- function(type, regions) {
  stop_saekit(c(
    "The {.arg type} {.val {type}} cannot reach {.arg benchmark}
     {if (is.null(regions)) 'here' else paste('in', list_values(regions))}.",
    i = "Check that it has the unit of the estimates, and lies within the model's {.arg bounds}."
  ), "benchmark")
}

# Given the survey, the true value lies around the model's estimate, wherever the adjusted one is.
adjusted_errors <- function(object, adjusted) {
  model <- indicator_values(object, "FH")
  move <- adjusted - model$estimate
  z <- stats::qnorm((1 + object$CI$level) / 2)
  end <- function(model_end, side) {
    reach <- sqrt((model_end - model$estimate)^2 + (z * move)^2)
    clamp_to(adjusted + side * reach, object$framework$bounds)
  }
  list(
    MSE = model$mse + move^2, Lower = pmin(end(model$lower, -1), adjusted),
    Upper = pmax(end(model$upper, 1), adjusted)
  )
}

present_benchmark <- function(object, adjusted, errors, overwrite) {
  ind <- object$ind
  ind$FH_Bench <- adjusted
  ind <- ind[c("Domain", "Direct", "FH", "FH_Bench", "Out")]
  if (!overwrite) {
    ind[sprintf("FH_Bench_%s", names(errors))] <- errors
    return(ind)
  }
  if (is.null(errors)) {
    if (!is.null(object[["MSE"]])) {
      inform_saekit(c(
        "The benchmarked result has no MSEs or intervals.",
        i = "{.code MSE = TRUE} gives them."
      ), "benchmark")
    }
    object[c("ind", "MSE", "CI")] <- list(ind, NULL, NULL)
    return(object)
  }
  with_column <- function(table, values) {
    table$FH_Bench <- NA_real_
    table$FH_Bench[estimate_rows(object, table)] <- values
    table[order(names(table) == "Out")]
  }
  object$MSE <- with_column(object$MSE, errors$MSE)
  object$CI$lower <- with_column(object$CI$lower, errors$Lower)
  object$CI$upper <- with_column(object$CI$upper, errors$Upper)
  object$ind <- ind
  object
}

check_area_result <- function(object, hint) {
  check_result(object)
  if (!is_area_level(object)) {
    stop_saekit(c(
      "{.arg object} must be an area-level model, not a result of {.fn {result_kind(object)}}.",
      i = hint
    ), "argument")
  }
}

# Only an indicator with two bounds, such as a rate, is held within them.
adjust_areas <- function(estimate, regions, share, pace, bounds) {
  held <- if (all(is.finite(bounds))) range(bounds, estimate) else c(-Inf, Inf)
  drop(close_gaps(matrix(estimate), regions$targets, share, regions$index, matrix(pace), held))
}

report_adjusted_range <- function(adjusted, estimate, bounds, labels) {
  outside <- is_outside(adjusted, bounds)
  if (any(outside)) {
    warn_saekit(c(
      "Benchmarking gives estimates {describe_outside(bounds)} in {list_values(labels[outside])}.",
      i = "Check {.arg benchmark}, or choose another {.arg type}."
    ), "benchmark")
  }
  stopped <- adjusted %in% bounds & adjusted != estimate
  if (any(stopped)) {
    warn_saekit(c(
      "Benchmarking takes {list_values(labels[stopped])} to the end of the indicator's range.",
      i = "The other areas move further. Check {.arg benchmark}, or choose another {.arg type}."
    ), "benchmark")
  }
}

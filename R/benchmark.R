#' Make area-level estimates add up
#'
#' Adjusts the estimates of an area-level model so that their weighted sum equals a figure for the
#' whole country (Datta, Ghosh, Steorts and Maples 2011). For unit-level models, see the `benchmark`
#' argument of [ebp()].
#'
#' @param object A result of [fh()], [fh_mi()], [fh_merf()] or [fh_beta()].
#' @param benchmark Number: the figure that `sum(share * estimate)` must equal.
#' @param share Numeric vector: each area's share of the population, in the order of `object$ind`,
#'   or named by area. Shares that do not sum to 1 are used as they are, with a warning.
#' @param type String: how the gap is shared out. `"raking"` adds the same amount everywhere,
#'   `"ratio"` multiplies by the same factor, and `"MSE_adj"` moves each estimate in proportion to
#'   its MSE. A rate, or another indicator with two finite `bounds` in [fh()], stops at them while
#'   the other areas move further. A warning names any area that reaches or passes a bound.
#' @param overwrite Logical: whether to return the whole result.
#' @return `object$ind` with the further column `FH_Bench`. With `overwrite = TRUE`, the result with
#'   that `$ind`, and without MSEs or intervals, which do not hold for the adjusted estimates.
#' @examples
#' fit <- fh(direct_mean ~ assets + urban, "var_mean", example_districts, "district", MSE = TRUE)
#' share <- example_districts$households / sum(example_districts$households)
#' national <- weighted.mean(example_survey$income, example_survey$weight)
#' head(benchmark(fit, national, share, type = "MSE_adj"))
#' @export
benchmark <- function(object, benchmark, share, type = "raking", overwrite = FALSE) {
  if (is_emdi(object)) {
    return(emdi_function("benchmark")(object, benchmark, share, type, overwrite))
  }
  check_area_result(object, "Unit-level models are benchmarked by the argument of {.fn ebp}.")
  check_number(benchmark)
  check_choice(type, c("raking", "ratio", "MSE_adj"))
  check_flag(overwrite)
  labels <- as.character(object$ind$Domain)
  share <- benchmark_shares(share, labels, result_domains(object))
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
  adjusted <- unname(adjust_areas(estimate, benchmark, share, pace, bounds))
  if (!all(is.finite(adjusted))) {
    stop_saekit(c(
      "The {.arg type} {.val {type}} cannot reach {.arg benchmark} here.",
      i = "Check that it has the unit of the estimates, and lies within the model's {.arg bounds}."
    ), "benchmark")
  }
  report_adjusted_range(adjusted, estimate, bounds, labels)

  ind <- object$ind
  ind$FH_Bench <- adjusted
  ind <- ind[c("Domain", "Direct", "FH", "FH_Bench", "Out")]
  if (!overwrite) {
    return(ind)
  }
  if (!is.null(object[["MSE"]])) {
    inform_saekit("The benchmarked result has no MSEs or intervals.", "benchmark")
  }
  object[c("ind", "MSE", "CI")] <- list(ind, NULL, NULL)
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

benchmark_shares <- function(share, labels, code) {
  if (!is.numeric(share) || length(share) != length(labels)) {
    stop_argument(share, "share", paste("a number for each of the", length(labels), "areas"))
  }
  areas <- list(labels = labels, code = code, named = TRUE, sampled = rep(TRUE, length(labels)))
  rows <- align_areas(value_names(share), length(share), areas, "share")
  share <- as.double(share)[order(rows)]
  check_each_area(!is.finite(share) | share < 0, "share", "a number of at least 0", labels)
  if (abs(sum(share) - 1) > 1e-3) {
    warn_saekit(c(
      "{.arg share} sums to {signif(sum(share), 4)}, not 1.",
      i = "Unless {.arg benchmark} is a total, divide {.arg share} by its sum."
    ), "benchmark")
  }
  share
}

# Only an indicator with two bounds, such as a rate, is held within them.
adjust_areas <- function(estimate, target, share, pace, bounds) {
  held <- if (all(is.finite(bounds))) range(bounds, estimate) else c(-Inf, Inf)
  region <- rep(1L, length(estimate))
  drop(close_gaps(matrix(estimate), target, share, region, matrix(pace), held))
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

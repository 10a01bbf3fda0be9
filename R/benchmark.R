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
#'   its MSE. A warning names any area that is pushed out of the model's range.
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
  if (inherits(object, "emdi")) {
    return(emdi_function("benchmark")(object, benchmark, share, type, overwrite))
  }
  check_area_result(object, "Unit-level models are benchmarked by the argument of {.fn ebp}.")
  check_number(benchmark)
  check_choice(type, c("raking", "ratio", "MSE_adj"))
  check_flag(overwrite)
  labels <- as.character(object$ind$Domain)
  share <- benchmark_shares(share, labels)
  estimate <- object$ind$FH
  movement <- switch(type,
    raking = 1,
    ratio = estimate,
    MSE_adj = object[["MSE"]]$FH %||% stop_saekit(
      "The {.arg type} {.val MSE_adj} needs a model fitted with {.code MSE = TRUE}.", "argument"
    )
  )
  adjusted <- estimate + movement * (benchmark - sum(share * estimate)) / sum(share * movement)
  if (!all(is.finite(adjusted))) {
    stop_saekit("The {.arg type} {.val {type}} cannot reach {.arg benchmark} here.", "benchmark")
  }
  warn_out_of_range(adjusted, object, labels)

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

benchmark_shares <- function(share, labels) {
  if (!is.numeric(share) || length(share) != length(labels)) {
    stop_argument(share, "share", paste("a number for each of the", length(labels), "areas"))
  }
  areas <- list(labels = labels, named = TRUE, sampled = rep(TRUE, length(labels)))
  share <- as.double(share)[order(align_areas(names(share), length(share), areas, "share"))]
  check_each_area(!is.finite(share) | share < 0, "share", "a number of at least 0", labels)
  if (abs(sum(share) - 1) > 1e-3) {
    warn_saekit(c(
      "{.arg share} sums to {signif(sum(share), 4)}, not 1.",
      i = "Unless {.arg benchmark} is a total, divide {.arg share} by its sum."
    ), "benchmark")
  }
  share
}

warn_out_of_range <- function(adjusted, object, labels) {
  scale <- object$transformation$transformation %||% "no"
  is_rate <- scale %in% c("arcsin", "logit") || result_kind(object) == "fh_beta"
  outside <- (adjusted < 0 & all(object$ind$FH >= 0)) | (is_rate & adjusted > 1)
  if (any(outside)) {
    warn_saekit(c(
      "Benchmarking gives estimates below 0{if (is_rate) ' or above 1' else ''} in
       {list_values(labels[outside])}.",
      i = "Check {.arg benchmark}, or choose another {.arg type}."
    ), "benchmark")
  }
}

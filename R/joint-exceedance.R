#' The chance that a domain is above a value, or among the highest
#'
#' For a rule such as "districts with a poverty rate over 30%" or "the ten poorest", this gives each
#' domain's chance of truly meeting it. [saekit_comparisons] gives the method.
#'
#' @inheritParams differences
#' @param above Number, in the indicator's own unit: a rate of 30% is `0.3`.
#' @param top Whole number: how many of the largest values count. Give this or `above`.
#' @param level Number, or `NULL`. It has no effect, as a chance has no interval.
#' @return A data frame of `Domain` and `Probability`, in the result's order. Under `top` the
#'   chances add up to `top`, unless true values are known to be equal.
#' @family comparisons
#' @examples
#' fit <- fh(direct_mean ~ assets + urban, "var_mean", example_districts, "district", MSE = TRUE)
#' head(exceedance(fit, above = 12000))
#' chances <- exceedance(fit, top = 10)
#' chances[chances$Probability > 0.5, ]
#' @export
exceedance <- function(object, indicator = NULL, above = NULL, top = NULL, level = NULL) {
  law <- joint_law(object, indicator, level)
  if (is.null(above) == is.null(top)) {
    stop_saekit("Give one of {.arg above} and {.arg top}.", "argument")
  }
  known <- law$margins$known
  check_number(above, allow_null = TRUE)
  check_count(top, max = sum(known), allow_null = TRUE)
  warn_no_effect(level = "on a probability")
  report_unknown(law, "They get no probability, and are not ranked.")
  if (law$design_based) {
    warn_saekit(c(
      "Design-based estimates scatter more than the true values, so these are levels of confidence
       and not probabilities.",
      i = "They overstate the chances of extreme domains with small samples. A model, such as
           {.fn fh}, allows for that."
    ), "design_based")
  }
  chance <- rep(NA_real_, length(known))
  chance[known] <- if (is.null(top)) {
    chance_above(law, above)
  } else {
    call_core(core_top_chances(law$margins[known, ], law$errors, top, new_runner(1, "Ranking")))
  }
  new_frame(list(Domain = law$domain, Probability = chance), length(chance))
}

chance_above <- function(law, above) {
  margins <- law$margins[law$margins$known, ]
  bounds <- law$scale$bounds
  if (is_outside(above, bounds)) {
    warn_saekit(c(
      "{.field {law$name}} cannot lie {describe_outside(bounds)}, but {.arg above} is {above}.",
      i = "Give it in the indicator's own unit: a rate of 30% is 0.3."
    ), "out_of_range")
  }
  if (above < bounds[1] || above >= bounds[2]) {
    return(as.double(above < bounds[1]))
  }
  gap <- margins$centre - to_comparison_scale(above, law$scale)
  sd <- ifelse(gap > 0, margins$down, margins$up)
  ifelse(sd > 0, stats::pnorm(gap / sd), as.double(gap > 0))
}

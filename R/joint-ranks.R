#' Ranks of domains, with their intervals
#'
#' A league table of estimates looks more exact than it is. This gives the range in which each
#' domain's true rank lies. [saekit_comparisons] gives the method.
#'
#' @inheritParams differences
#' @param simultaneous Logical. If `FALSE`, each interval holds its own domain's rank with the
#'   chance `level`. If `TRUE`, all hold at once with that chance, which takes far wider intervals.
#'   Use that for a claim about domains that you picked by their ranks.
#' @return A data frame with a row for each domain, in the result's order. `Rank` is that of the
#'   estimate: 1 is the largest, and equal estimates share the first of their ranks. It always lies
#'   from `Lower` to `Upper`. Domains without an estimate or an interval are not ranked.
#' @family comparisons
#' @seealso [rank_plot()], which draws them.
#' @examples
#' fit <- fh(direct_mean ~ assets + urban, "var_mean", example_districts, "district", MSE = TRUE)
#' table <- ranks(fit)
#' head(table[order(table$Rank), ])
#' @export
ranks <- function(object, indicator = NULL, simultaneous = FALSE, level = NULL) {
  check_flag(simultaneous)
  law <- joint_law(object, indicator, level)
  report_independence(law)
  report_unknown(law, "The others are ranked without them.")
  rank_table(law, simultaneous)
}

rank_table <- function(law, simultaneous) {
  known <- law$margins$known
  margins <- law$margins[known, ]
  ends <- call_core(core_rank_intervals(
    margins, if (!law$design_based) law$errors, law$level, simultaneous, new_runner(1, "Ranking")
  ))
  rank <- rank(-margins$estimate, ties.method = "min")
  columns <- list(Rank = rank, Lower = pmin(ends$lower, rank), Upper = pmax(ends$upper, rank))
  columns <- lapply(columns, function(values) replace(rep(NA, length(known)), known, values))
  new_frame(c(list(Domain = law$domain), columns), length(known))
}

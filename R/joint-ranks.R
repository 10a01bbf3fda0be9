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

# Stepping down through all pairs of this many domains takes about a second.
most_stepped_domains <- 500

rank_table <- function(law, simultaneous) {
  known <- law$margins$known
  margins <- law$margins[known, ]
  intervals <- function(method, margins, level = law$level, at_once = simultaneous) {
    runner <- new_runner(1, "Ranking")
    call_core(core_rank_intervals(margins, law$errors, method, level, at_once, runner))
  }
  few <- nrow(margins) <= most_stepped_domains
  method <- if (!law$design_based) "predicted" else if (few) "step_down" else "bonferroni"
  ends <- intervals(method, margins)
  if (method == "predicted" && simultaneous && few) {
    # The allowance for heavy tails stops at what tests of pairs rule out. Given the estimates, only
    # one direction of each pair can go wrong, so the tests of both need only the level squared.
    sd <- sqrt(margins$mse)
    plain <- list(centre = margins$estimate, down = sd, up = sd, row = margins$row)
    tested <- intervals("step_down", plain, law$level^2)
    each <- intervals(method, margins, at_once = FALSE)
    ends <- list(
      lower = pmin(pmax(ends$lower, tested$lower), each$lower),
      upper = pmax(pmin(ends$upper, tested$upper), each$upper)
    )
  }
  rank <- rank(-margins$estimate, ties.method = "min")
  columns <- list(Rank = rank, Lower = pmin(ends$lower, rank), Upper = pmax(ends$upper, rank))
  columns <- lapply(columns, function(values) replace(rep(NA, length(known)), known, values))
  new_frame(c(list(Domain = law$domain), columns), length(known))
}

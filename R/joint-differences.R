#' Differences between domains
#'
#' Says whether one domain is poorer, richer or more unequal than another. Two intervals that
#' overlap do not answer that: their difference is often clear, all the more as domains share some
#' of their error. [saekit_comparisons] gives the method.
#'
#' @param object A [result][saekit_result] with MSEs.
#' @param indicator String: a column of `object$ind`. `NULL` takes the first of `Head_Count`, `FH`,
#'   `Total` and `Mean` that the result has.
#' @param pairs A data frame or matrix with two columns of domains; a vector of two domains; or one
#'   domain, against which all others are set. `NULL` takes every pair once.
#' @param level Number: the intervals' level. `NULL` takes the result's own.
#' @return A data frame with a row for each pair. `Difference` is the estimate of `Domain` less that
#'   of `Other`. `MSE`, `Lower` and `Upper` include the [misfit allowance][saekit_misfit], even
#'   where the result's own `$MSE` does not. Each interval holds for its own pair: of many pairs
#'   that do not differ, one in 20 will seem to. [ranks()] allows for that.
#' @family comparisons
#' @examples
#' fit <- ebp(income ~ education + assets, example_census, "district", example_survey, "district",
#'   threshold = 6000, indicators = "Head_Count", MSE = TRUE, B = 50
#' )
#' districts <- fit$ind$Domain
#' differences(fit, "Head_Count", districts[1:2])
#' head(differences(fit, "Head_Count", districts[1]))
#' @export
differences <- function(object, indicator = NULL, pairs = NULL, level = NULL) {
  law <- joint_law(object, indicator, level)
  pairs <- pair_rows(pairs, object)
  first <- pairs$first
  second <- pairs$second
  report_independence(law)
  report_unknown(law, "Their differences have no errors.", unique(c(first, second)))

  margins <- law$margins
  correlation <- call_core(core_pair_correlations(
    law$errors, margins$row[first], margins$row[second], new_runner(1)
  ))
  gap <- function(values) values[first] - values[second]
  # The variance of the difference of two errors with these SDs.
  variance <- function(own, other) {
    own <- own[first]
    other <- other[second]
    (first != second) * pmax(own^2 + other^2 - 2 * correlation * own * other, 0)
  }
  sd <- sqrt(pmax(margins$mse - margins$shift^2, 0))
  z <- stats::qnorm((1 + law$level) / 2)
  centre <- value_at(law, 0)
  down <- centre - value_at(law, -z)
  up <- value_at(law, z) - centre
  difference <- gap(margins$estimate)
  new_frame(list(
    Domain = law$domain[first], Other = law$domain[second], Difference = difference,
    MSE = variance(sd, sd) + gap(margins$shift)^2,
    Lower = pmin(gap(centre) - sqrt(variance(down, up)), difference),
    Upper = pmax(gap(centre) + sqrt(variance(up, down)), difference)
  ), length(first))
}

# The rows of `$ind` that are `first` and `second` in each pair.
pair_rows <- function(pairs, object) {
  count <- nrow(object$ind)
  if (is.null(pairs)) {
    check_dense_size(choose(count, 2), 20, "every pair of domains, so give `pairs`")
    later <- count - seq_len(count)
    return(list(first = rep(seq_len(count), later), second = sequence(later, seq_len(count) + 1L)))
  }
  is_table <- is.data.frame(pairs) || is.matrix(pairs)
  if (!(if (is_table) ncol(pairs) == 2 else is.atomic(pairs) && length(pairs) %in% 1:2)) {
    stop_argument(pairs, "pairs", "two columns of domains, two domains or one domain")
  }
  if (!is_table) {
    rows <- domain_rows(pairs, object)
    first <- if (length(rows) == 2) rows[1] else seq_len(count)[-rows]
    return(list(first = first, second = rep(rows[length(rows)], length(first))))
  }
  column <- function(k) if (is.matrix(pairs)) pairs[, k] else pairs[[k]]
  list(first = domain_rows(column(1), object), second = domain_rows(column(2), object))
}

domain_rows <- function(domains, object) {
  rows <- match_domains(domains, result_domains(object), "pairs", "object")
  if (anyNA(rows)) {
    unknown <- unique(domain_labels(domains)[is.na(rows)])
    labels <- domain_labels(object$ind$Domain)
    meant <- if (!is.na(unknown[1])) suggest_name(unknown[1], labels)
    stop_saekit(c(
      "The result has no domain {list_values(unknown)}, which {.arg pairs} asks for.",
      i = if (!is.null(meant)) "Did you mean {.val {meant}}?",
      i = "It has {list_values(labels, 5)}."
    ), "unknown_domain")
  }
  rows
}

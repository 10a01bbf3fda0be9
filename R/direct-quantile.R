#' Weighted quantiles
#'
#' The quantiles of [direct()], under povmap's name: the first value at which the weights reach the
#' share, and where they meet it exactly, the mean of that value and the next.
#'
#' Hmisc has a function of the same name, which interpolates. If both packages are attached, write
#' `Hmisc::wtd.quantile()` or `saekit::wtd.quantile()`.
#'
#' @param x A numeric vector without missing values.
#' @param weights A numeric vector with a weight of 0 or more for each value, or `NULL` for equal
#'   weights.
#' @param probs A numeric vector of shares, from 0 to 1.
#' @return A numeric vector with a quantile for each of `probs`.
#' @examples
#' wtd.quantile(example_survey$income, example_survey$weight, c(0.1, 0.5, 0.9))
#' @export
wtd.quantile <- function(x, weights = NULL, probs = 0:4 / 4) {
  if (!is_finite_vector(x) || length(x) == 0) {
    stop_argument(x, "x", "numbers, none of them missing or infinite")
  }
  weights <- weights %||% rep(1, length(x))
  if (!is_finite_vector(weights, 0) || length(weights) != length(x) || !any(weights > 0)) {
    stop_argument(weights, "weights", "a number of 0 or more for each of `x`, and not all 0", TRUE)
  }
  if (!is_finite_vector(probs, 0, 1)) {
    stop_argument(probs, "probs", "numbers from 0 to 1")
  }
  x <- as.double(x)
  ranked <- intersect(order(x), which(weights > 0))
  call_core(core_step_quantiles(x[ranked], as.double(weights)[ranked], as.double(probs)))
}

is_finite_vector <- function(x, min = -Inf, max = Inf) {
  is.numeric(x) && all(is.finite(x)) && all(x >= min & x <= max)
}

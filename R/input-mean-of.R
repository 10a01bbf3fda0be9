#' A custom indicator that is a mean over units
#'
#' Marks a custom indicator as the weighted mean of a function of each unit's response, such as a
#' share between two bounds. [ebp()] and [sem_ebp()] then integrate it as they do the head count,
#' where any other custom indicator is simulated and called from R for each population. It is
#' also given for `higher_levels`, and then comes before the other custom indicators.
#'
#' The function is tabulated once, on values far beyond the survey's, and refined to about six
#' digits. Jumps and bends are found, and integrated exactly; a window narrower than 0.15% of `y`
#' may be missed, unless a response of the survey lies in it. The mean is `NA` in a domain where
#' the function is not finite for over a millionth of the units.
#'
#' Some functions cannot be tabulated. They are simulated, and a message says so: one that fails
#' for any number, one with thousands of jumps, and one that reads a `threshold` which differs
#' between units or between replicates.
#'
#' @param fun A function that takes a vector of responses first, and perhaps `threshold`. It
#'   returns a number or a logical for each response, from that response alone.
#' @return A function for `custom_indicator`, of class `saekit_mean_of`. The weights of the mean are
#'   `pop_weights` in a model, and the sampling weights in [direct()].
#' @examples
#' fit <- ebp(income ~ urban + education + assets, example_census, "district",
#'   example_survey, "district",
#'   threshold = 6000, indicators = "Head_Count", MSE = TRUE, B = 50,
#'   custom_indicator = list(
#'     near_poor = mean_of(function(y, threshold) y >= threshold & y < 1.5 * threshold),
#'     tax = mean_of(function(y) 0.2 * pmax(y - 10000, 0))
#'   )
#' )
#' head(estimators(fit, "custom", CV = TRUE))
#' @export
mean_of <- function(fun) {
  if (!is.function(fun) || length(setdiff(names(formals(args(fun))), "threshold")) == 0) {
    stop_argument(fun, "fun", "a function of `y`")
  }
  # Results keep these as code, so they use nothing of saekit's.
  term <- if (reads_threshold(fun)) {
    function(y, threshold) fun(y, threshold = threshold)
  } else {
    function(y, threshold) fun(y)
  }
  average <- function(y, weights, line) {
    values <- term(y, line)
    if (length(values) != length(y)) stop("The function must return one value for each of `y`.")
    sum(weights * values) / sum(weights)
  }
  indicator <- if (reads_threshold(fun)) {
    function(y, weights = rep(1, length(y)), threshold) average(y, weights, threshold)
  } else {
    function(y, weights = rep(1, length(y))) average(y, weights, NULL)
  }
  structure(indicator, class = c("saekit_mean_of", "function"))
}

is_mean_of <- function(indicator) {
  inherits(indicator, "saekit_mean_of")
}

# The function(y, threshold) whose mean it is.
mean_of_term <- function(indicator) {
  environment(environment(indicator)$average)$term
}

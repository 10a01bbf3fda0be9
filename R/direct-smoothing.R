#' Smooth the variances of direct estimates
#'
#' A variance from a small sample is itself noisy, yet the Fay-Herriot model takes it as known.
#' This replaces each variance by \eqn{f(\theta) / (\lambda n)}, where \eqn{\theta} is the area's
#' estimate, \eqn{n} its sample size, and \eqn{\lambda} is fitted to all areas.
#'
#' Areas whose variance is 0 or missing take no part in the fit, but get a smoothed variance. So do
#' those whose estimate is on the edge of its range, where \eqn{f} is 0: for them the average
#' estimate stands in. Areas without an estimate get `NA`.
#'
#' Under `"log_mean"`, the variances of the logarithms are pooled, and \eqn{f = \theta^2} takes them
#' back to the data's scale. Pooling the variances themselves would let the areas with an extreme
#' income decide, and overstate those of the logarithms by up to a factor of two. The variance of a
#' logarithm is taken as the squared `atanh()` of the coefficient of variation (cut at 0.95): that
#' is the delta method's for a small one, and the jackknife's for a sample of two clusters.
#'
#' @param estimate A numeric vector: the direct estimates.
#' @param variance A numeric vector: their variances.
#' @param sample_size A numeric vector: the sample sizes, or effective sample sizes.
#' @param type A string: `"gini"` for \eqn{f = \theta^2 (1 - \theta^2) / 2}, `"rate"` for
#'   \eqn{f = \theta (1 - \theta)}, or `"mean"` for \eqn{f = \theta^2}. `"log_mean"` is for means
#'   that [fh()] will take under `transformation = "log"`; give them and their variances on the
#'   data's scale. See below.
#' @param method A string. `"least_squares"` regresses \eqn{f(\theta)} over the variance on
#'   \eqn{n}, without an intercept (Runge 2023, equation 5.3). One variance near 0 can decide that
#'   fit and make all the results too small, as happens in areas with two or three clusters.
#'   `"ratio"` is safe there: it keeps the sum of the variances, each weighted by \eqn{n^2}.
#'   `"log_mean"` always takes that ratio.
#'
#' @return A numeric vector of variances, in the order of `estimate`.
#' @inherit direct references
#' @seealso [direct()], [combine_data()]
#' @examples
#' areas <- example_districts
#' areas$smooth <- smooth_variance(areas$direct_gini, areas$var_gini, areas$n)
#' head(areas[c("district", "n", "var_gini", "smooth")])
#' @export
smooth_variance <- function(estimate, variance, sample_size, type = "gini",
                            method = "least_squares") {
  check_choice(type, c("gini", "rate", "mean", "log_mean"))
  check_choice(method, c("least_squares", "ratio"))
  areas <- length(estimate)
  largest <- if (type %in% c("gini", "rate")) 1 else Inf
  estimate <- check_smoothing_values(estimate, areas, largest, "estimate")
  variance <- check_smoothing_values(variance, areas, Inf, "variance")
  size <- check_smoothing_values(sample_size, areas, Inf, "sample_size")
  unsized <- which(!is.na(estimate) & (is.na(size) | size == 0))
  if (length(unsized) > 0) {
    stop_saekit(
      "{.arg sample_size} must be positive where there is an estimate: see position {unsized[1]}.",
      "argument"
    )
  }

  shape <- variance_shape(estimate, type)
  used <- which(shape > 0 & variance > 0)
  if (length(used) < 2) {
    stop_saekit(
      "Smoothing needs at least two areas with an estimate and a positive variance.",
      "too_little_data"
    )
  }
  slope <- if (type == "log_mean") {
    smoothing_slope(1, variance_of_log(variance[used] / shape[used]), size[used], "ratio")
  } else {
    smoothing_slope(shape[used], variance[used], size[used], method)
  }
  average <- stats::weighted.mean(estimate, size, na.rm = TRUE)
  shape[shape %in% 0] <- variance_shape(average, type)
  shape / (slope * size)
}

variance_shape <- function(estimate, type) {
  switch(type,
    gini = estimate^2 * (1 - estimate^2) / 2,
    rate = estimate * (1 - estimate),
    mean = ,
    log_mean = estimate^2
  )
}

# The estimated CV of a positive mean stays below 1, however extreme one cluster is. For two cluster
# means a and b it is |a - b| / (a + b), whose atanh is half of |log(a / b)|.
variance_of_log <- function(squared_cv) {
  atanh(pmin(sqrt(squared_cv), 0.95))^2
}

smoothing_slope <- function(shape, variance, size, method) {
  ratio <- sum(size * shape) / sum(size^2 * variance)
  if (method == "ratio") {
    return(ratio)
  }
  slope <- sum(size * shape / variance) / sum(size^2)
  if (slope > 2 * ratio) {
    warn_saekit(c(
      "The smoothed variances average only {round(100 * ratio / slope)}% of the direct ones.",
      i = "A few variances near 0 decide the least-squares fit. Use {.code method = \"ratio\"}."
    ), "smoothing")
  }
  slope
}

check_smoothing_values <- function(x, areas, max, arg) {
  if (!is.numeric(x) || length(x) != areas) {
    stop_saekit("{.arg {arg}} must be a numeric vector with one value for each area.", "argument")
  }
  x <- as.double(x)
  outside <- which(x < 0 | x > max | is.infinite(x))
  if (length(outside) > 0) {
    stop_saekit(
      "{.arg {arg}} must hold finite numbers{describe_range(0, max)}, but is
       {x[outside[1]]} at position {outside[1]}.", "argument"
    )
  }
  x
}

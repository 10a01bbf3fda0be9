# Treats the outliers of a Pareto top tail (Alfons and Templ 2013). `y` ascends, and the
# outliers' replacements keep their order.
treat_pareto_tail <- function(y, weights, treatment, seed) {
  check_installed("laeken", "to fit a Pareto tail")
  scale <- laeken::paretoScale(y, w = weights)
  if (scale$x0 <= 0 || length(unique(y[y > scale$x0])) < 3) {
    stop_saekit(c(
      "The top tail has too few distinct positive values for a Pareto distribution.",
      i = "Set {.code pareto = \"no\"}."
    ), "too_little_data")
  }
  # In units of the scale, laeken's search for the shape neither overflows nor underflows.
  tail <- laeken::paretoTail(y / scale$x0, x0 = 1, w = weights)
  outliers <- sort(tail$out)
  survival <- if (treatment == "shrink") {
    tail$alpha
  } else {
    sort(core_tail_uniforms(length(outliers), seed), decreasing = TRUE)
  }
  y[outliers] <- scale$x0 * survival^(-1 / tail$theta)
  inform_saekit(
    "Treated {length(outliers)} outlier{?s} among the {scale$k} values of the Pareto tail.",
    "pareto"
  )
  list(y = y, fit = data.frame(scale = scale$x0, shape = tail$theta, outliers = length(outliers)))
}

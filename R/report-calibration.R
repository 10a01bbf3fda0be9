# Whether a logistic model's probabilities match the survey, from its lowest to its highest. This
# takes the place of the residuals, which are never normal for a response of 0 and 1.

# Observed and expected rates in up to 10 groups by x'beta. The groups hold equal shares of the
# variance, and enough of it for a normal approximation. NULL if there would be fewer than 3.
calibration_groups <- function(model) {
  if (is.null(model)) {
    return(NULL)
  }
  weights <- model$weights
  sums <- rowsum(cbind(
    size = weights, observed = weights * model$response,
    expected = weights * model$expected,
    variance = weights^2 * model$expected * (1 - model$expected)
  ), round(model$linear[, 1], 8))
  total <- sum(sums[, "variance"])
  middle <- (cumsum(sums[, "variance"]) - sums[, "variance"] / 2) / total
  count <- min(10, floor(total / 5))
  sums <- as.data.frame(rowsum(sums, pmax(pmin(floor(middle * count), count - 1), 0)))
  if (nrow(sums) >= 3) {
    data.frame(
      expected = sums$expected / sums$size, observed = sums$observed / sums$size,
      error = sqrt(sums$variance) / sums$size
    )
  }
}

# After Hosmer and Lemeshow (1980). NULL for a result without a logistic part.
judge_calibration <- function(result) {
  model <- logistic_part(result[["model"]])
  if (is.null(model)) {
    return(NULL)
  }
  groups <- calibration_groups(model)
  if (is.null(groups)) {
    return(skipped("There are too few cases, or too few distinct probabilities, to judge."))
  }
  groups$z <- (groups$observed - groups$expected) / groups$error
  p <- stats::pchisq(sum(groups$z^2), nrow(groups) - 2, lower.tail = FALSE)
  verdict(
    p < 0.01,
    sprintf(
      "The probabilities%s %s the survey's rates in %d groups from low to high (p %s).",
      if (is_two_part(result$model)) " of being positive" else "",
      if (p < 0.01) "depart from" else "agree with", nrow(groups), format_p(p)
    ),
    "Look at plot(), and add squares or interactions of the strongest covariates.",
    groups[abs(groups$z) > 2, ]
  )
}

calibration_plot <- function(result, color) {
  groups <- calibration_groups(logistic_part(result[["model"]]))
  if (is.null(groups)) {
    return(NULL)
  }
  groups$lower <- pmax(groups$observed - 2 * groups$error, 0)
  groups$upper <- pmin(groups$observed + 2 * groups$error, 1)
  ggplot2::ggplot(groups, ggplot2::aes(.data$expected, .data$observed)) +
    ggplot2::geom_abline(intercept = 0, slope = 1, colour = color[1]) +
    ggplot2::geom_linerange(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper),
      colour = "grey50"
    ) +
    ggplot2::geom_point(colour = "grey20")
}

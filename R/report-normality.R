# Measures and tests of normality.

normality <- function(values) {
  z <- unname(standardise(values))
  n <- length(z)
  moment <- function(order) if (n > 0) mean(z^order) / mean(z^2)^(order / 2) else NA_real_
  shapiro <- if (n > 0 && n <= 5000) stats::shapiro.test(z)[1:2] else c(NA, NA)
  anderson <- if (n >= 8) anderson_darling(z) else c(NA, NA)
  c(
    Skewness = moment(3), Kurtosis = moment(4), Shapiro_W = shapiro[[1]][[1]],
    Shapiro_p = shapiro[[2]], Anderson_A = anderson[[1]], Anderson_p = anderson[[2]]
  )
}

# The statistic and p-value for standardised values, by Stephens's approximation for an estimated
# mean and variance.
anderson_darling <- function(z) {
  n <- length(z)
  z <- sort(z)
  logs <- stats::pnorm(z, log.p = TRUE) + stats::pnorm(-rev(z), log.p = TRUE)
  statistic <- -n - mean((2 * seq_len(n) - 1) * logs)
  # The last quadratic turns upwards far beyond the range to which it was fitted.
  a <- min(statistic * (1 + 0.75 / n + 2.25 / n^2), 10)
  p <- if (a < 0.2) {
    1 - exp(-13.436 + 101.14 * a - 223.73 * a^2)
  } else if (a < 0.34) {
    1 - exp(-8.318 + 42.796 * a - 59.938 * a^2)
  } else if (a < 0.6) {
    exp(0.9177 - 4.279 * a - 1.38 * a^2)
  } else {
    exp(1.2937 - 5.709 * a + 0.0186 * a^2)
  }
  c(statistic, p)
}

#' Test for spatial autocorrelation
#'
#' Moran's I and Geary's C, with one-sided tests for positive autocorrelation under randomisation
#' (Cliff and Ord 1981). A small p-value suggests `correlation = "spatial"` in [fh()], unless the
#' covariates already explain the pattern: test the model's residuals to see.
#'
#' @param direct Numeric vector with a value for each area. Areas with a missing value are left
#'   out, with a message.
#' @param corMatrix The neighbourhood, in any form that [fh()] takes. It is matched by name if both
#'   have names, and otherwise by position.
#' @return A data frame with the columns `Statistics`, `Value` and `p.value`.
#' @examples
#' spatialcor.tests(example_districts$direct_mean, example_neighbours)
#' @export
spatialcor.tests <- function(direct, corMatrix) {
  if (!is.numeric(direct) || NCOL(direct) != 1 || any(is.infinite(direct))) {
    stop_argument(direct, "direct", "a vector of finite numbers")
  }
  links <- read_neighbours(corMatrix)
  names <- value_names(direct)
  areas <- list(
    labels = domain_labels(names %||% seq_along(direct)), direct = direct, sampled = !is.na(direct),
    named = !is.null(names) && !are_counters(names)
  )
  rows <- align_areas(links$names, links$size, areas, "corMatrix")
  if (anyNA(direct)) {
    inform_saekit("Left out {sum(is.na(direct))} area{?s} without a value.", "dropped_rows")
  }
  position <- ifelse(areas$sampled, cumsum(areas$sampled), NA)[rows]
  links <- stats::na.omit(data.frame(
    from = position[links$from], to = position[links$to], weight = links$weight
  ))
  values <- as.double(direct[areas$sampled])
  if (length(unique(links$from)) < 4 || stats::var(values) == 0) {
    stop_saekit("The tests need four areas with neighbours, and unequal values.", "too_little_data")
  }
  autocorrelation_tests(as.vector(scale(values)), links)
}

# The moments of Cliff and Ord (1981). As in spdep, n counts the areas that have neighbours.
autocorrelation_tests <- function(z, links) {
  from <- links$from
  to <- links$to
  weight <- links$weight
  n <- as.double(length(unique(from)))
  s0 <- sum(weight)
  s1 <- sum(rowsum(c(weight, weight), c(from, to) * as.double(length(z)) + c(to, from))^2) / 2
  s2 <- sum(rowsum(c(weight, weight), c(from, to))^2)
  kurtosis <- length(z) * sum(z^4) / sum(z^2)^2

  moran <- n / s0 * sum(weight * z[from] * z[to]) / sum(z^2)
  moran_variance <- (
    n * (s1 * (n^2 - 3 * n + 3) - n * s2 + 3 * s0^2) -
      kurtosis * (s1 * (n^2 - n) - 2 * n * s2 + 6 * s0^2)
  ) / ((n - 1) * (n - 2) * (n - 3) * s0^2) - 1 / (n - 1)^2
  geary <- (n - 1) / (2 * s0) * sum(weight * (z[from] - z[to])^2) / sum(z^2)
  geary_variance <- (
    (n - 1) * s1 * (n^2 - 3 * n + 3 - kurtosis * (n - 1)) -
      (n - 1) * s2 * (n^2 + 3 * n - 6 - kurtosis * (n^2 - n + 2)) / 4 +
      s0^2 * (n^2 - 3 - kurtosis * (n - 1)^2)
  ) / (n * (n - 2) * (n - 3) * s0^2)
  variance <- c(moran_variance, geary_variance)
  score <- c(moran + 1 / (n - 1), 1 - geary) / sqrt(replace(variance, variance < 1e-14, NA))
  data.frame(
    Statistics = c("Moran's I", "Geary's C"), Value = c(moran, geary),
    p.value = stats::pnorm(score, lower.tail = FALSE)
  )
}

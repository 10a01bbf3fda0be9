# `Ci` as a matrix with a column for each area. An area that it leaves out gets the average of the
# others, which matters only for that area's MSE.
covariate_errors <- function(Ci, areas) {
  size <- ncol(areas$x)
  if (!is.numeric(Ci) || length(dim(Ci)) != 3 || any(dim(Ci)[1:2] != size)) {
    stop_saekit(c(
      "{.arg Ci} must be an array of {size} by {size} by the number of areas.",
      i = "It holds each area's covariance matrix of {.field {colnames(areas$x)}}."
    ), "argument")
  }
  rows <- align_areas(dimnames(Ci)[[3]], dim(Ci)[3], areas, "Ci")
  given <- matrix(as.double(Ci), size^2)
  labels <- areas$labels[rows]
  check_each_area(colSums(!is.finite(given)) > 0, "Ci", "finite", labels)
  variances <- given[seq(1, size^2, by = size + 1), , drop = FALSE]
  row <- rep(seq_len(size), size)
  column <- rep(seq_len(size), each = size)
  largest <- sqrt(abs(variances[row, , drop = FALSE] * variances[column, , drop = FALSE]))
  asymmetry <- abs(given - given[column + size * (row - 1), , drop = FALSE])
  invalid <- colSums(variances < 0) +
    colSums(abs(given) > 1.001 * largest | asymmetry > 1e-6 * largest)
  check_each_area(invalid > 0, "Ci", "a covariance matrix", labels)
  errors <- matrix(rowMeans(given), size^2, length(areas$labels))
  errors[, rows] <- given
  errors
}

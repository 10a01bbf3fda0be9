#' Cook's distance in a unit-level model
#'
#' How far the coefficients move when one unit, or one whole area, is left out. The variances and
#' lambda are held at their estimates, so the distances have a closed form and need no refit
#' (Christensen, Pearson and Johnson 1992). The time taken is linear in the survey's size.
#'
#' @param model A unit-level model: the `$model` of a result of [ebp()] or its relatives.
#' @param level A string: leave out each `"unit"` or each `"area"`.
#' @param ... Not used.
#' @return A numeric vector, in the order of the survey's rows or named by area. It is `NaN` where a
#'   coefficient cannot be estimated without that unit or area.
#' @references Christensen, R., Pearson, L. M. and Johnson, W. (1992). Case-deletion diagnostics for
#'   mixed models. *Technometrics* 34, 38-45.
#' @examples
#' fit <- ebp(income ~ education + rooms, example_census, "district", example_survey, "district",
#'   transformation = "log", indicators = "Mean"
#' )
#' head(sort(cooks.distance(fit$model, level = "area"), decreasing = TRUE))
#' @importFrom stats cooks.distance
#' @export
cooks.distance.saekit_unit_model <- function(model, level = "unit", ...) {
  check_choice(level, c("unit", "area"))
  area <- as.integer(model$groups[[1]])
  root <- sqrt(model$precisions %||% rep(1, length(area)))
  strata <- effect_strata(model)
  # Multiplying by a root of the inverse covariance makes the fit an ordinary regression. Its
  # transpose takes the levels in the other order.
  whiten <- function(values) Reduce(whiten_stratum, strata, values)
  transposed <- function(values) Reduce(whiten_stratum, rev(strata), values)
  x <- apply_encoding(model$encoding, untransformed_data(model), "smp_data")
  if (!is.null(model[["area_means"]])) x <- add_area_means(x, model$area_means[area])
  basis <- qr.Q(qr(whiten(root * x), LAPACK = TRUE))
  residuals <- whiten(root * model$residuals[, 1, drop = FALSE])
  moves <- if (level == "unit") {
    leverage <- rowSums(transposed(basis)^2)
    absorbed <- lapply(strata, function(one) (one$gamma / one$size)[one$group] * one$loading^4)
    left <- 1 - Reduce(`+`, absorbed) / root^2 - leverage
    unname(leverage * (drop(transposed(residuals)) / replace(left, left < 1e-10, NaN))^2)
  } else {
    vapply(split(seq_along(area), model$groups[[1]]), function(rows) {
      squared_move(basis[rows, , drop = FALSE], residuals[rows])
    }, numeric(1))
  }
  moves / (ncol(x) * model$variances[["unit"]])
}

whiten_stratum <- function(values, stratum) {
  factors <- (1 - sqrt(1 - stratum$gamma)) / stratum$size
  sums <- factors * rowsum(stratum$loading * values, stratum$group)
  values - stratum$loading * sums[stratum$group, , drop = FALSE]
}

# The squared change in the coefficients of an orthonormal basis when these rows of it are left out.
squared_move <- function(rows, residuals) {
  parts <- svd(rows, nv = 0)
  left <- 1 - parts$d^2
  if (min(left) < 1e-10) NaN else sum((parts$d * crossprod(parts$u, residuals) / left)^2)
}

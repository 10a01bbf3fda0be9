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
  share <- root / as.vector(rowsum(root^2, area))[area]
  shrinkage <- area_shrinkage(model$variances, area, model$precisions)[area]
  # Multiplying by the root of the inverse covariance makes the fit an ordinary regression.
  whiten <- function(values) {
    values - (1 - sqrt(1 - shrinkage)) * share * rowsum(root * values, area)[area, , drop = FALSE]
  }
  x <- apply_encoding(model$encoding, untransformed_data(model), "smp_data")
  if (!is.null(model[["area_means"]])) x <- add_area_means(x, model$area_means[area])
  basis <- qr.Q(qr(whiten(root * x), LAPACK = TRUE))
  residuals <- whiten(root * model$residuals[, 1, drop = FALSE])
  moves <- if (level == "unit") {
    leverage <- rowSums(whiten(basis)^2)
    left <- 1 - shrinkage * share * root - leverage
    unname(leverage * (drop(whiten(residuals)) / replace(left, left < 1e-10, NaN))^2)
  } else {
    vapply(split(seq_along(area), model$groups[[1]]), function(rows) {
      squared_move(basis[rows, , drop = FALSE], residuals[rows])
    }, numeric(1))
  }
  moves / (ncol(x) * model$variances[["unit"]])
}

# The squared change in the coefficients of an orthonormal basis when these rows of it are left out.
squared_move <- function(rows, residuals) {
  parts <- svd(rows, nv = 0)
  left <- 1 - parts$d^2
  if (min(left) < 1e-10) NaN else sum((parts$d * crossprod(parts$u, residuals) / left)^2)
}

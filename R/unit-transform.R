#' Transform the response of a survey
#'
#' Applies one of the transformations of the unit-level estimators to a survey's response.
#'
#' @section Transformations:
#' With `z = y + shift`:
#'
#' | `transformation` | Value | Default `interval` for lambda |
#' |---|---|---|
#' | `"no"` | `z` | |
#' | `"log"` | `log(z)` | |
#' | `"log.shift"` | `log(z + lambda)` | from 0, or `1 - min(z)`, to half the range of `y` |
#' | `"box.cox"` | `(z^lambda - 1) / lambda` | -1 to 2 |
#' | `"dual"` | `(z^lambda - z^-lambda) / (2 * lambda)` | 0 to 2 |
#' | `"arcsin"` | `asin(sqrt(z))`, for `z` from 0 to 1 | |
#' | `"ordernorm"` | `qnorm((rank(z) - 0.5) / n)` | |
#'
#' `"log"`, `"box.cox"` and `"dual"` need a positive `z`. If the response has values of 0 or less
#' and no `shift` is given, the shift is `1 - min(y)`. Bootstrap replicates keep the survey's shift.
#' Where the default interval of `"log.shift"` would be empty, it is as wide as half the range of
#' `y`, and starts just above `-min(z)`.
#'
#' Estimates follow a change of currency unit, except under `"dual"` and `"arcsin"`, or where a
#' default shift or interval adds the 1 above.
#'
#' @section Values outside a transformation's range:
#' The model is normal on the transformed scale, so it can predict values that no response maps to.
#' The way back always keeps their order:
#'
#' * Box-Cox with `lambda > 0`: a value below `-1 / lambda` gives `-shift`, the lowest response
#'   possible.
#' * Box-Cox with `lambda < 0`: the way back has a pole, which makes the model's mean infinite. So
#'   `z` is capped at 10 times its largest value in the survey.
#' * Arcsin: a value below 0 gives a `z` of 0, and one above `pi / 2` gives 1.
#' * Ordernorm: straight lines join the survey's values, and go on beyond each end with the mean
#'   slope of the outermost unit of normal scores.
#'
#' @param fixed A formula, whose left side is the name of the response.
#' @param smp_data A data frame that holds the response.
#' @param transformation A string from the table below.
#' @param lambda A number: the parameter of `"box.cox"`, `"dual"` and `"log.shift"`. The other
#'   transformations ignore it.
#' @param shift A number to add to the response first, or `NULL` to add one only if it is needed.
#' @return A list of `transformed_data`, which is `smp_data` with the response replaced, and the
#'   `shift` used (`NULL` if the transformation needs none).
#' @references Rojas-Perilla, N., Pannier, S., Schmid, T. and Tzavidis, N. (2020). Data-driven
#'   transformations in small area estimation. *Journal of the Royal Statistical Society A* 183,
#'   121-148.
#' @seealso [lambda_profile()]
#' @examples
#' rooted <- data_transformation(income ~ rooms, example_survey, "box.cox", lambda = 0.5)
#' summary(rooted$transformed_data$income)
#' @export
data_transformation <- function(fixed, smp_data, transformation, lambda = NULL, shift = NULL) {
  check_choice(transformation, rownames(unit_transformations))
  lambda <- if (has_lambda(transformation)) check_number(lambda)
  settings <- unit_settings(transformation, lambda = lambda, shift = shift)
  if (!rlang::is_formula(fixed, lhs = TRUE) || !is.name(fixed[[2]])) {
    stop_argument(fixed, "fixed", "a formula with a column's name on its left side")
  }
  response <- as.character(fixed[[2]])
  y <- plain_data(smp_data, response, "smp_data")[[1]]
  if (!is.numeric(y) || length(y) == 0 || !all(is.finite(y))) {
    stop_saekit(c(
      "{.field {response}} must hold finite numbers.",
      i = "Convert it to numbers, and leave out the rows where it is missing."
    ), "transformation")
  }
  y <- as.double(check_transformable(y, response, settings))
  transform <- call_core(core_calibrate_transform(y, settings))
  smp_data[[response]] <- core_transform(y, transform, inverse = FALSE)
  list(transformed_data = smp_data, shift = transform_parameters(transform)$shift_par)
}

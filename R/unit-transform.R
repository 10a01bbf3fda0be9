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

#' The criterion that chose lambda
#'
#' Evaluates, over a range of lambda, the criterion by which a fit chose its transformation. A flat
#' profile means that the choice matters little.
#'
#' Each `lambda_method` fits the nested-error model at every lambda (Rojas-Perilla et al. 2020,
#' sections 4.2 and 4.3):
#'
#' | `lambda_method` | Criterion | Best |
#' |---|---|---|
#' | `"reml"`, `"ml"` | Log-likelihood of the response, scaled to a Jacobian of 1 | highest |
#' | `"skewness"` | Absolute skewness of the unit residuals | lowest |
#' | `"pooled_skewness"` | That and the area effects', weighted by their variances | lowest |
#' | `"ks"` | Kolmogorov-Smirnov distance of the standardised residuals from normal | lowest |
#' | `"cvm"` | Their Cramer-von Mises distance | lowest |
#'
#' @param object A result of [ebp()] under `"box.cox"`, `"dual"` or `"log.shift"`.
#' @param range A numeric vector of values of lambda. The default, `NULL`, takes 50 around the
#'   fit's, and that one.
#' @param lambda_method A string from the table below, or `NULL` for the fit's own.
#' @return A data frame with the columns `lambda` and `value`, which is `NA` where the model has no
#'   fit. Its attributes are `lambda_method` and `optimal_lambda`, the fit's.
#' @inherit data_transformation references
#' @examples
#' fit <- ebp(income ~ education + rooms, example_census, "district", example_survey, "district",
#'   indicators = "Mean"
#' )
#' plot(lambda_profile(fit), type = "l")
#' lambda_profile(fit, range = c(0, 0.25, 0.5), lambda_method = "skewness")
#' @export
lambda_profile <- function(object, range = NULL, lambda_method = NULL) {
  check_result(object)
  if (!has_lambda_profile(object)) {
    stop_saekit(c(
      "{.arg object} has no profile of lambda.",
      i = "It must be a fit to exact values, under {.val box.cox}, {.val dual} or {.val log.shift}."
    ), "argument")
  }
  survey <- object$framework$survey
  settings <- object$model$settings
  settings$lambda <- object$transform_param$optimal_lambda
  lambda_method <- lambda_method %||% settings$lambda_method
  settings$lambda_method <- check_choice(lambda_method, lambda_methods)
  range <- range %||% lambdas_around(settings, survey$y)
  if (!is.numeric(range) || length(range) == 0 || !all(is.finite(range))) {
    stop_argument(range, "range", "a vector of finite numbers", allow_null = TRUE)
  }
  value <- call_core(core_lambda_profile(survey, settings, as.double(range)))
  if (lambda_method %in% c("reml", "ml")) {
    value <- -value
  }
  structure(
    data.frame(lambda = as.double(range), value = replace(value, !is.finite(value), NA)),
    lambda_method = lambda_method, optimal_lambda = settings$lambda
  )
}

has_lambda_profile <- function(result) {
  !is.null(result$model$settings) && !is.null(result$transform_param$optimal_lambda)
}

lambdas_around <- function(settings, y) {
  lambda <- settings$lambda
  steps <- seq(-1, 1, length.out = 50)
  grid <- if (settings$transformation == "log.shift") {
    pole <- -(min(y) + settings$shift %||% 0)
    pole + (lambda - pole) * 4^steps
  } else {
    lambda + steps / 2
  }
  sort(c(lambda, grid[grid >= 0 | settings$transformation != "dual"]))
}

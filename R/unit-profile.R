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
  object <- check_result(object)
  if (!has_lambda_profile(object)) {
    stop_saekit(c(
      "{.arg object} has no profile of lambda.",
      i = if (is_logistic(object[["model"]])) "{.code family = \"binomial\"} has no lambda.",
      i = "It must be a fit to exact values, under {.val box.cox}, {.val dual} or {.val log.shift}."
    ), "argument")
  }
  settings <- object$model$settings
  survey <- amount_survey(object$framework$survey, settings)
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

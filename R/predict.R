#' Apply a unit-level model to another census
#'
#' Predicts from a fitted model without fitting it again. The census is encoded as the survey was,
#' and the options of the original call apply unless you give others.
#'
#' @param object A result of [ebp()], [sem_ebp()] or [domain_totals()].
#' @param pop_data The census, in any form that [ebp()] takes. `NULL` returns the estimates that
#'   `object` has.
#' @param ... Arguments of [ebp()] that do not affect the fit, by name: `pop_domains`,
#'   `pop_weights`, `aggregate_to`, `indicators`, `custom_indicator`, `threshold`, `L`, `MSE`, `B`,
#'   `boot_type`, `seed`, `level`, `na.rm`, `cpus`, `checkpoint`, `unit_id = NULL` and those for
#'   benchmarking.
#' @param type A string. `"estimates"` gives a data frame like `object$ind`; with `MSE = TRUE` it
#'   has the columns of errors and intervals too. `"result"` gives a whole result, to summarise or
#'   map.
#' @return A data frame or a [result][saekit_result], according to `type`.
#' @examples
#' fit <- ebp(income ~ urban + education + assets, example_census, "district",
#'   example_survey, "district",
#'   threshold = 6000, indicators = "Head_Count"
#' )
#' better_off <- transform(example_census, assets = assets + 0.5)
#' predict(fit, pop_data = better_off, aggregate_to = "region", MSE = TRUE, B = 50)
#' @importFrom stats predict
#' @export
predict.saekit_ebp <- function(object, pop_data = NULL, ..., type = "estimates") {
  check_result(object)
  check_choice(type, c("estimates", "result"))
  changes <- list(...)
  check_argument_names(
    rlang::names2(changes), names(formals(prediction_options)), "predict", "pop_data"
  )
  if (is.null(pop_data) && length(changes) > 0) {
    stop_saekit("{.arg {names(changes)}} need{?s/} a census in {.arg pop_data}.", "argument")
  }
  with_errors <- isTRUE(changes[["MSE"]])
  if (!is.null(pop_data)) {
    if (type == "estimates") {
      changes$MSE <- changes[["MSE"]] %||% FALSE
    }
    object <- predict_again(object, pop_data, restore_options(object, changes))
  }
  if (type == "result") {
    object
  } else if (with_errors) {
    as.data.frame(estimators(object, MSE = TRUE, CI = TRUE))
  } else {
    object$ind
  }
}

#' @export
predict.saekit_sem_ebp <- predict.saekit_ebp

predict_again <- function(object, pop_data, options) {
  UseMethod("predict_again")
}

#' @export
predict_again.default <- function(object, pop_data, options) {
  survey <- object$framework$survey
  if (!is.null(options$unit_id) && !identical(options$unit_id, object$framework$options$unit_id)) {
    stop_saekit("To use another {.arg unit_id}, fit the model again.", "argument")
  }
  fit <- c(object$framework$fit, object[c("model", "transform_param")])
  fresh <- predict_census(
    result_kind(object), survey, fit, pop_data, options, object$call,
    method = object$method
  )
  # What the estimator added to its result describes the fit, and so still holds.
  object$framework[names(fresh$framework)] <- fresh$framework
  shared <- setdiff(names(fresh), "framework")
  object[shared] <- fresh[shared]
  object
}

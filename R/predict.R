#' Apply a unit-level model to another census
#'
#' Predicts from a fitted model without fitting it again. The census is encoded as the survey was,
#' and the options of the original call apply unless you give others.
#'
#' @param object A result of [ebp()], [sem_ebp()] or [domain_totals()].
#' @param pop_data The census, in any form that [ebp()] takes. `NULL` returns the estimates that
#'   `object` has.
#' @param ... Arguments of [ebp()] that do not affect the fit, by name: `pop_domains`,
#'   `pop_subdomains`, `pop_weights`, `aggregate_to`, `indicators`, `custom_indicator`, `threshold`,
#'   `L`, `MSE`, `B`, `boot_type`, `seed`, `level`, `misfit`, `na.rm`, `cpus`, `checkpoint`,
#'   `unit_id = NULL`, those for benchmarking, and with `type = "result"`, `higher_levels`. Give
#'   `unit_id = NULL` for a census of another year or a scenario, in which the sampled units should
#'   not keep their values.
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
  object <- check_result(object)
  check_choice(type, c("estimates", "result"))
  changes <- list(...)
  check_argument_names(
    rlang::names2(changes), names(formals(prediction_options)), "predict", "pop_data"
  )
  if (is.null(pop_data) && length(changes) > 0) {
    stop_saekit("{.arg {names(changes)}} need{?s/} a census in {.arg pop_data}.", "argument")
  }
  if (!is.null(pop_data)) {
    if (type == "estimates") {
      changes$MSE <- changes[["MSE"]] %||% FALSE
    }
    taken <- if (!"aggregate_to" %in% names(changes)) object$framework[["higher_level"]]
    options <- restore_options(object, levels_to_predict(changes, type, taken))
    fitted_id <- object$framework$options$unit_id
    if (!is.null(options$unit_id) && !identical(options$unit_id, fitted_id)) {
      stop_saekit("To use another {.arg unit_id}, fit the model again.", "argument")
    }
    object$call <- call_for_prediction(object$call, match.call())
    object <- at_level_if_any(predict_again(object, pop_data, options), taken)
  }
  present_prediction(object, type, changes)
}

#' @export
predict.saekit_sem_ebp <- predict.saekit_ebp

#' @export
predict.saekit_domain_totals <- predict.saekit_ebp

# A table shows one level: the domains, or the higher level at which the result was `taken`.
levels_to_predict <- function(changes, type, taken) {
  if (type == "result") {
    return(changes)
  }
  if (length(changes[["higher_levels"]]) > 0) {
    stop_saekit(c(
      "{.arg higher_levels} needs {.code type = \"result\"}, as a table shows only one level.",
      i = "Then take each level with {.fn at_level}."
    ), "argument")
  }
  replace(changes, "higher_levels", list(taken))
}

# The estimator's call with the census and options of a call to predict(), as step() looks for the
# census there.
call_for_prediction <- function(call, predict_call) {
  call <- as.list(call)
  given <- as.list(predict_call)[-1]
  given <- given[!names(given) %in% c("object", "type")]
  call[setdiff(c("pop_data", "pop_area_size", "pop_mean", "pop_cov"), names(given))] <- NULL
  call[names(given)] <- given
  as.call(call)
}

present_prediction <- function(result, type, changes) {
  if (type == "result") {
    result
  } else if (isTRUE(changes[["MSE"]])) {
    as.data.frame(estimators(result, MSE = TRUE, CI = TRUE))
  } else {
    result$ind
  }
}

# `...` goes to predict_census().
predict_again <- function(object, pop_data, options, ...) {
  UseMethod("predict_again")
}

#' @export
predict_again.default <- function(object, pop_data, options, ...) {
  survey <- object$framework$survey
  if (!is.null(survey[["area_means"]])) {
    survey$area_means <- census_area_means(survey$area_means$beta, survey, pop_data, options)
  }
  fit <- c(object$framework$fit, object[c("model", "transform_param")])
  fresh <- predict_census(
    result_kind(object), survey, fit, pop_data, options, object$call,
    method = object$method, ...
  )
  # What the estimator added to its result describes the fit, and so still holds.
  object$framework[c("allowed_mse", "higher_level")] <- NULL
  object$levels <- NULL
  object$framework[names(fresh$framework)] <- fresh$framework
  shared <- setdiff(names(fresh), "framework")
  object[shared] <- fresh[shared]
  object
}

#' Apply a kde_ebp() model to another census
#'
#' Predicts means from a fitted model without fitting it again. The options of the original call
#' apply unless you give others. Without a census, it returns the estimates that `object` has.
#'
#' @param object A result of [kde_ebp()].
#' @param pop_data The census's rows, as in [ebp()]: an alternative to the three aggregates.
#' @param ... Arguments of [kde_ebp()] that do not affect the fit, by name: `pop_domains`, `method`,
#'   `min_sample`, `rescale_density`, `MSE`, `B`, `seed`, `level`, `misfit`,
#'   `na.rm` and `cpus`.
#' @inheritParams kde_ebp
#' @inheritParams predict.saekit_ebp
#' @return A data frame or a [result][saekit_result], according to `type`.
#' @examples
#' fit <- kde_ebp(income ~ urban + assets,
#'   smp_data = example_survey, smp_domains = "district",
#'   pop_data = example_census, pop_domains = "district"
#' )
#' better_off <- transform(example_census, assets = assets + 0.5)
#' census <- census_aggregates(~ urban + assets, better_off, "district")
#' head(predict(fit,
#'   pop_area_size = census$pop_area_size, pop_mean = census$pop_mean, pop_cov = census$pop_cov
#' ))
#' @export
predict.saekit_kde_ebp <- function(object, pop_data = NULL, ..., pop_area_size = NULL,
                                   pop_mean = NULL, pop_cov = NULL, type = "estimates") {
  object <- check_result(object)
  check_choice(type, c("estimates", "result"))
  changes <- list(...)
  aggregates <- list(pop_area_size = pop_area_size, pop_mean = pop_mean, pop_cov = pop_cov)
  check_argument_names(
    rlang::names2(changes), names(formals(kde_options)), "predict", names(aggregates)
  )
  if (!is.null(pop_data) || any(lengths(aggregates) > 0) || length(changes) > 0) {
    stored <- object$framework
    options <- stored$options
    options$MSE <- options$MSE && type == "result"
    options[names(changes)] <- changes
    options <- do.call(kde_options, options[names(options) != "normal_only"])
    check_census_source(aggregates, pop_data, object$transformation, options)
    unused <- unused_kde_options(options, object$transformation, pop_data)
    for (arg in intersect(names(changes), names(unused))) report_no_effect(arg, unused[[arg]])
    census <- open_kde_census(aggregates, pop_data, stored$survey, options)
    fit <- c(stored$fit, object[c("model", "transform_param")])
    call <- call_for_prediction(object$call, match.call())
    object <- predict_means(stored$survey, fit, census, options, call)
  }
  present_prediction(object, type, changes)
}

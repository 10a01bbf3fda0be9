#' Domain totals for business surveys
#'
#' Estimates each domain's total of a skewed variable, such as turnover, from a survey and a
#' register, by any of the strategies that Bocci and Smith compare.
#' `vignette("business-totals")` says which to choose.
#'
#' @inheritParams ebp
#' @param pop_data The register: a data frame, or any source in [saekit_census].
#' @param method A string: one of the methods below.
#' @param weights A string: the survey's column of sampling weights. `"ht"`, `"greg"`, `"swee"` and
#'   `"pebp"` need it. The other methods use it only for a `benchmark` from the survey.
#' @param unit_id A string: a column that identifies units in both data sets. Sampled units then
#'   count with their observed values, as in the paper. Without it a model predicts every unit, even
#'   in take-all strata.
#' @param strata A string: the survey's column of design strata. It affects only the variances of
#'   `"ht"` and `"greg"`.
#' @param transformation A string, as in [ebp()], for `"ebp"` and `"pebp"`; `NULL` is `"box.cox"`.
#'   Each other method has its own.
#' @param weights_type A string, as in [ebp()], for `"pebp"` alone.
#' @param MSE A flag: whether to estimate variances or mean squared errors, and intervals.
#' @param benchmark What the totals must add up to: `c(Total = )`; a data frame with the columns
#'   `benchmark_level` and `Total`; or `"Total"` for the survey's weighted sum. Not for direct
#'   methods.
#' @param pop_weights A string: the register's column of weights, by which each unit's value is
#'   multiplied. Not for direct methods.
#' @param errors A string, as in [ebp()]. `"flexible"` is for `"eblup"`, `"eb"`, `"swee"`, `"ebp"`
#'   and `"pebp"`; the last two then choose their transformation unless one is given.
#' @param area_means A flag, as in [ebp()]. Not for `"ht"` and `"greg"`.
#' @param variance A one-sided formula for the log of the unit variance, as in [ebp()], or `NULL`.
#'   It is for the methods that take flexible `errors`. Without a transformation, one variance for
#'   businesses of all sizes overstates most MSEs, and `~ log(staff)` or the like mends that. The
#'   steadiest units then decide the fit, so a term that tells them apart belongs in `fixed` too. A
#'   warning says when the model misses the sampled units' total by 5% and three standard errors.
#' @param ... povmap's arguments for nlme, as in [ebp()]. That function's `L`, `threshold` and
#'   `parallel_mode` are accepted, and have no effect on a total.
#'
#' @section Methods:
#' | `method` | Estimator (equation in the paper) | Scale | Weights |
#' |---|---|---|---|
#' | `"ht"` | Horvitz-Thompson (1) | none | yes |
#' | `"greg"` | Generalised regression, with one regression for all domains (2) | none | yes |
#' | `"eblup"` | Empirical best linear unbiased predictor (4) | none | no |
#' | `"karlberg"` | Karlberg's synthetic predictor, without area effects (6) | log | no |
#' | `"mbd"` | Model-based direct estimator (8) | log | no |
#' | `"eb"` | Empirical best predictor (10) | log | no |
#' | `"eb_bc"` | The same with Berg and Chandra's bias correction (11) | log | no |
#' | `"swee"` | The same by survey-weighted estimating equations (19) | log | yes |
#' | `"ebp"` | Empirical best predictor | `transformation` | no |
#' | `"pebp"` | Pseudo-empirical best predictor, by `weights_type` | `transformation` | yes |
#'
#' `"eblup"` and `"eb"` are `"ebp"` without a transformation and with the log, and `"swee"` is
#' `"pebp"` with the log and `weights_type = "Guadarrama"`. The paper's equation 12 lacks two
#' squares, which `"eb_bc"` restores.
#'
#' `"ht"`, `"greg"` and `"mbd"` are the direct methods: they give `NA` for a domain with no sampled
#' unit. The arguments of the model and of the bootstrap have no effect on `"ht"` and `"greg"`.
#'
#' @section Zeros and the shift:
#' The log scale is `log(y + shift)`, and the shift is taken off each prediction again. If the
#' response has zeros, the default shift is 1 in whatever unit it is measured. A shift far below
#' the typical small value makes outliers of the zeros, and can bias totals severely. Set `shift`
#' near the response's lower quartile, or estimate it with `transformation = "log.shift"` and an
#' `interval` around that. A warning says when the model misses the sampled units' own total by
#' more than a quarter and three standard errors.
#'
#' @section Errors:
#' `"ht"` and `"greg"` have design variances for units drawn without replacement within `strata`,
#' with `1 / weights` as their probabilities. Take-all units, of weight 1, add nothing. Clusters are
#' not allowed for; [direct()] does that. Intervals are normal, but do not reach below the observed
#' sum of a response that has no negative value.
#'
#' The other methods share the bootstrap of [ebp()], and its [misfit check][saekit_misfit]. By
#' default their MSE holds under the fitted model, and leaves out the bias of a wrong one.
#'
#' @return A [result][saekit_result] of class `c("saekit_domain_totals", "saekit")`, with the one
#'   indicator `Total`. `$model` is `NULL` for `"ht"` and `"greg"`.
#' @references
#' Bocci, C. and Smith, P. A. Small area estimation for business surveys: a comparison of
#' transformation-based unit level models.
#' @seealso [estimators()] for the table, and [predict.saekit_ebp()] for another register.
#' @examples
#' totals <- domain_totals(
#'   income ~ urban + hh_size + education + employment + assets,
#'   pop_data = example_census, pop_domains = "district",
#'   smp_data = example_survey, smp_domains = "district",
#'   method = "eb_bc", unit_id = "id", MSE = TRUE, B = 50
#' )
#' head(estimators(totals, CV = TRUE, CI = TRUE))
#' @export
domain_totals <- function(fixed, pop_data, pop_domains, smp_data, smp_domains, method,
                          weights = NULL, unit_id = NULL, strata = NULL, transformation = NULL,
                          shift = NULL, lambda = NULL, lambda_method = "reml", interval = "default",
                          weights_type = "Guadarrama", rescale_weights = FALSE, MSE = FALSE,
                          B = 200, seed = 123, boot_type = "parametric", level = 0.95,
                          cpus = getOption("saekit.cpus", 2), na.rm = FALSE, pop_weights = NULL,
                          aggregate_to = NULL, benchmark = NULL, benchmark_type = "ratio",
                          benchmark_level = NULL, benchmark_weights = NULL, checkpoint = NULL,
                          errors = "normal", misfit = NULL, area_means = FALSE, variance = NULL,
                          ..., shrink_variance = TRUE, higher_levels = NULL) {
  method <- check_choice(if (!missing(method)) method, rownames(totals_methods), arg = "method")
  traits <- totals_methods[method, ]
  check_string(weights, allow_null = TRUE)
  check_string(strata, allow_null = TRUE)
  settings <- unit_settings(
    method_transformation(method, transformation), interval, lambda, shift, lambda_method,
    weights_type, rescale_weights,
    likelihood = totals_likelihood(...), errors = errors, area_means = area_means,
    shrink_variance = shrink_variance
  )
  check_totals_model(method, settings, variance)
  if (is.character(benchmark)) {
    benchmark_weights <- benchmark_weights %||% weights
  }
  options <- prediction_options(
    pop_domains = pop_domains, MSE = MSE, B = B, seed = seed, boot_type = boot_type, cpus = cpus,
    na.rm = na.rm, pop_weights = pop_weights, aggregate_to = aggregate_to, benchmark = benchmark,
    benchmark_type = benchmark_type, benchmark_level = benchmark_level,
    benchmark_weights = benchmark_weights, indicators = "Total", unit_id = unit_id, level = level,
    checkpoint = checkpoint, misfit = misfit, higher_levels = higher_levels
  )
  check_totals_options(method, options)
  survey <- prepare_survey(
    fixed, smp_data, smp_domains, method_weights(method, weights, settings, options), na.rm,
    unit_id,
    extra = c(survey_columns(options), if (traits$design_based) strata), variance = variance
  )
  warn_no_effect(
    unused_by_method(method, settings, options, weights),
    shrink_variance = if (is.null(variance)) "without {.arg variance}"
  )
  check_survey_slips(survey, if (!traits$design_based) settings)
  if (traits$design_based) {
    return(design_totals(method, survey, strata, pop_data, options, match.call()))
  }
  if (is.null(unit_id) && !traits$direct) {
    inform_saekit(c(
      "Without {.arg unit_id} every unit is predicted, even those that the survey observed.",
      i = "Give it to keep their values. That matters most in take-all strata."
    ), "no_unit_id")
  }
  if (is.null(transformation) && is.na(traits$transformation)) {
    settings <- choose_transformation(survey, settings)
  }
  survey <- with_area_means(survey, settings, pop_data, options)
  fit <- fit_unit_model(survey, settings)
  if (!traits$direct) {
    check_survey_total(survey, fit$predictive)
  }
  predict_census("domain_totals", survey, fit, pop_data, options, match.call(),
    method = method, sinks = totals_sinks(method)
  )
}

totals_methods <- local({
  name <- c("ht", "greg", "eblup", "karlberg", "mbd", "eb", "eb_bc", "swee", "ebp", "pebp")
  data.frame(
    row.names = name,
    transformation = c("no", "no", "no", "log", "log", "log", "log", "log", NA, NA),
    weighted = name %in% c("ht", "greg", "swee", "pebp"),
    design_based = name %in% c("ht", "greg"),
    direct = name %in% c("ht", "greg", "mbd"),
    corrected = name %in% c("karlberg", "mbd", "eb_bc")
  )
})

method_transformation <- function(method, transformation) {
  own <- totals_methods[method, "transformation"]
  if (is.na(own)) {
    return(transformation %||% "box.cox")
  }
  if (!is.null(transformation) && check_string(transformation) != own) {
    stop_saekit(c(
      "Method {.val {method}} has the transformation {.val {own}}, not {.val {transformation}}.",
      i = "Leave {.arg transformation} out, or use method {.val ebp} or {.val pebp}."
    ), "argument")
  }
  own
}

# The column of weights that the method is fitted with, or NULL.
method_weights <- function(method, weights, settings, options) {
  if (method != "pebp" && settings$weights_type != "Guadarrama") {
    stop_saekit(c(
      "Method {.val {method}} cannot take the {.arg weights_type} {.val {settings$weights_type}}.",
      i = "For a weighted likelihood, use method {.val pebp}."
    ), "argument")
  }
  if (totals_methods[method, "weighted"]) {
    return(weights %||% stop_saekit(c(
      "Method {.val {method}} needs {.arg weights}.",
      i = "Name the survey's column of sampling weights, or use a method such as {.val eb_bc}."
    ), "argument"))
  }
  NULL
}

check_totals_model <- function(method, settings, variance) {
  traits <- totals_methods[method, ]
  asked <- c(
    if (settings$errors != "normal") "errors = \"flexible\"", if (!is.null(variance)) "variance"
  )
  if (length(asked) > 0 && (traits$design_based || traits$corrected)) {
    stop_saekit(c(
      "Method {.val {method}} cannot take {.code {asked}}, as it {if (traits$corrected)
       'rests on lognormal errors of one variance' else 'has no model of the errors'}.",
      i = "Use method {.val ebp} or {.val pebp}."
    ), "argument")
  }
  if (settings$area_means && traits$design_based) {
    stop_saekit(c(
      "Method {.val {method}} has no model of the areas, so it cannot take {.arg area_means}.",
      i = "Use a method such as {.val eb_bc} or {.val pebp}."
    ), "argument")
  }
}

# The arguments that this method does not use, for warn_no_effect().
unused_by_method <- function(method, settings, options, weights) {
  traits <- totals_methods[method, ]
  under <- sprintf("under method {.val %s}", method)
  if (traits$design_based) {
    return(vapply(c(
      "shift", "lambda_method", "interval", "rescale_weights", "boot_type", "misfit",
      "benchmark_type"
    ), function(arg) under, ""))
  }
  c(
    unused_by_fit(settings, if (traits$weighted) weights), unused_options(options),
    strata = paste0(under, ", whose errors come from the model"),
    weights = if (!traits$weighted && !identical(weights, options$benchmark_weights)) {
      paste0(under, "; the weighted models are {.val pebp} and {.val swee}")
    }
  )
}

totals_likelihood <- function(...) {
  given <- list(...)
  for_nlme <- startsWith(rlang::names2(given), "nlme_")
  check_argument_names(
    rlang::names2(given)[!for_nlme], c("L", "threshold", "parallel_mode"), "domain_totals",
    names(formals(domain_totals))
  )
  do.call(nlme_likelihood, given[for_nlme])
}

check_totals_options <- function(method, options) {
  if (!identical(options$indicators, "Total") || length(options$custom_indicator) > 0) {
    stop_saekit(c(
      "{.fn domain_totals} estimates only {.field Total}.",
      i = "For other indicators, use {.fn ebp}."
    ), "argument")
  }
  refused <- names(Filter(Negate(is.null), options[c("pop_weights", "benchmark")]))
  if (totals_methods[method, "direct"] && length(refused) > 0) {
    stop_saekit(c(
      "Method {.val {method}} is direct, and cannot take {.arg {refused}}.",
      i = "Use a method such as {.val eb_bc} or {.val pebp}."
    ), "argument")
  }
}

totals_sinks <- function(method) {
  if (totals_methods[method, "corrected"]) list(lognormal_sink(method))
}

#' @export
predict_again.saekit_domain_totals <- function(object, pop_data, options, ...) {
  check_totals_options(object$method, options)
  if (!totals_methods[object$method, "design_based"]) {
    return(NextMethod(sinks = totals_sinks(object$method)))
  }
  design_totals(
    object$method, object$framework$survey, object$framework[["strata"]], pop_data, options,
    object$call
  )
}

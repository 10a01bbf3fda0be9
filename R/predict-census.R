# Everything that follows a unit-level fit: the bootstrap's surveys, one pass over the census, and
# the result. `fit` is as from fit_unit_model(). It may also hold `survey_values`, which stand in
# for a response that was not observed exactly, a `default_threshold`, and a `totals_method` whose
# totals replace the EBP's. `...` adds fields to the result.
predict_census <- function(kind, survey, fit, pop_data, options, call, ...) {
  census <- open_census(
    pop_data, options$pop_domains, survey,
    pop_weights = options$pop_weights, aggregate_to = options$aggregate_to,
    unit_id = options$unit_id, na.rm = options$na.rm,
    extra = if (!is.null(options[["benchmark"]])) options$benchmark_level
  )
  job <- new_census_job(survey, fit, options)
  refits <- NULL
  if (options$MSE) {
    refits <- refit_surveys(fit$settings, survey, job)
    job <- add_replicates(job, refits, census, options)
  }
  if (!is.null(fit[["totals_method"]])) {
    models <- c(list(fit$predictive), refits$models)
    responses <- cbind(survey$y, refits$responses)
    job$rules <- lognormal_rules(models, responses, survey, fit$totals_method)
  }
  pass <- census_map(census, predict_batch, job, checkpoint = options$checkpoint)
  figures <- collect_figures(pass, job)
  if (!is.null(job[["rules"]])) {
    register <- collect_register(pass, lapply(pass$results, `[[`, "register"), survey)
    totals <- lognormal_totals(job$rules, models, responses, register, survey, options$cpus)
    figures <- replace_totals(figures, totals, options$level)
  }
  check_figures(figures, pass$cells$label, job)
  figures <- benchmark_figures(figures, pass, survey, job, options)
  new_unit_result(kind, figures, pass, survey, fit, job, options, call, ...)
}

# What each batch of the census needs, as data that can be sent to another machine.
new_census_job <- function(survey, fit, options) {
  values <- fit[["survey_values"]] %||% survey$y
  has_own_totals <- !is.null(fit[["totals_method"]])
  kept <- union(benchmarked_names(options), if (has_own_totals) "Total")
  list(
    survey = survey[c("x", "area", "areas", "weights")],
    predictive = fit$predictive,
    plan = list(
      B = options$B, seed = options$seed, boot_type = options$boot_type, values = values,
      keep_response = has_own_totals, keep_observed = reads_responses(options)
    ),
    indicators = options$indicators,
    custom = options$custom_indicator,
    populations = options[["L"]] %||% 0L,
    threshold = survey_threshold(values, fit, options),
    level = options$level,
    level_column = if (!is.null(options[["benchmark"]])) options$benchmark_level,
    kept = match(kept, options$indicators),
    cpus = options$cpus
  )
}

# Whether the estimates use the survey's responses themselves, and not only the model.
reads_responses <- function(options) {
  !is.null(options$unit_id) || is.function(options$threshold) || is.character(options$benchmark)
}

uses_threshold <- function(options) {
  length(options$custom_indicator) > 0 || any(options$indicators %in% poverty_measures)
}

survey_threshold <- function(values, fit, options) {
  if (is.function(options$threshold)) {
    return(apply_threshold(options$threshold, values))
  }
  if (!is.null(options$threshold)) {
    return(as.double(options$threshold))
  }
  line <- fit[["default_threshold"]] %||% (0.6 * stats::median(values))
  if (uses_threshold(options)) {
    if (line <= 0) {
      stop_saekit(c(
        "The default poverty line, 60% of the survey's median, is {signif(line, 7)}.",
        i = "Give a positive {.arg threshold}, or choose {.arg indicators} that need none."
      ), "threshold")
    }
    inform_saekit(
      "The poverty line is {signif(line, 7)}, which is 60% of the survey's median.", "threshold"
    )
  }
  line
}

predict_batch <- function(batch, job) {
  kept <- length(job$kept) * length(job[["replicates"]])
  check_dense_size(length(batch$cells), 6 * kept, "every domain's replicates")
  regions <- batch_regions(batch, job$level_column)
  custom <- check_custom_indicator(job$custom, taken = NULL)
  runner <- new_runner(if (length(custom) > 0) 1 else job$cpus, "Predicting")
  figures <- call_core(core_predict_batch(batch, job, custom, runner))
  figures$regions <- regions
  figures$register <- if (!is.null(job[["rules"]])) sum_batch(batch, job)
  figures
}

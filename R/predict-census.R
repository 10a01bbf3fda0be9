# Everything that follows a unit-level fit: the bootstrap's surveys, one pass over the census, and
# the result. `fit` is as from fit_unit_model(), and may also hold a `default_threshold`. The
# estimator's own `sinks` come before the shared ones. `...` adds fields to the result.
predict_census <- function(kind, survey, fit, pop_data, options, call, ..., sinks = list()) {
  check_model_options(survey, fit$settings, options)
  sinks <- c(sinks, list(new_sink("checks")), benchmark_sink(options), list(new_sink("misfit")))
  census <- open_unit_census(pop_data, survey, options, sink_needs(sinks, "columns"))
  census <- sorted_by(census, c(fit$predictive$beta, fit$predictive$presence$beta))
  job <- new_census_job(survey, fit, options, sinks)
  report_custom_at_levels(job$targets, options)
  refits <- NULL
  if (options$MSE) {
    refits <- refit_surveys(fit$settings, survey, job)
    job <- add_replicates(job, refits, census, options)
  }
  run <- list(survey = survey, job = job, refits = refits, options = options)
  job$sinks <- lapply(sinks, function(sink) open_sink(sink, run))
  pools <- new_pool_store()
  run$pass <- census_map(census, predict_batch, job,
    checkpoint = options$checkpoint, keep = function(result) store_pools(pools, result, job)
  )
  parts <- lapply(seq_along(sinks), function(k) {
    lapply(run$pass$results, function(batch) batch$sinks[[k]])
  })
  say_once <- new_sayer()
  figures <- say_once(close_sinks(job$sinks, parts, run, close_sink))
  result_of <- function(figures, run) {
    new_unit_result(kind, figures, run$pass, survey, fit, run$job, options, call, ...)
  }
  with_levels(result_of(figures, run), function(level) {
    own <- level_run(run, figures, pools, level)
    result_of(say_once(close_sinks(job$sinks, parts, own, close_level)), own)
  })
}

open_unit_census <- function(pop_data, survey, options, extra) {
  open_census(
    pop_data, options$pop_domains, survey,
    pop_weights = options$pop_weights, aggregate_to = reported_domains(options),
    unit_id = options$unit_id, na.rm = options$na.rm,
    extra = unique(c(extra, line_column(options$threshold))),
    subdomains = options[["pop_subdomains"]], levels = options[["higher_levels"]]
  )
}

# What each batch of the census needs, as data that can be sent to another machine.
new_census_job <- function(survey, fit, options, sinks) {
  job <- list(
    survey = survey[c("y", "x", "area", "areas", "weights", "subarea", "subareas", "z")],
    predictive = fit$predictive,
    plan = new_bootstrap_plan(
      options$B, options$seed, options$boot_type,
      keep_response = any(sink_needs(sinks, "responses")), keep_observed = reads_responses(options)
    ),
    targets = new_targets(survey, fit, options),
    replicates = integer(), models = list(), observed = NULL, scores = NULL,
    populations = options[["L"]] %||% 0L,
    level = options$level,
    kept = match(sink_needs(sinks, "kept"), option_targets(options)$indicators),
    cpus = options$cpus
  )
  job$pool <- if (length(options[["higher_levels"]]) > 0) new_pool_plan(job)
  job
}

# Whether the estimates use the survey's responses themselves, and not only the model.
reads_responses <- function(options) {
  !is.null(options$unit_id) || is.function(options$threshold) || is.character(options$benchmark)
}

predict_batch <- function(batch, job) {
  batch <- with_unit_lines(batch, job$targets)
  kept <- length(job$kept) * length(job$replicates)
  check_dense_size(length(batch$cells), 6 * kept, "every domain's replicates")
  sinks <- lapply(job$sinks, function(sink) feed_sink(sink, batch, job))
  custom <- core_custom_indicators(job$targets)
  runner <- new_runner(threads_for(custom, job$cpus), "Predicting")
  regions <- if (!is.null(job[["pool"]])) batch_regions(batch, job)
  c(call_core(core_predict_batch(batch, regions, job, custom, runner)), list(sinks = sinks))
}

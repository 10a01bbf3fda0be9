# Everything that follows a unit-level fit: the bootstrap's surveys, one pass over the census, and
# the result. `fit` is as from fit_unit_model(). It may also hold `survey_values`, which stand in
# for a response that was not observed exactly, and a `default_threshold`. `...` adds fields to the
# result.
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
  pass <- census_map(census, predict_batch, job, checkpoint = options$checkpoint)
  figures <- collect_figures(pass, job)
  figures <- revise_estimates(fit$settings, figures, census, survey, fit, refits, options)
  check_figures(figures, pass$cells$label, job)
  figures <- benchmark_figures(figures, pass, survey, job, options)
  new_unit_result(kind, figures, pass, survey, fit, job, options, call, ...)
}

# What each batch of the census needs, as data that can be sent to another machine.
new_census_job <- function(survey, fit, options) {
  values <- fit[["survey_values"]] %||% survey$y
  kept <- union(benchmarked_names(options), fit[["revised"]])
  list(
    survey = survey[c("x", "area", "areas", "weights")],
    predictive = fit$predictive,
    plan = list(
      B = options$B, seed = options$seed, boot_type = options$boot_type, values = values,
      keep_response = !is.null(fit[["revised"]]), keep_observed = reads_responses(options)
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
  figures
}

# The batches' matrices joined, with a row for each domain in the result's order. `replicates` has
# the domains x replicates `estimates` and `truths` of each indicator that the job kept.
collect_figures <- function(pass, job) {
  join <- function(name) {
    do.call(rbind, lapply(pass$results, `[[`, name))[pass$order, , drop = FALSE]
  }
  count <- length(job[["replicates"]])
  by_indicator <- c("estimates", "undefined", if (count > 0) c("mse", "lower", "upper"))
  figures <- lapply(stats::setNames(nm = by_indicator), function(name) {
    `colnames<-`(join(name), c(job$indicators, names(job$custom)))
  })
  figures$below_range <- drop(join("below_range"))
  figures$capped <- drop(join("capped"))
  figures$negative <- drop(join("negative"))
  figures$regions <- unlist(lapply(pass$results, `[[`, "regions"))[pass$order]
  if (count > 0) {
    figures$left_out <- join("left_out")
    kept <- list(estimates = join("kept_estimates"), truths = join("kept_truths"))
    figures$replicates <- lapply(seq_along(job$kept), function(k) {
      lapply(kept, function(all) all[, (k - 1) * count + seq_len(count), drop = FALSE])
    })
    names(figures$replicates) <- job$indicators[job$kept]
  }
  figures
}

# Sets one indicator's column of the figures, and from its `replicates` (or NULL) its errors.
set_figure <- function(figures, name, estimate, replicates, range, level) {
  columns <- list(estimates = estimate)
  if (!is.null(replicates)) {
    errors <- summarise_errors(estimate, replicates$estimates, replicates$truths, range, level)
    columns <- c(columns, errors)
    figures$replicates[[name]] <- replicates
  }
  for (part in names(columns)) {
    if (!name %in% colnames(figures[[part]])) {
      figures[[part]] <- cbind(figures[[part]], `colnames<-`(matrix(columns[[part]]), name))
    }
    figures[[part]][, name] <- columns[[part]]
  }
  figures
}

# An estimator that shares the EBP's bootstrap but not its predictor names its indicators in
# `fit$revised`, and replaces them here with set_figure().
revise_estimates <- function(settings, figures, census, survey, fit, refits, options) {
  UseMethod("revise_estimates")
}

#' @export
revise_estimates.default <- function(settings, figures, census, survey, fit, refits, options) {
  figures
}

# The bootstrap's first phase: every replicate's survey, drawn and refitted without the census.

# `keep_response` returns each replicate's responses, and `keep_observed` what stands in for them
# where the fit does not see them.
new_bootstrap_plan <- function(B, seed, boot_type = "parametric", keep_response = FALSE,
                               keep_observed = FALSE) {
  list(
    B = B, seed = seed, boot_type = boot_type, keep_response = keep_response,
    keep_observed = keep_observed
  )
}

refit_surveys <- function(settings, survey, job) {
  check_replicate_size(survey, job$plan, inherits(settings, "saekit_sem_settings"))
  refits <- refit_survey(
    settings, survey, job$predictive, job$plan, new_runner(job$cpus, "Refitting")
  )
  report_failed_replicates(length(refits$replicates), job$plan$B)
  refits
}

# Each replicate's model and scores have five numbers for each area, held by both R and the core.
check_replicate_size <- function(survey, plan, banded) {
  copies <- plan$keep_response + (banded && plan$keep_observed)
  effects <- 11 * length(survey$areas) + 9 * length(survey[["subareas"]]$keys)
  each <- effects + 2 * ncol(survey$x) + copies * nrow(survey$x)
  check_dense_size(plan$B, each, "the bootstrap's replicates")
}

# Returns the list of refit_replicates() in src/bridge_unit.h. A method whose fit does not see the
# exact responses may add `observed`, a survey x replicates matrix of what stands in for them.
refit_survey <- function(settings, survey, predictive, plan, runner) {
  UseMethod("refit_survey")
}

#' @export
refit_survey.default <- function(settings, survey, predictive, plan, runner) {
  call_core(core_refit_ebp(survey, settings, predictive, plan, runner))
}

add_replicates <- function(job, refits, census, options) {
  job$replicates <- refits$replicates
  job$models <- refits$models
  job["observed"] <- list(refits[["observed"]])
  job["scores"] <- list(call_core(core_score_surveys(job, new_runner(1, "Refitting"))))
  estimated <- true <- rep(unname(job$targets$threshold), length(job$replicates))
  if (is.function(options$threshold) && job$targets$uses_threshold) {
    line <- function(y) apply_threshold(options$threshold, y)
    estimated <- unlist(map_surveys(job, line))
    thin <- census_map(census, thin_batch, job["predictive"], quiet = TRUE)
    # A function that objects to the stand-ins gets the whole census.
    rule <- function(y, stand_ins) {
      if (stand_ins) tryCatch(line(y), error = \(e) NaN, warning = \(w) NaN) else line(y)
    }
    true <- call_core(core_map_censuses(thin$results, job, rule, estimated))
  }
  job$targets[c("estimated_thresholds", "true_thresholds")] <- list(estimated, true)
  job
}

# use(y) for the responses of each replicate's survey, as its estimator sees them.
map_surveys <- function(job, use) {
  observed <- job[["observed"]]
  if (is.null(observed)) {
    return(call_core(core_map_surveys(job, use)))
  }
  lapply(seq_len(ncol(observed)), function(b) use(observed[, b]))
}

# A batch with only the model's linear predictors as its columns.
thin_batch <- function(batch, job) {
  model <- job$predictive
  batch$x <- multiply_rows(batch$x, matrix(c(model$beta, model$presence$beta), ncol(batch$x)))
  if (!is.null(batch$z)) batch$z <- multiply_rows(batch$z, model$variance_beta)
  c(batch[names(batch) != "extra"], list(lines = NULL))
}

# The bootstrap's first phase: every replicate's survey, drawn and refitted without the census.

refit_surveys <- function(settings, survey, job) {
  check_replicate_size(survey, job$plan, inherits(settings, "saekit_sem_settings"))
  refits <- refit_survey(
    settings, survey, job$predictive, job$plan, new_runner(job$cpus, "Refitting")
  )
  report_failed_replicates(length(refits$replicates), job$plan$B)
  refits
}

# Each replicate's model has two numbers for each area, and is held by both R and the core.
check_replicate_size <- function(survey, plan, banded) {
  copies <- plan$keep_response + (banded && !isFALSE(plan[["keep_observed"]]))
  each <- 5 * length(survey$areas) + 2 * ncol(survey$x) + copies * nrow(survey$x)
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
  job$observed <- refits[["observed"]]
  job$estimated_thresholds <- job$true_thresholds <- rep(job$threshold, length(job$replicates))
  if (is.function(options$threshold) && uses_threshold(options)) {
    line <- function(y) apply_threshold(options$threshold, y)
    job$estimated_thresholds <- unlist(map_surveys(job, line))
    thin <- census_map(census, thin_batch, list(beta = job$predictive$beta), quiet = TRUE)
    job$true_thresholds <- call_core(core_map_censuses(thin$results, job, line))
  }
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

thin_batch <- function(batch, job) {
  batch$x <- multiply_rows(batch$x, job$beta)
  batch[names(batch) != "extra"]
}

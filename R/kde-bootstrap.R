# Steps 3(a) and 3(b) of Wuerz et al. (2022, section 4). The responses are kept only for the methods
# that use the sampled units' own values.
kde_refits <- function(survey, fit, options) {
  plan <- new_bootstrap_plan(options$B, options$seed, keep_response = options$method != "bc_agg")
  job <- list(predictive = fit$predictive, plan = plan, cpus = options$cpus)
  c(refit_surveys(fit$settings, survey, job), list(plan = plan))
}

# Steps 3(c) and 4. `estimates` has the survey's in its first column, and then the replicates'.
kde_errors <- function(estimates, survey, census, predictive, refits, options) {
  truths <- call_core(core_kde_truths(
    survey, census, predictive, refits$plan, refits$replicates, new_runner(options$cpus)
  ))
  range <- if (predictive$transform$name == "no") "any" else "positive"
  replicates <- list(estimates = estimates[, -1, drop = FALSE], truths = truths)
  errors <- summarise_errors(estimates[, 1], replicates$estimates, truths, range, options$level)
  structure(errors, joint = list(Mean = packed_errors(replicates)))
}

# Each area is one piece, which is predicted but for the sampled values that the method keeps.
kde_misfit <- function(figures, survey, census, predictive, refits, options) {
  area <- replace(census$survey_area, is.na(census$survey_area), 0L)
  keeps <- options$method != "bc_agg" && predictive$transform$name != "no"
  kept <- function(values) keeps * c(0, rowsum(values, survey$area))[area + 1]
  counts <- kept(rep(1, length(survey$y)))
  sizes <- pmax(census$sizes, counts)
  cells <- list(
    size = sizes, weight = sizes, observed_total = kept(survey$y),
    pieces = list(cell = seq_along(area), area = area, share = 1 - counts / sizes)
  )
  targets <- c(
    lay_out_targets("Mean"),
    list(binary = FALSE, estimated_thresholds = NULL, true_thresholds = NULL)
  )
  job <- list(
    survey = survey, predictive = predictive, plan = refits$plan, targets = targets,
    cpus = options$cpus
  )
  allow_for_misfit(figures, cells, survey, job, options)
}

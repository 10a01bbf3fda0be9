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
  summarise_errors(estimates[, 1], estimates[, -1, drop = FALSE], truths, range, options$level)
}

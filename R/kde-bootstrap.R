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
    survey, census, options$method, predictive, refits$plan, refits$replicates
  ))
  range <- if (predictive$transform$name == "no") "any" else "positive"
  errors <- summarise_errors(
    estimates[, 1], estimates[, -1, drop = FALSE], truths, range, options$level
  )
  warn_small_areas(estimates[, 1], errors$mse, survey, census, predictive)
  errors
}

# The mean of an area's N units differs from its expectation by the mean of their errors, which adds
# sigma^2_e / N to the MSE. The sampled units share those errors, which takes 2 gamma of it away.
warn_small_areas <- function(estimate, mse, survey, census, predictive) {
  transform <- predictive$transform
  variance <- predictive$unit_variance
  signal <- sample_sizes_of(census, survey) * predictive$area_variance
  gamma <- signal / (signal + variance)
  if (transform$name != "no") {
    variance <- (estimate + transform$shift + transform$lambda)^2 * expm1(variance)
  }
  small <- census$labels[which((1 - 2 * gamma) * variance / census$sizes > mse / 2)]
  if (length(small) > 0) {
    warn_saekit(c(
      "The MSE is that of an area's expected mean. For the mean of its own few units it is too
       small, by a third or more, in {count_of(length(small), 'area')}: {list_values(small)}.",
      i = "Merge these areas with others, or use {.fn ebp} on the census's rows."
    ), "small_area", areas = small)
  }
}

# povmap's Horvitz-Thompson approximation, which needs only the weights: units are taken as drawn
# independently, and each domain's size as known.

# Of one measure in each domain, or NA if that is no sum over units.
poisson_variances <- function(y, weights, domain, measure, threshold) {
  sizes <- as.vector(rowsum(weights, domain))
  if (!measure %in% additive_indicators || length(undefined_at_line(measure, threshold)) > 0) {
    return(rep(NA_real_, length(sizes)))
  }
  values <- unit_values(y, measure, threshold)
  sums <- as.vector(rowsum(pmax(weights * (weights - 1), 0) * values^2, domain))
  if (measure %in% total_measures) sums else sums / sizes^2
}

# The fields that it adds to a `run` of estimate_direct().
poisson_precision <- function(run, survey, options) {
  if (min(survey$weights) < 1 || max(survey$weights) == 1) {
    stop_saekit(c(
      "{.code HT = TRUE} needs {.arg weights} that are inverse probabilities: at least 1, and not
       all equal to 1.",
      i = "Give the weights as they were before any rescaling, or set {.code HT = FALSE}."
    ), "weights")
  }
  if (survey$from_design || !is.null(survey$replicates)) {
    warn_saekit(c(
      "{.code HT = TRUE} ignores the design and any replicate weights, so its variances differ from
       those of {.fn survey::svyby}.",
      i = "Leave it out to follow them."
    ), "design")
  }
  variance <- run$estimate * NA
  measures <- options$targets$measures
  for (name in names(measures)) {
    variance[, name] <- poisson_variances(
      survey$y, survey$weights, survey$domain, measures[[name]], target_line(options$targets, name)
    )
  }
  lacking <- colnames(variance)[!measures[colnames(variance)] %in% additive_indicators]
  if (length(lacking) > 0) {
    inform_saekit(c(
      "With {.code HT = TRUE}, the variance is {.code NA} for {list_values(lacking)}.",
      i = "The bootstrap of {.code HT = FALSE} gives every indicator one."
    ), "no_variance")
  }
  never <- logical(nrow(variance))
  list(
    variance = variance, lone = never, enumerated = never,
    method = list(boot_type = "ht", MSE_method = "Horvitz-Thompson approximation")
  )
}

# povmap's Horvitz-Thompson approximation, which needs only the weights: units are taken as drawn
# independently, and each domain's size as known.

# Domains by indicators, with NA for an indicator that is no sum over units.
poisson_variances <- function(y, weights, domain, names, threshold) {
  sizes <- as.vector(rowsum(weights, domain))
  columns <- lapply(names, function(name) {
    values <- unit_values(y, name, threshold)
    if (is.null(values) || length(undefined_at_line(name, threshold)) > 0) {
      return(rep(NA_real_, length(sizes)))
    }
    sums <- as.vector(rowsum(pmax(weights * (weights - 1), 0) * values^2, domain))
    if (name == "Total") sums else sums / sizes^2
  })
  do.call(cbind, columns)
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
  variance[, options$indicators] <- poisson_variances(
    survey$y, survey$weights, survey$domain, options$indicators, run$threshold
  )
  lacking <- setdiff(colnames(variance), additive_indicators)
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

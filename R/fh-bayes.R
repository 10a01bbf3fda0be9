# fh(method = "hb"): each area's posterior, for its finite population.

# With fewer, the area variance has no posterior mean, and an unsampled area no posterior variance.
check_bayes_area_count <- function(areas, estimator) {
  needed <- ncol(areas$x) + 5
  if (sum(areas$sampled) < needed && is.infinite(estimator$interval[2])) {
    stop_saekit(c(
      "The method {.val hb} needs {needed} areas with a direct estimate and its variance: five more
       than the model has coefficients.",
      x = "There are {sum(areas$sampled)}, too few to bound the area variance.",
      i = "Drop covariates, or give the largest plausible area variance, on the model's scale, as
           the upper end of {.arg interval}."
    ), "too_little_data")
  }
}

# The share of each area that its direct estimate stands for, and the variance that its other units
# add on the model's scale. One unit's variance is pooled, as unsampled areas need it too.
finite_population <- function(areas) {
  size <- areas$population
  sampled <- areas$sampled
  if (is.null(size)) {
    none <- numeric(length(sampled))
    return(list(fraction = none, variance = none))
  }
  sample_size <- replace(population_sample_sizes(areas), !sampled, 0)
  fraction <- pmin(sample_size / size, 1)
  unit_variance <- mean((sample_size * areas$psi)[sampled])
  list(fraction = fraction, variance = (1 - fraction) * unit_variance / size)
}

# A sample has from 1 to N units. The root of N is the guess that is off by the smallest factor at
# worst, and what follows from it vanishes as N grows.
population_sample_sizes <- function(areas) {
  given <- areas$effective_size
  if (is.null(given)) {
    inform_saekit(c(
      "Each area's sample size is taken as the square root of its {.arg population}.",
      i = "Give the real sizes as {.arg eff_smpsize}."
    ), "assumed_sample_size")
    return(sqrt(areas$population))
  }
  check_each_area(
    areas$sampled & (is.na(given) | given == 0), "eff_smpsize",
    "positive where there is a direct estimate", areas$labels
  )
  larger <- areas$sampled & given > areas$population * (1 + 1e-8)
  if (any(larger)) {
    warn_saekit(c(
      "{.arg eff_smpsize} is above {.arg population} in {list_values(areas$labels[larger])}.",
      i = "Such an area counts as fully enumerated, and keeps its direct estimate.",
      i = "Check that {.arg population} counts the survey's units, and not thousands of them."
    ), "population")
  }
  given
}

# Gives `estimate`, the `errors` of new_area_result(), and each area's `direct_weight`.
bayes_predictions <- function(areas, estimator, plan) {
  runner <- new_runner(plan$cpus, "Posterior")
  population <- finite_population(areas)
  level <- if (plan$MSE) plan$level else 0
  values <- call_core(core_area_posterior(areas, estimator, population, level, runner))
  errors <- c(values[c("mse", "lower", "upper")], level = level, method = "posterior variance")
  c(values[c("estimate", "direct_weight")], list(errors = if (plan$MSE) errors))
}

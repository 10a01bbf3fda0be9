# Warnings of kde_ebp() about its options and its densities.

# The options that this prediction does not use, for warn_no_effect().
unused_kde_options <- function(options, transformation, pop_data) {
  linear <- unless_transformed(transformation)
  density <- linear %||% if (options$method != "bc_agg") "without {.code method = \"bc_agg\"}"
  c(
    method = linear, min_sample = density, rescale_density = density,
    pop_domains = if (is.null(pop_data)) "without {.arg pop_data}",
    level = unless_mse(options$MSE), misfit = unless_mse(options$MSE)
  )
}

check_densities <- function(survey, census, predictive, options) {
  if (options$method != "bc_agg" || predictive$transform$name == "no") {
    return(invisible())
  }
  logs <- function(rescale) {
    options$rescale_density <- rescale
    call_core(core_kde_logs(survey, census, options, predictive))
  }
  rescaled <- logs(TRUE)
  if (!options$rescale_density) {
    warn_smoothing(expm1(logs(FALSE)$density - rescaled$density), census$labels)
  }
  warn_false_shapes(rescaled, census$labels)
}

warn_smoothing <- function(excess, labels) {
  inflated <- labels[which(excess > 0.02)]
  if (length(inflated) > 0) {
    warn_saekit(c(
      "Smoothing inflates the mean by up to {round(100 * max(excess, na.rm = TRUE))}% in
       {count_of(length(inflated), 'area')}: {list_values(inflated)}.",
      i = "Set {.code rescale_density = TRUE} to give each density the census's variance."
    ), "smoothing", areas = inflated)
  }
}

# A sample is stretched to its area's variance. If it holds too few of the units that make that
# variance, these few are moved far beyond any real value.
warn_false_shapes <- function(logs, labels) {
  gap <- abs(logs$density - logs$known)
  wrong <- which(gap > log(1.25) + 2 * sqrt(logs$doubt))
  if (length(wrong) > 0) {
    warn_saekit(c(
      "The survey's density of x'beta does not fit the census in {count_of(length(wrong), 'area')},
       where the mean may be off by a factor of up to {signif(exp(max(gap[wrong])), 2)}:
       {list_values(labels[wrong])}.",
      x = "A few sampled units with a rare category or an extreme covariate decide its shape.",
      i = "Give {.arg pop_data} with {.code method = \"bc\"}. Without the census's rows, leave that
           covariate out, or use {.code transformation = \"no\"}."
    ), "density", areas = labels[wrong])
  }
}

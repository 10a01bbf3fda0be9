# Warnings of kde_ebp() about its options and its densities.

# Those of the `given` options that differ from their defaults, and cannot matter.
warn_unused_options <- function(options, transformation, pop_data, given = names(options)) {
  warn <- function(arguments, reason) {
    changed <- function(name) !isTRUE(all.equal(formals(kde_ebp)[[name]], options[[name]]))
    warn_ignored(Filter(changed, intersect(arguments, given)), reason)
  }
  density <- c("min_sample", "rescale_density")
  if (transformation == "no") {
    warn(c("method", density), "Without a transformation all methods give the same estimates")
  } else if (options$method != "bc_agg") {
    warn(density, "Only `method = \"bc_agg\"` takes its estimates from a density")
  }
  if (is.null(pop_data) && !is.null(options$pop_domains) && "pop_domains" %in% given) {
    warn_ignored("pop_domains", "The aggregates name their own areas")
  }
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

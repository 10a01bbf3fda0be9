# As prepare_areas(), with the Beta `precision` of each sampled area.
prepare_beta_areas <- function(fixed, vardir, combined_data, domains, type, eff_smpsize) {
  read <- read_areas(fixed, vardir, combined_data, domains, "no", eff_smpsize)
  areas <- read$areas
  direct <- areas$direct
  check_each_area(
    direct < 0 | direct > 1, areas$response, "between 0 and 1 (divide percentages by 100)",
    areas$labels
  )
  precision <- if (type == "gini") gini_precision(areas) else rate_precision(areas)
  sampled <- !is.na(direct) & is.finite(precision) & precision > 1
  warn_unused_estimates(
    areas$labels[!is.na(direct) & !sampled], "the Beta model has no precision above 1",
    if (is.null(eff_smpsize)) "The variance is 0, missing or too large. Give {.arg eff_smpsize}."
  )
  areas$sampled <- sampled
  areas$precision <- replace(precision, !sampled, NA)
  areas$y <- replace(direct, !sampled, NA)
  with_area_covariates(areas, read$fixed, read$data)
}

# Variances that are 0 but for rounding give no precision.
solve_precision <- function(estimate, variance, type) {
  variance_shape(estimate, type) / replace(variance, variance <= 1e-24, NA)
}

gini_precision <- function(areas) {
  size <- areas$effective_size
  variance <- areas$vardir
  if (!is.null(size)) {
    usable <- !is.na(size) & size > 0 & !areas$direct %in% c(0, 1)
    variance <- smooth_variance(replace(areas$direct, !usable, NA), variance, size, "gini")
  }
  solve_precision(areas$direct, variance, "gini")
}

# Leaving out the rates of 0 would raise every estimate, so they get a cautious precision.
rate_precision <- function(areas) {
  if (!is.null(areas$effective_size)) {
    return(areas$effective_size)
  }
  on_edge <- areas$direct %in% c(0, 1)
  rate <- replace(areas$direct, on_edge, mean(areas$direct, na.rm = TRUE))
  precision <- solve_precision(rate, areas$vardir, "rate")
  unknown <- on_edge & is.na(precision)
  known <- precision[which(precision > 1)]
  if (any(unknown) && length(known) > 0) {
    precision[unknown] <- stats::quantile(known, 0.25, names = FALSE)
    warn_saekit(c(
      "{sum(unknown)} area{?s} {?has/have} a rate of 0 or 1 and no variance:
       {list_values(areas$labels[unknown])}.",
      i = "An effective sample size of {signif(precision[unknown][1], 3)} is assumed, the lower
           quartile of the others. Give the real ones as {.arg eff_smpsize}."
    ), "assumed_precision")
  }
  precision
}

# Wilson's interval for a rate, which has a width at 0 and 1 too, and for a Gini the logit's.
direct_beta_interval <- function(areas, type, level) {
  direct <- replace(areas$direct, !areas$sampled, NA)
  variance <- variance_shape(direct, type) / areas$precision
  lapply(c(lower = -1, upper = 1) * stats::qnorm((1 + level) / 2), function(quantile) {
    if (type == "rate") {
      wilson_bound(direct, variance, areas$precision, quantile)
    } else {
      link_bound(direct, quantile * sqrt(variance), "share")
    }
  })
}

# The direct estimates and their variances on the logit scale, for the diagnostics that all
# area-level models share. A rate of 0 or 1 takes the tangent at the area's estimate.
on_logit_scale <- function(areas, estimate, type) {
  slope <- estimate * (1 - estimate)
  tangent <- stats::qlogis(estimate) + (areas$y - estimate) / slope
  areas$y <- ifelse(areas$y %in% c(0, 1), tangent, stats::qlogis(areas$y))
  areas$psi <- variance_shape(estimate, type) / areas$precision / slope^2
  areas
}

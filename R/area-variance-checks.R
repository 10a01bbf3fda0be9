# Warnings about an area-level fit whose area variance is out of proportion to the sampling ones.

# `remedy` is the method that allows for an area variance near 0, or NULL if there is none.
warn_area_variance <- function(areas, variance, near_zero, remedy,
                               sums = core_sampled_sums(areas$y, areas$psi, variance)) {
  # Were all areas alike, this would be chi-squared. Real differences only add to it.
  scatter <- sums$scatter
  freedom <- sums$count - 1
  is_tiny_beside <- function(spread) sums$mean_psi < spread / 1000
  if (scatter < min(freedom / 4, stats::qchisq(1e-4, freedom))) {
    warn_sampling_scale(
      areas, "differ far less than their sampling errors alone would make them",
      if (near_zero) "zero_variance"
    )
  } else if (is_tiny_beside(variance) && is_tiny_beside(stats::mad(areas$y[areas$sampled])^2)) {
    warn_sampling_scale(areas, "are so precise that the model leaves them as they are")
  } else if (near_zero) {
    warn_saekit(c(
      "The variance of the area effects is estimated {if (variance == 0) 'as' else 'near'} 0.",
      i = "Areas then differ only through their covariates, and the MSE and the intervals may be far
           too small.",
      i = if (!is.null(remedy)) {
        "For independent areas, {.code method = \"{remedy}\"} allows for a larger one."
      }
    ), "zero_variance")
  }
}

warn_sampling_scale <- function(areas, finding, class = NULL) {
  warn_saekit(c(
    "The direct estimates {finding}.",
    i = if (areas$transformation == "arcsin") {
      "Check that {.arg eff_smpsize} holds the effective sample sizes."
    } else {
      "Check that {.arg vardir} holds variances, not standard errors, and that they are those of
       {.field {areas$response}}, in its unit."
    }
  ), c("sampling_variance", class))
}

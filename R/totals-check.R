# A model that is wrong on its own scale can be wildly wrong on the response's, as when a small
# shift makes outliers of the zeros. It then fails to reproduce even the survey's own total.

# A gap counts when it is this large a factor, and this many standard errors.
notable_total_ratio <- 1.25
notable_total_errors <- 3
# A variance function lets the steadiest units decide the fit, which may then miss the others on any
# scale. Its errors are too small to cover even this.
notable_unequal_ratio <- 1.05

check_survey_total <- function(survey, model) {
  unequal <- !is.null(survey$z)
  if ((model$transform$name == "no" && !unequal) || min(survey$y) < 0) {
    return(invisible())
  }
  weights <- survey$weights %||% 1
  expected <- weights * expected_responses(survey, model)
  gaps <- weights * survey$y - expected
  ratio <- sum(expected) / sum(weights * survey$y)
  notable <- if (unequal) notable_unequal_ratio else notable_total_ratio
  is_large <- ratio > notable || ratio < 1 / notable
  if (is_large && abs(sum(gaps)) >= notable_total_errors * sqrt(sum(gaps^2))) {
    warn_saekit(c(
      "For the sampled units, the model predicts {signif(ratio, 3)} times the observed total of
       {.field {survey$response}}. The domains' totals may be as far off.",
      i = if (unequal) "Add the terms of {.arg variance} to {.arg fixed}, or leave them out.",
      i = if (min(survey$y) == 0 && model$transform$name != "no") {
        "With zeros, try a {.arg shift} near the lower quartile."
      },
      i = "Check the residuals with {.fn plot}, and compare with {.code method = \"greg\"}."
    ), "survey_total")
  }
}

# Each sampled unit's mean under the model, by the trapezoid rule over the unit error.
expected_responses <- function(survey, model) {
  centre <- drop(survey$x %*% model$beta) + model$effect_mean[survey$area]
  scale <- if (is.null(survey$z)) 1 else exp(drop(survey$z %*% model$variance_beta) / 2)
  expected <- 0
  for (z in -7:7) {
    values <- centre + scale * error_quantiles(model, z)
    expected <- expected + stats::dnorm(z) * core_transform(values, model$transform, TRUE)
  }
  expected
}

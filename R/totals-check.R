# A model that is wrong on its own scale can be wildly wrong on the response's, as when a small
# shift makes outliers of the zeros. It then fails to reproduce even the survey's own total.

# A gap counts when it is this large a factor, and this many standard errors.
notable_total_ratio <- 1.25
notable_total_errors <- 3

check_survey_total <- function(survey, model) {
  if (model$transform$name == "no" || min(survey$y) < 0) {
    return(invisible())
  }
  weights <- survey$weights %||% 1
  expected <- weights * expected_responses(survey, model)
  gaps <- weights * survey$y - expected
  ratio <- sum(expected) / sum(weights * survey$y)
  is_large <- ratio > notable_total_ratio || ratio < 1 / notable_total_ratio
  if (is_large && abs(sum(gaps)) >= notable_total_errors * sqrt(sum(gaps^2))) {
    warn_saekit(c(
      "For the sampled units, the model predicts {signif(ratio, 3)} times the observed total of
       {.field {survey$response}}. The domains' totals may be as far off.",
      i = if (min(survey$y) == 0) "With zeros, try a {.arg shift} near the lower quartile.",
      i = "Check the residuals with {.fn plot}, and compare with {.code method = \"greg\"}."
    ), "survey_total")
  }
}

# Each sampled unit's mean under the model, by the trapezoid rule over the unit error.
expected_responses <- function(survey, model) {
  centre <- drop(survey$x %*% model$beta) + model$effect_mean[survey$area]
  expected <- 0
  for (z in -7:7) {
    values <- centre + error_quantiles(model, z)
    expected <- expected + stats::dnorm(z) * core_transform(values, model$transform, TRUE)
  }
  expected
}

direct_regions <- function(data = example_survey, ..., threshold = 6000, var = TRUE) {
  direct("income", data, "region", weights = "weight", threshold = threshold, var = var, ...)
}

# The example survey with a share of its incomes imputed `m` times, by a noisy regression.
imputed_surveys <- function(m = 3, share = 0.3) {
  survey <- saekit::example_survey
  withr::with_seed(1, {
    absent <- stats::runif(nrow(survey)) < share
    model <- stats::lm(log(income) ~ assets + district, survey)
    lapply(seq_len(m), function(i) {
      drawn <- stats::rnorm(nrow(survey), stats::fitted(model), stats::sigma(model))
      survey$income[absent] <- exp(drawn[absent])
      survey
    })
  })
}

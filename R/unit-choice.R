# The transformation of a call that names none. Only emdi's own model always takes Box-Cox.

# Two transformations fit alike if their likelihoods differ by less than this for each unit, which
# is 2% of the residuals' SD.
notable_likelihood_gap <- 0.02

choose_transformation <- function(survey, settings) {
  given <- unlist(settings[c("lambda", "interval", "shift")])
  flexible <- settings$errors == "flexible"
  if (length(given) > 0 || !(flexible || settings$family == "two_part")) {
    return(settings)
  }
  survey <- amount_survey(survey, settings)
  check_unit_survey(survey, settings)
  best <- function(name) {
    settings[c("transformation", "errors", "lambda_method")] <- list(name, "normal", "reml")
    lambda <- call_core(core_fit_unit_model(survey, settings))$predictive$transform$lambda
    c(lambda = lambda, likelihood = -call_core(core_lambda_profile(survey, settings, lambda)))
  }
  box_cox <- best("box.cox")
  if (box_cox[["lambda"]] < 0) {
    return(with_finite_mean(settings, survey$y))
  }
  gap <- if (flexible) (best("log.shift") - box_cox)[["likelihood"]] / length(survey$y)
  if (isTRUE(gap > notable_likelihood_gap)) {
    settings$transformation <- "log.shift"
  }
  settings
}

# A negative lambda makes the mean infinite. A negative shift follows the same skew, and the
# likelihood would push it to the smallest value, so it stops halfway.
with_finite_mean <- function(settings, y) {
  settings$transformation <- "log.shift"
  if (min(y) > 0) {
    settings[c("interval", "chosen_interval")] <- list(c(-min(y) / 2, stats::median(y)), TRUE)
  }
  settings
}

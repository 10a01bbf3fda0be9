# What R needs to know of each transformation in src/core/transform.
unit_transformations <- data.frame(
  row.names = c("no", "log", "log.shift", "box.cox", "dual", "arcsin", "ordernorm"),
  has_lambda = c(FALSE, FALSE, TRUE, TRUE, TRUE, FALSE, FALSE),
  needs_positive = c(FALSE, TRUE, FALSE, TRUE, TRUE, FALSE, FALSE)
)

lambda_methods <- c("reml", "ml", "skewness", "pooled_skewness", "ks", "cvm")

has_lambda <- function(transformation) {
  unit_transformations[transformation, "has_lambda"]
}

needs_positive <- function(transformation) {
  unit_transformations[transformation, "needs_positive"]
}

# Checks the arguments that define a unit-level fit. `likelihood` is for the variances, whatever
# chooses lambda.
unit_settings <- function(transformation = "box.cox", interval = "default", lambda = NULL,
                          shift = NULL, lambda_method = "reml", weights_type = "Guadarrama",
                          rescale_weights = FALSE, likelihood = "reml", errors = "normal",
                          area_means = FALSE, family = "gaussian", shrink_variance = TRUE) {
  settings <- list(
    transformation = check_choice(transformation, rownames(unit_transformations)),
    interval = check_interval(interval),
    lambda = check_number(lambda, allow_null = TRUE),
    shift = check_number(shift, allow_null = TRUE),
    lambda_method = check_choice(lambda_method, lambda_methods),
    weights_type = check_choice(weights_type, c("Guadarrama", "nlme", "nlme_lambda")),
    rescale_weights = check_flag(rescale_weights),
    likelihood = check_choice(likelihood, c("reml", "ml")),
    errors = check_choice(errors, c("normal", "flexible")),
    area_means = check_flag(area_means),
    family = check_choice(family, c("gaussian", "binomial", "two_part")),
    shrink_variance = check_flag(shrink_variance)
  )
  if (!is.null(lambda) && !has_lambda(transformation)) {
    stop_saekit(c(
      "The transformation {.val {transformation}} has no {.arg lambda}.",
      i = "Leave it out, or use {.val box.cox}, {.val dual} or {.val log.shift}."
    ), "argument")
  }
  if (transformation == "dual" && any(c(lambda, settings$interval) < 0)) {
    stop_saekit(c(
      "{.arg lambda} and {.arg interval} cannot be negative under the dual transformation.",
      i = "It is symmetric in lambda, so use values from 0."
    ), "argument")
  }
  settings
}

# The arguments that this fit does not use, for warn_no_effect().
unused_by_fit <- function(settings, weights) {
  fixed <- if (!has_lambda(settings$transformation)) {
    "under a transformation without a lambda"
  } else if (!is.null(settings$lambda)) {
    "when {.arg lambda} is given"
  }
  c(
    interval = fixed, lambda_method = fixed,
    rescale_weights = if (is.null(weights)) "without {.arg weights}"
  )
}

# NULL stands for the transformation's default.
check_interval <- function(interval) {
  if (is.null(interval) || identical(interval, "default")) {
    return(NULL)
  }
  is_pair <- is.numeric(interval) && length(interval) == 2 && all(is.finite(interval))
  if (!is_pair || interval[[1]] >= interval[[2]]) {
    stop_argument(interval, "interval", "\"default\" or two finite numbers in ascending order")
  }
  as.double(interval)
}

# Stops unless every value of the response, whose name is `response`, can be transformed.
check_transformable <- function(y, response, settings) {
  transformation <- settings$transformation
  shift <- settings$shift %||% 0
  if (transformation == "arcsin" && (min(y) + shift < 0 || max(y) + shift > 1)) {
    stop_saekit(c(
      "The arcsin transformation needs a response between 0 and 1.",
      x = "{.field {response}} runs from {signif(min(y) + shift, 6)} to
           {signif(max(y) + shift, 6)}.",
      i = "Divide a percentage by 100, or choose another {.arg transformation}."
    ), "transformation")
  }
  given <- if (transformation == "log.shift") "lambda" else "shift"
  takes_log <- transformation == "log.shift" || needs_positive(transformation)
  lowest <- min(y) + shift + if (given == "lambda") settings$lambda %||% 0 else 0
  if (takes_log && !is.null(settings[[given]]) && lowest <= 0) {
    stop_saekit(c(
      "{.field {response}} must be positive once {.arg {given}} is added, but its smallest value is
       then {signif(lowest, 6)}.",
      i = "Give a {.arg {given}} above {signif(settings[[given]] - lowest, 6)}, or leave it out."
    ), "transformation")
  }
  invisible(y)
}

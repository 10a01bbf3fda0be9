# The covariates of the unit errors' variance.

check_variance_formula <- function(variance, responses) {
  if (rlang::is_string(variance)) {
    variance <- tryCatch(stats::as.formula(variance, globalenv()), error = function(error) variance)
  }
  if (rlang::is_formula(variance, lhs = TRUE)) {
    stop_saekit(c(
      "{.arg variance} must have nothing on the left of its {.code ~}.",
      i = "Write it as {.code {deparse1(variance[-2])}}."
    ), "formula")
  }
  if (!rlang::is_formula(variance)) {
    stop_argument(variance, "variance", "a one-sided formula, such as `~ urban`", allow_null = TRUE)
  }
  if ("." %in% all.vars(variance)) {
    stop_saekit("{.arg variance} must name its terms, and cannot have a {.code .}.", "formula")
  }
  if (length(responses) == 1 && responses %in% all.vars(variance)) {
    stop_saekit(c(
      "{.arg variance} cannot use the response, {.field {responses}}.",
      i = "Use covariates that the census has too."
    ), "formula")
  }
  # The level of the variance is always estimated.
  stats::update(variance, ~ . + 1)
}

# The survey's fields `z`, the centred columns, and `variance`. None for a formula without terms.
survey_variance <- function(variance, data) {
  model <- encode_model(variance, data, "smp_data")
  z <- model$x[, -1, drop = FALSE]
  if (ncol(z) > 0) {
    centres <- colMeans(z)
    list(z = sweep(z, 2, centres), variance = list(
      formula = strip_formula(variance), encoding = model$encoding, centres = centres
    ))
  }
}

# The same columns for these `rows` of the encoded `values`.
variance_columns <- function(variance, values, rows) {
  z <- design_matrix(variance$encoding, values, rows)[, -1, drop = FALSE]
  check_finite_columns(z, "pop_data")
  z - rep(variance$centres, each = nrow(z))
}

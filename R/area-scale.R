# The scales on which an area-level model can be linear, and the ways back from each.

back_transformations <- list(
  no = NULL,
  log = c("bc_crude", "bc_sm", "naive"),
  arcsin = c("bc", "naive"),
  logit = c("bc", "naive")
)

area_scale <- function(transformation, backtransformation, bayes = FALSE) {
  check_choice(transformation, names(back_transformations))
  if (transformation == "no" || bayes) {
    return(list(transformation = transformation, backtransformation = NULL))
  }
  check_choice(backtransformation, back_transformations[[transformation]])
  list(transformation = transformation, backtransformation = backtransformation)
}

# Direct estimates and their variances on the model's scale, by the delta method. The arcsine's
# variance follows from the effective sample size alone.
to_model_scale <- function(transformation, direct, vardir, effective_size) {
  switch(transformation,
    no = list(y = direct, psi = vardir),
    log = list(y = log(direct), psi = vardir / direct^2),
    arcsin = list(y = asin(sqrt(direct)), psi = 1 / (4 * effective_size)),
    logit = list(y = stats::qlogis(direct), psi = vardir / (direct * (1 - direct))^2)
  )
}

# The expected value, on the data's scale, of a normal variable on the model's scale. With no
# variance it is the inverse transformation.
back_transform <- function(transformation, mean, variance = 0) {
  if (transformation == "no") {
    return(mean)
  }
  core_back_transform(transformation, mean, rep_len(variance, length(mean)))
}

# The MSE of `estimate` on the data's scale, from the prediction and its MSE on the model's.
back_transform_mse <- function(transformation, prediction, mse, estimate) {
  if (transformation == "no") {
    return(mse)
  }
  core_back_transform_mse(transformation, prediction, mse, estimate)
}

# The interval is symmetric on the model's scale, so on the data's it is skewed and stays in range.
# An MSE from few `replicates` is itself uncertain, which Student's quantile allows for.
area_interval <- function(transformation, prediction, mse, level, replicates = Inf) {
  quantile <- stats::qt((1 + level) / 2, replicates)
  c(call_core(core_area_intervals(transformation, prediction, mse, quantile)), level = level)
}

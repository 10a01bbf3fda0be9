# What the summaries, checks and plots read from a model. Each gives NULL for a model without it.

has_unit_model <- function(result) {
  inherits(result[["model"]], "saekit_unit_model")
}

# Files hold the formula but not the call, which may name a password or a private path.
method_facts <- function(result) {
  formula <- if (!is.null(result[["fixed"]])) deparse1(result[["fixed"]])
  c(Estimator = result_title(result), Formula = formula, result_facts(result))
}

# A matrix with the columns estimate, std.error, statistic and p.value.
model_coefficients <- function(result, model = result[["model"]]) {
  table <- if (has_unit_model(result)) {
    coefficient_tests(model)[, -3, drop = FALSE]
  } else {
    model[["coefficients"]]
  }
  if (NROW(table) == 0) {
    return(NULL)
  }
  column <- function(names) c(lapply(intersect(names, colnames(table)), \(x) table[, x]), NA)[[1]]
  coefficients <- cbind(
    estimate = table[, 1], std.error = table[, 2], statistic = column(c("t-value", "t.value")),
    p.value = column(c("p-value", "p.value"))
  )
  rownames(coefficients) <- rownames(table)
  coefficients
}

# The same for a two-part model's logistic part.
presence_coefficients <- function(result) {
  if (is_two_part(result[["model"]])) model_coefficients(result, result$model$presence)
}

# The standardised residuals and the area effects, both named by area. As in emdi, a unit's residual
# includes its area's effect unless `level` is NULL.
model_errors <- function(result, level = 0) {
  model <- result[["model"]]
  if (is_logistic(model)) {
    return(list(residuals = NULL, effects = model$coefficients$random[[1]][, 1]))
  }
  if (has_unit_model(result)) {
    residuals <- c(residuals(model, level = level, type = "pearson"))
    if (identical(level, 0) && !is.null(model[["variance_function"]])) {
      # The effects in these residuals do not follow the unit's own variance.
      ratio <- sum(utils::head(model$variances, -1)) / model$variances[["unit"]]
      residuals <- residuals / sqrt(1 + ratio * model$precisions)
    }
    return(list(residuals = residuals, effects = as.matrix(ranef(model, level = 1))[, 1]))
  }
  by_area <- function(values) {
    if (length(values) == 0) {
      return(NULL)
    }
    stats::setNames(c(values), model$areas)
  }
  list(
    residuals = by_area(model[["std_real_residuals"]]), effects = by_area(model[["random_effects"]])
  )
}

has_drawn_residuals <- function(result) {
  result_kind(result) == "sem_ebp"
}

drawn_residuals_note <- function(result) {
  if (has_drawn_residuals(result)) {
    "Residuals are of values imputed within bands, and are no evidence of normality."
  }
}

# NULL for values without spread, as are the area effects when their variance is 0.
standardise <- function(values) {
  values <- values[is.finite(values)] %||% numeric()
  # The squares of very large or small values are out of range.
  values <- values / max(abs(values), .Machine$double.xmin)
  spread <- if (length(values) > 2) stats::sd(values) else 0
  if (spread > 0) (values - mean(values)) / spread
}

model_cooks <- function(result, level = "unit") {
  if (has_unit_model(result)) {
    cooks.distance(result$model, level = level)
  } else if (is_least_squares(result)) {
    area_cooks(result)
  }
}

is_least_squares <- function(result) {
  result_kind(result) %in% c("fh", "fh_mi") && !startsWith(result$method$method, "reblup")
}

# The effect of leaving each area out of the weighted regression, with the variances held fixed and
# any spatial correlation ignored.
area_cooks <- function(result) {
  model <- result$model
  root <- 1 / sqrt(model$sampling_variance + model$effect_variance)
  fit <- qr(root * model$x)
  leverage <- rowSums(qr.Q(fit)[, seq_len(fit$rank), drop = FALSE]^2)
  left <- replace(1 - leverage, leverage > 1 - 1e-10, NaN)
  moves <- leverage * (qr.resid(fit, root * result$framework$direct) / left)^2
  stats::setNames(moves / fit$rank, model$areas)
}

# model_errors() over their own standard deviations, which differ between areas: a mixture of
# spreads would pass for heavy tails. At area level one residual holds both error and effect.
scaled_errors <- function(result) {
  model <- result[["model"]]
  errors <- model_errors(result, level = NULL)
  if (is_logistic(model)) {
    explained <- pmax(model$variances[["area"]] - model$effect_doubts, 0)
    errors$effects <- errors$effects / sqrt(explained)
  } else if (has_unit_model(result)) {
    errors$effects <- errors$effects / sqrt(area_shrinkage(model))
  } else if (is_area_level(result) && result_kind(result) != "fh_beta") {
    spread <- sqrt(model$sampling_variance + model$effect_variance)
    residuals <- (result$framework$direct - c(model$fitted)) / spread
    errors <- list(residuals = stats::setNames(residuals, model$areas), effects = NULL)
  }
  errors
}

model_variances <- function(result) {
  if (has_method(result[["model"]], "variance_components")) variance_components(result$model)
}

# The measures of fit, as a named vector.
model_measures <- function(result) {
  if (has_unit_model(result)) {
    model <- if (is_logistic(result$model)) latent_model(result$model) else result$model
    variances <- variance_components(model)
    shares <- r_squared(model)
    return(c(
      Marginal_R2 = shares[[1]], Conditional_R2 = shares[[2]],
      ICC = variances[["area"]] / sum(variances)
    ))
  }
  unlist(Filter(is.numeric, as.list(result[["model"]][["model_select"]])))
}

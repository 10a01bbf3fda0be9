# The `$model` of a unit-level result, with the fields that emdi scripts read from an lme fit.
#
# `fitted` is a model as the core returns it. `response` (the transformed one), `log_likelihood` and
# `weighted_beta` are on the same scale; all are reported on emdi's. A unit's error variance is
# sigma^2_e over its entry in `precisions`.
new_unit_model <- function(survey, fitted, response, log_likelihood = NA_real_, method = "REML",
                           precisions = NULL, weighted_beta = NULL) {
  columns <- colnames(survey$x)
  variances <- c(area = fitted$area_variance, unit = fitted$unit_variance)
  information <- call_core(core_unit_information(
    survey, precisions, area_shrinkage(variances, survey$area, precisions)
  ))
  scale <- reporting_scale(fitted$transform)
  report_beta <- function(beta) {
    offset <- if (scale$offset != 0) scale$offset * information$constant else 0
    stats::setNames(scale$slope * beta + offset, columns)
  }
  by_level <- function(fixed, area) {
    matrix(c(fixed, area), ncol = 2, dimnames = list(NULL, c("fixed", survey$domain_column)))
  }
  marginal <- drop(survey$x %*% fitted$beta)
  predicted <- by_level(marginal, marginal + fitted$effect_mean[survey$area])
  effects <- matrix(scale$slope * fitted$effect_mean, dimnames = list(survey$areas, "(Intercept)"))
  variances <- scale$slope^2 * variances
  observations <- length(response) - if (method == "REML") length(columns) else 0
  groups <- structure(survey$area, levels = survey$areas, class = "factor")

  model <- list(
    coefficients = list(
      fixed = report_beta(fitted$beta),
      random = stats::setNames(list(effects), survey$domain_column)
    ),
    coefficients_weighted = if (!is.null(weighted_beta)) report_beta(weighted_beta),
    varFix = matrix(
      variances[["unit"]] * information$inverse, length(columns),
      dimnames = list(columns, columns)
    ),
    sigma = sqrt(variances[["unit"]]),
    variances = variances,
    logLik = log_likelihood - observations * log(scale$slope),
    method = method,
    fitted = scale$slope * predicted + scale$offset,
    residuals = scale$slope * (response - predicted),
    groups = list2DF(stats::setNames(list(groups), survey$domain_column)),
    dims = list(N = length(response), ngrps = length(survey$areas)),
    fixDF = list(X = coefficient_df(survey)),
    precisions = precisions,
    fixed = survey$fixed,
    response = survey$y,
    data = survey$data,
    encoding = survey$encoding
  )
  with_transformed_data(structure(model, class = "saekit_unit_model"))
}

# As in emdi, `$data` holds the response on the model's scale. One that is computed in the formula
# gets a column of its own. Models in results of format 1 hold the survey's values there.
with_transformed_data <- function(model) {
  model$data[[response_label(model$fixed)]] <- transformed_response(model)
  model
}

transformed_response <- function(model) {
  unname(model$fitted[, 1] + model$residuals[, 1])
}

# The data from which the covariates were made, as a term may be a function of the response.
untransformed_data <- function(model) {
  replace(model$data, response_label(model$fixed), list(model$response))
}

# The core applies Box-Cox to y / scale. emdi's value is slope * (the core's) + offset.
reporting_scale <- function(transform) {
  log_scale <- log(transform$scale)
  power <- transform$lambda * log_scale
  list(slope = exp(power), offset = if (power == 0) log_scale else expm1(power) / transform$lambda)
}

# Each area's gamma: the weight of its own data in its effect.
area_shrinkage <- function(variances, area, precisions = NULL) {
  sizes <- if (is.null(precisions)) tabulate(area) else as.vector(rowsum(precisions, area))
  sizes * variances[["area"]] / (sizes * variances[["area"]] + variances[["unit"]])
}

# Degrees of freedom for each coefficient's t statistic, by whether its column varies within areas
# (Pinheiro and Bates 2000, section 2.4.2).
coefficient_df <- function(survey) {
  x <- survey$x
  first <- match(survey$area, survey$area)
  inner <- vapply(seq_len(ncol(x)), function(j) any(x[, j] != x[first, j]), logical(1))
  constant <- !inner
  constant[!inner] <- vapply(which(!inner), function(j) all(x[, j] == x[1, j]), logical(1))
  between <- length(survey$areas) - sum(!inner)
  within <- nrow(x) - length(survey$areas) - sum(inner) + !any(constant)
  df <- ifelse(inner, within, ifelse(constant, max(between, within), between))
  stats::setNames(df, colnames(x))
}

# The shares of variance explained by the covariates, and by them and the area effects (Nakagawa
# and Schielzeth 2013).
r_squared <- function(model) {
  explained <- cumsum(c(stats::var(model$fitted[, 1]), model$variances[["area"]]))
  shares <- explained / (explained[[2]] + model$variances[["unit"]])
  c(marginal = shares[[1]], conditional = shares[[2]])
}

# Estimate, standard error, degrees of freedom, t and p of each coefficient, as nlme's `tTable`.
coefficient_tests <- function(model) {
  estimate <- model$coefficients$fixed
  error <- sqrt(diag(model$varFix))
  df <- model$fixDF$X
  cbind(
    Value = estimate, Std.Error = error, DF = df, `t-value` = estimate / error,
    `p-value` = 2 * stats::pt(-abs(estimate / error), replace(df, df < 1, NA))
  )
}

#' @export
summary.saekit_unit_model <- function(object, ...) {
  object$tTable <- coefficient_tests(object)
  object$AIC <- stats::AIC(object)
  object$BIC <- stats::BIC(object)
  object
}

#' @export
print.saekit_unit_model <- function(x, digits = 4, ...) {
  cat("Nested-error model fitted by ", x$method, "\n", deparse1(x$fixed), "\n", sep = "")
  cat(format_count(x$dims$N), "units in", format_count(x$dims$ngrps), "areas")
  if (!is.na(x$logLik)) {
    cat("; log-likelihood", format(round(x$logLik, 2), nsmall = 2))
  }
  cat("\n\nCoefficients:\n")
  print(x$tTable %||% x$coefficients$fixed, digits = digits)
  cat("\nVariances:\n")
  print(x$variances, digits = digits)
  invisible(x)
}

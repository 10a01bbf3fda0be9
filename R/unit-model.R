# The `$model` of a unit-level result, with the fields that emdi scripts read from an lme fit.
#
# `fitted` is a model as the core returns it. `response` (the transformed one), `log_likelihood` and
# `weighted_beta` are on the same scale; all are reported on emdi's. A unit's error variance is
# sigma^2_e over its entry in `precisions`.
new_unit_model <- function(survey, fitted, response, log_likelihood = NA_real_, method = "REML",
                           precisions = NULL, weighted_beta = NULL) {
  columns <- colnames(survey$x)
  variances <- c(
    area = fitted$area_variance, subarea = if (!is.null(survey$subarea)) fitted$subarea_variance,
    unit = fitted$unit_variance
  )
  information <- call_core(core_unit_information(survey, precisions, fitted))
  scale <- reporting_scale(fitted$transform)
  report_beta <- function(beta) {
    offset <- if (scale$offset != 0) scale$offset * information$constant else 0
    stats::setNames(scale$slope * beta + offset, columns)
  }
  groups <- survey_groups(survey)
  effects <- list(fitted$effect_mean, fitted$subarea_mean)[seq_along(groups)]
  predicted <- Reduce(`+`, Map(`[`, effects, groups), drop(survey$x %*% fitted$beta),
    accumulate = TRUE
  )
  predicted <- matrix(
    unlist(predicted, use.names = FALSE), length(response),
    dimnames = list(NULL, c("fixed", names(groups)))
  )
  effects <- Map(function(group, values) {
    matrix(scale$slope * values, dimnames = list(levels(group), "(Intercept)"))
  }, groups, effects)
  variances <- scale$slope^2 * variances
  observations <- length(response) - if (method == "REML") length(columns) else 0

  model <- list(
    coefficients = list(fixed = report_beta(fitted$beta), random = effects),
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
    groups = list2DF(groups),
    dims = list(N = length(response), ngrps = unname(lengths(effects))),
    fixDF = list(X = coefficient_df(survey)),
    precisions = precisions,
    fixed = survey$fixed,
    response = survey$y,
    data = survey$data,
    encoding = survey$encoding
  )
  with_transformed_data(structure(model, class = "saekit_unit_model"))
}

# A factor for each level of effects, from the outermost. As in nlme, a subarea is "area/label".
survey_groups <- function(survey) {
  as_factor <- function(index, labels) structure(index, levels = labels, class = "factor")
  groups <- list(as_factor(survey$area, survey$areas))
  if (!is.null(survey$subarea)) {
    labels <- paste(survey$areas[survey$subareas$area], survey$subareas$labels, sep = "/")
    groups[[2]] <- as_factor(survey$subarea, make.unique(labels))
  }
  stats::setNames(groups, c(survey$domain_column, survey$subdomain_column))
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

# For each level of effects, from the innermost: each unit's `group`, each group's `gamma` (the
# weight of its own data in its effect) and `size`, and each unit's `loading` on its group's effect
# once the errors and the levels within are whitened.
effect_strata <- function(model) {
  loading <- sqrt(model$precisions %||% rep(1, model$dims$N))
  strata <- list()
  for (level in rev(seq_along(model$groups))) {
    group <- as.integer(model$groups[[level]])
    size <- as.vector(rowsum(loading^2, group))
    signal <- size * model$variances[[level]]
    gamma <- signal / (signal + model$variances[["unit"]])
    strata <- c(strata, list(list(group = group, gamma = gamma, size = size, loading = loading)))
    loading <- loading * sqrt(1 - gamma)[group]
  }
  strata
}

area_shrinkage <- function(model) {
  rev(effect_strata(model))[[1]]$gamma
}

# Degrees of freedom for each coefficient's t statistic, by the innermost level at which its column
# varies (Pinheiro and Bates 2000, section 2.4.2).
coefficient_df <- function(survey) {
  x <- survey$x
  groups <- c(list(rep(1L, nrow(x)), survey$area), if (!is.null(survey$subarea)) survey["subarea"])
  level <- integer(ncol(x))
  for (k in seq_along(groups)) {
    first <- match(groups[[k]], groups[[k]])
    level <- level + vapply(seq_len(ncol(x)), function(j) any(x[, j] != x[first, j]), logical(1))
  }
  counts <- c(0, vapply(groups[-1], max, 0, USE.NAMES = FALSE), nrow(x))
  df <- diff(counts) - tabulate(pmax(level, 1), length(groups))
  df[[2]] <- df[[2]] + all(level > 0)
  stats::setNames(c(max(df), df)[level + 1], colnames(x))
}

# The shares of variance explained by the covariates, and by them and the random effects (Nakagawa
# and Schielzeth 2013).
r_squared <- function(model) {
  explained <- cumsum(c(stats::var(model$fitted[, 1]), sum(utils::head(model$variances, -1))))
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
  counts <- vapply(x$dims$ngrps, format_count, "")
  cat(format_count(x$dims$N), "units in", counts[[1]], "areas")
  if (length(counts) > 1) cat(" and", counts[[2]], "subdomains")
  if (!is.na(x$logLik)) {
    cat("; log-likelihood", format(round(x$logLik, 2), nsmall = 2))
  }
  cat("\n\nCoefficients:\n")
  print(x$tTable %||% x$coefficients$fixed, digits = digits)
  cat("\nVariances:\n")
  print(x$variances, digits = digits)
  part <- x[["variance_function"]]
  if (!is.null(part)) {
    cat("\n", variance_heading(part), ":\n", sep = "")
    print(part$coefficients, digits = digits)
  }
  invisible(x)
}

variance_heading <- function(part) {
  paste0("Log of the unit variance, ~ ", deparse1(part$formula[[2]]), if (part$shrunk) " (shrunk)")
}

#' Summary of a result
#'
#' Describes the data, the transformation, the model's coefficients and fit, and how normal its
#' errors are at both levels. [diagnose()] turns such figures into findings.
#'
#' As in emdi, the residuals of a unit-level model are the response less the fixed part, over the
#' unit errors' standard deviation, and the kurtosis of a normal distribution is 3. The
#' Shapiro-Wilk test takes up to 5,000 values, and the Anderson-Darling test any number from 8. In
#' a large survey both reject small departures, so judge by skewness and kurtosis as well. The
#' marginal R-squared is the share of variance that the covariates explain, the conditional one adds
#' the area effects, and the ICC is the area effects' share of what the covariates leave.
#'
#' At area level the residuals are those of [diagnose()]: the direct estimate less the regression
#' part, over the root of the area variance plus the sampling variance.
#'
#' @param object A [result][saekit_result].
#' @param ... Not used.
#' @return A list of class `summary.saekit`, in which what does not apply is `NULL`:
#'   * `in_smp`, `out_of_smp`: the numbers of areas; `size_smp`, `size_pop`: those of units;
#'   * `size_dom`: quartiles of the areas' sizes; `smp_size_tab`: each sampled area's sample size;
#'   * `transform`, `coefficients`, `variances`, `coeff_determ` (the measures of fit) and `icc`;
#'   * `variance_function`: that of the [model][unit_model], under `variance`;
#'   * `normality`: skewness, kurtosis and both tests, for the residuals and the area effects;
#'   * `presence`: for a [two-part model][logistic_model], whose other entries describe the
#'     amounts, the logistic part's `coefficients` and `variances`, and the `correlation`;
#'   * `title`, `facts`, `note`, `call`, `method` and, at area level, `model`.
#' @examples
#' fit <- ebp(income ~ age + education, example_census, "district", example_survey, "district",
#'   threshold = 6000, indicators = "Mean"
#' )
#' summary(fit)
#' @export
summary.saekit <- function(object, ...) {
  check_result(object)
  domains <- object$domains
  measures <- model_measures(object)
  sizes <- list(
    Sample_domains = domains$sample_size[domains$sampled],
    Population_domains = domains$population_size
  )
  sizes <- Filter(function(size) length(size) > 0 && !anyNA(size), sizes)
  fit <- measures[names(measures) != "ICC"]
  structure(list(
    title = result_title(object), facts = result_facts(object), call = object$call,
    in_smp = sum(domains$sampled), out_of_smp = sum(!domains$sampled),
    size_smp = object$framework[["N_smp"]], size_pop = object$framework[["N_pop"]],
    size_dom = do.call(rbind, lapply(sizes, summary)),
    smp_size_tab = if (!is.null(sizes$Sample_domains)) {
      as.table(stats::setNames(sizes$Sample_domains, domains$Domain[domains$sampled]))
    },
    transform = transform_table(object), coefficients = model_coefficients(object),
    variances = model_variances(object),
    variance_function = if (has_unit_model(object)) object$model[["variance_function"]],
    coeff_determ = if (length(fit) > 0) data.frame(t(fit), row.names = "", check.names = FALSE),
    icc = if (has_unit_model(object)) measures[["ICC"]], normality = normality_table(object),
    presence = presence_summary(object), note = drawn_residuals_note(object),
    method = object[["method"]], model = if (is_area_level(object)) object$model
  ), class = "summary.saekit")
}

presence_summary <- function(result) {
  model <- result[["model"]]
  if (is_two_part(model)) {
    list(
      coefficients = presence_coefficients(result), variances = model$presence$variances,
      correlation = model$correlation
    )
  }
}

#' @export
print.summary.saekit <- function(x, digits = 4, ...) {
  cat(x$title, "\n\nCall:\n", sep = "")
  print(x$call)
  cat("\n")
  cat_facts(x$facts)
  tables <- summary_tables(x)
  for (name in names(tables)) {
    cat("\n", name, ":\n", sep = "")
    if (startsWith(name, "Coefficients") && ncol(tables[[name]]) == 4) {
      stats::printCoefmat(tables[[name]], digits = digits, has.Pvalue = TRUE)
    } else {
      print(tables[[name]], digits = digits)
    }
  }
  if (!is.null(x$note)) writeLines(x$note)
  invisible(x)
}

# The numeric tables of a summary under their headings, without columns that are wholly missing.
summary_tables <- function(summary) {
  one_row <- function(values) {
    if (length(values) > 0) matrix(values, 1, dimnames = list("", names(values)))
  }
  variances <- summary$variances
  # An area-level model has no units.
  if (!is.null(summary[["model"]])) names(variances)[length(variances)] <- "mean sampling"
  tables <- list(
    `Units in each domain` = summary$size_dom, Coefficients = summary$coefficients,
    Variances = one_row(variances),
    `Explanatory measures` = one_row(c(unlist(summary$coeff_determ), ICC = summary$icc)),
    `Residual diagnostics` = if (!is.null(summary$normality)) as.matrix(summary$normality)
  )
  part <- summary[["variance_function"]]
  if (!is.null(part)) {
    table <- stats::setNames(list(cbind(estimate = part$coefficients)), variance_heading(part))
    tables <- append(tables, table, after = match("Variances", names(tables)))
  }
  presence <- summary[["presence"]]
  if (!is.null(presence)) {
    names(tables)[-1] <- paste(names(tables)[-1], "of the amounts")
    tables <- c(tables, list(
      `Coefficients of being positive` = presence$coefficients,
      `Variances of being positive` = one_row(presence$variances),
      `The two area effects` = one_row(c(correlation = presence$correlation))
    ))
  }
  tables <- Filter(function(table) !all(is.na(table)), tables)
  lapply(tables, function(table) table[, colSums(!is.na(table)) > 0, drop = FALSE])
}

transform_table <- function(result) {
  scale <- result[["transformation"]]
  if (is.null(scale) || scale[[1]] == "no") {
    return(NULL)
  }
  lambda <- result[["transform_param"]]$optimal_lambda
  columns <- list(
    Transformation = scale[[1]], Back_transformation = if (is.list(scale)) scale$backtransformation,
    Method = if (!is.null(lambda)) result[["method"]][[1]], Optimal_lambda = lambda,
    Shift_parameter = result[["transform_param"]]$shift_par
  )
  data.frame(Filter(length, columns), row.names = "")
}

normality_table <- function(result) {
  errors <- model_errors(result)
  if (is_area_level(result)) errors$residuals <- scaled_errors(result)$residuals
  names(errors) <- if (is_area_level(result)) {
    c("Standardized_Residuals", "Random_effects")
  } else {
    c("Error", "Random_effect")
  }
  rows <- lapply(Filter(length, errors), normality)
  if (length(rows) > 0) as.data.frame(do.call(rbind, rows))
}

# What a result is and how it was made, for print(), summary() and files.

result_title <- function(result) {
  switch(result_kind(result),
    ebp = "Empirical best prediction",
    sem_ebp = "Empirical best prediction from banded data",
    kde_ebp = "Prediction of means from an aggregate census",
    domain_totals = "Estimation of domain totals",
    direct = "Direct estimation",
    fh = "Fay-Herriot model",
    fh_time = "Rao-Yu model over time",
    fh_mi = "Fay-Herriot model for multiply imputed data",
    fh_merf = "Area-level mixed effects random forest",
    fh_beta = "Bayesian area-level beta model"
  )
}

# What was estimated, from what and how, as named text.
result_facts <- function(result) {
  method <- result[["method"]]
  weights <- result$framework[["weights"]]
  c(
    vapply(result_numbers(result), format_count, ""),
    `Poverty lines` = describe_lines(result),
    describe_periods(result),
    Method = if (is.list(method)) method[["method"]] else method,
    Family = describe_family(result[["model"]]),
    Transformation = if (!is_logistic(result[["model"]])) describe_scale(result),
    Errors = if (has_flexible_errors(result)) "flexible",
    `Area means` = if (!is.null(result$framework[["survey"]][["area_means"]])) "added",
    `Survey weights` = if (is.character(weights)) weights,
    Level = result$framework[["higher_level"]],
    `Higher levels` = if (!is.null(result[["levels"]])) toString(names(result$levels)),
    Precision = describe_precision(result),
    Misfit = describe_misfit(result)
  )
}

describe_periods <- function(result) {
  if (result_kind(result) != "fh_time") {
    return(NULL)
  }
  periods <- result$settings$areas$panel$labels
  c(
    Period = result$framework[["period"]],
    Periods = if (is_panel(result)) {
      sprintf(
        "%d, from %s to %s; a domain is an area in one period", length(periods), periods[1],
        periods[length(periods)]
      )
    },
    Autocorrelation = format(result$model$autocorrelation, digits = 3)
  )
}

describe_family <- function(model) {
  part <- logistic_part(model)
  if (is.null(part)) {
    return(NULL)
  }
  cases <- sum(part$response)
  paste0(
    if (is_logistic(model)) {
      paste("binomial, with", count_of(cases, "case"))
    } else {
      sprintf(
        "two-part, with %s; area effects correlated at %.2f",
        count_of(part$dims$N - cases, "zero"), model$correlation
      )
    },
    if (!is.null(part$separated)) "; the survey is separated"
  )
}

has_flexible_errors <- function(result) {
  identical(result$framework[["fit"]]$settings$errors, "flexible")
}

describe_misfit <- function(result) {
  if (is.null(result[["MSE"]]) || !has_unit_model(result)) {
    return(NULL)
  }
  misfit <- result[["misfit"]]
  if (!any(misfit$checked)) {
    return("the intervals are unchecked")
  }
  some <- function(rows, text) if (any(rows)) sprintf(text, toString(misfit$indicator[rows]))
  paste(c(
    some(misfit$contradicted %in% TRUE, "found, and allowed for, in %s") %||% "none found",
    some(!misfit$checked, "the intervals of %s are unchecked")
  ), collapse = "; ")
}

result_numbers <- function(result) {
  framework <- result$framework
  line <- unname(framework[["threshold"]])
  numbers <- c(
    `In-sample domains` = sum(result$domains$sampled),
    `Out-of-sample domains` = sum(!result$domains$sampled),
    `Units in sample` = framework[["N_smp"]],
    `Units in population` = framework[["N_pop"]],
    `Poverty line` = if (shows_poverty_line(result) && is.numeric(line) && length(line) == 1) line
  )
  numbers[!is.na(numbers)]
}

shows_poverty_line <- function(result) {
  groups <- indicator_groups(result)
  length(c(groups$poverty, groups$custom)) > 0
}

describe_scale <- function(result) {
  scale <- result[["transformation"]]
  if (is.null(scale)) {
    return(NULL)
  }
  name <- scale[[1]]
  if (name == "no") {
    return("none")
  }
  lambda <- result[["transform_param"]]$optimal_lambda
  shift <- result[["transform_param"]]$shift_par
  back <- if (is.list(scale)) scale$backtransformation
  paste(c(
    name,
    if (isTRUE(is.finite(lambda))) paste("lambda", format(lambda, digits = 4)),
    if (isTRUE(shift != 0)) paste("shift", format(shift, digits = 4)),
    if (!is.null(back)) paste("back-transformation", back)
  ), collapse = ", ")
}

direct_variance_names <- c(
  naive = "naive bootstrap", calibrate = "calibrated bootstrap", rao_wu = "Rao-Wu bootstrap",
  replicate = "replicate weights"
)

describe_precision <- function(result) {
  if (is.null(result[["MSE"]])) {
    return("not estimated")
  }
  method <- if (is.list(result[["method"]])) result[["method"]]
  method <- method[["MSE_method"]] %||% unname(direct_variance_names[method[["boot_type"]]])
  replicates <- result[["successful_bootstraps"]]
  paste0(
    "MSE",
    if (length(method) > 0) paste0(" (", method, ")"),
    if (is.numeric(replicates) && length(replicates) == 1) {
      paste(" from", format_count(replicates), "replicates")
    },
    if (!is.null(result[["CI"]])) paste0(", ", 100 * result[["CI"]]$level, "% intervals")
  )
}

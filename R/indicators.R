# A measure is a built-in indicator. With several poverty lines, it gives a column for each.
poverty_measures <- c("Head_Count", "Poverty_Gap", "Poverty_Severity")
line_measures <- c(poverty_measures, "Poor", "Watts")
total_measures <- c("Total", "Poor")
additive_indicators <- c("Mean", "Total", line_measures)
log_measures <- c("Watts", "Theil", "Mean_Log_Deviation", "Atkinson")
inequality_measures <- c("Gini", "Quintile_Share", "Palma", setdiff(log_measures, "Watts"))

default_indicators <- function() {
  c(
    "Mean", "Head_Count", "Poverty_Gap", "Gini", "Quintile_Share",
    "Quantile_10", "Quantile_25", "Median", "Quantile_75", "Quantile_90"
  )
}

named_measures <- function() {
  unique(c(default_indicators(), "Poverty_Severity", additive_indicators, inequality_measures))
}

# The names of the built-in indicators to compute.
check_indicators <- function(indicators) {
  force_quoted(indicators, "indicators")
  if (is.null(indicators)) {
    return(default_indicators())
  }
  if (!is.character(indicators) || length(indicators) == 0 || anyNA(indicators)) {
    stop_saekit("{.arg indicators} must be names of indicators, or {.code NULL}.", "argument")
  }
  unknown <- indicators[is.na(core_indicator_ranges(indicators))]
  if (length(unknown) > 0) {
    hint <- suggest_name(unknown[1], named_measures())
    stop_saekit(c(
      "{.arg indicators} has {?an/} unknown name{?s}: {.val {unknown}}.",
      i = if (!is.null(hint)) "Did you mean {.val {hint}}?",
      i = "Choose from {.val {all_of(named_measures())}}, or any
           percentile between 0 and 100 as in {.val Quantile_2.5}."
    ), "argument")
  }
  unique(indicators)
}

# What a measure averages over units; NULL for one that is no average.
unit_values <- function(y, name, threshold) {
  gap <- function() pmax(1 - y / threshold, 0)
  switch(name,
    Mean = ,
    Total = y,
    Poor = ,
    Head_Count = as.double(y < threshold),
    Poverty_Gap = gap(),
    Poverty_Severity = gap()^2,
    Watts = log(pmax(threshold / replace(y, y <= 0, Inf), 1))
  )
}

# `where` says how many values are 0 or less, and where.
warn_left_out_of_logs <- function(measures, where) {
  measures <- intersect(measures, log_measures)
  if (length(measures) > 0) {
    warn_saekit(c(
      "{.field {measures}} leave{?s/} out values of 0 or less, which have no logarithm: {where}.",
      i = "These are the poorest, so poverty and inequality are understated there.
           {.field Poverty_Severity} and {.field Gini} count them."
    ), "not_positive")
  }
}

# The user's indicators, each as a function(y, weights, threshold) that returns one number.
# They take `y`, and may take `threshold` and either `pop_weights` or `weights`.
check_custom_indicator <- function(custom_indicator, taken) {
  if (length(custom_indicator) == 0) {
    return(list())
  }
  names <- rlang::names2(custom_indicator)
  if (!is.list(custom_indicator) || !all(vapply(custom_indicator, is.function, TRUE)) ||
    any(names == "")) {
    stop_saekit(c(
      "{.arg custom_indicator} must be a named list of functions.",
      i = "For example {.code list(richest = function(y, threshold) max(y))}."
    ), "argument")
  }
  derived <- precision_names(c(taken, names))
  clashes <- names[duplicated(names) | names %in% c("Domain", taken, derived)]
  if (length(clashes) > 0) {
    stop_saekit(c(
      "{.arg custom_indicator} uses {?a name that is/names that are} taken: {.val {clashes}}.",
      i = "Give each indicator a name of its own."
    ), "argument")
  }
  Map(standard_indicator, custom_indicator, names)
}

# The columns that estimators() may add.
precision_names <- function(names) {
  outer(names, c("_MSE", "_CV", "_Lower", "_Upper"), paste0)
}

# `fun` as a function of y, weights and threshold, whichever of them it takes.
indicator_caller <- function(fun, name) {
  arguments <- setdiff(names(formals(args(fun))), "...")
  weight_name <- intersect(arguments, c("pop_weights", "weights"))
  if (!"y" %in% arguments || length(weight_name) > 1) {
    stop_saekit(c(
      "The custom indicator {.val {name}} must have an argument {.arg y}.",
      i = "Write it as {.code function(y, threshold)} or
           {.code function(y, pop_weights, threshold)}."
    ), "argument")
  }
  supplied <- list(y = quote(y), threshold = quote(threshold))
  supplied[weight_name] <- list(quote(weights))
  fun_call <- as.call(c(quote(fun), supplied[names(supplied) %in% arguments]))
  rlang::new_function(list(y = NULL, weights = NULL, threshold = NULL), fun_call)
}

is_indicator_value <- function(value) {
  length(value) == 1 && (is.numeric(value) || is.logical(value))
}

stop_failed_indicator <- function(name, error) {
  stop_saekit("The custom indicator {.val {name}} failed.", "custom_indicator", parent = error)
}

standard_indicator <- function(fun, name) {
  force(name)
  compute <- indicator_caller(fun, name)
  fail <- function(error) stop_failed_indicator(name, error)
  function(y, weights, threshold) {
    value <- withCallingHandlers(compute(y, weights, threshold), error = fail)
    if (!is_indicator_value(value)) {
      stop_saekit(
        "The custom indicator {.val {name}} must return one number.", "custom_indicator"
      )
    }
    as.double(value)
  }
}

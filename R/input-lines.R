# Poverty lines: one for all, several by name, or a column with one for each unit.

check_threshold <- function(threshold) {
  force_quoted(threshold, "threshold")
  if (is.numeric(threshold) && length(threshold) > 1) {
    check_named_lines(threshold)
  } else if (!is.null(threshold) && !is.function(threshold) && is.null(line_column(threshold)) &&
    !is_number_within(threshold, -Inf, Inf)) {
    stop_argument(threshold, "threshold",
      "one finite number, several with names, the name of a column, a function of `y`",
      allow_null = TRUE
    )
  }
  invisible(threshold)
}

check_named_lines <- function(lines) {
  names <- rlang::names2(lines)
  if (!all(is.finite(lines)) || any(trimws(names) == "") || anyDuplicated(names)) {
    stop_saekit(c(
      "Several lines in {.arg threshold} must be finite numbers, each with a name of its own.",
      i = "For example {.code c(extreme = 4000, moderate = 6000)}.",
      i = "For a line for each unit, put them in a column of the data and give its name."
    ), "argument")
  }
}

# The column that `threshold` names, or NULL. A number in quotes is a slip.
line_column <- function(threshold) {
  if (rlang::is_string(threshold) && nzchar(threshold) &&
    is.na(suppressWarnings(as.double(threshold)))) {
    threshold
  }
}

# The units' own lines, from that column of `data`.
read_unit_lines <- function(data, column, arg) {
  lines <- check_numeric_column(data[[column]], column, arg)
  if (!all(lines > 0)) {
    stop_saekit(c(
      "The poverty lines in {.field {column}} of {.arg {arg}} must be above 0.",
      x = "Some are not, such as {min(lines)}.",
      i = "Mend them, or make them {.code NA} and set {.code na.rm = TRUE}."
    ), "threshold")
  }
  as.double(lines)
}

# The columns to estimate: the built-in `indicators` with their `measures`, then the `custom`
# functions. `line` has each column's place in `threshold`, or NA if it needs none. Once the survey
# is read, the caller fills in `threshold`, or for a `line_column` the survey's `unit_lines`.
lay_out_targets <- function(indicators, custom = NULL, threshold = NULL) {
  labels <- if (is.numeric(threshold) && length(threshold) > 1) names(threshold)
  column <- line_column(threshold)
  one_line <- is.null(labels) && is.null(column)
  gets_line <- function(fun) (one_line && !is_mean_of(fun)) || reads_threshold(fun)
  takes_line <- c(indicators %in% line_measures, vapply(custom, gets_line, TRUE))
  counts <- ifelse(takes_line, max(length(labels), 1L), 1L)
  source <- rep(seq_along(counts), counts)
  line <- ifelse(takes_line[source], sequence(counts), NA_integer_)
  names <- c(indicators, names(custom))[source]
  if (!is.null(labels)) {
    names <- ifelse(is.na(line), names, paste0(names, "_", labels[line]))
    check_line_names(names, names[!is.na(line)])
  }
  built_in <- source <= length(indicators)
  list(
    indicators = names[built_in],
    measures = stats::setNames(indicators[source[built_in]], names[built_in]),
    custom = if (length(custom) > 0) {
      stats::setNames(custom[source[!built_in] - length(indicators)], names[!built_in])
    },
    line = stats::setNames(line, names), threshold = NA_real_, line_column = column,
    unit_lines = NULL
  )
}

# emdi asks for the argument whether or not the function uses it.
reads_threshold <- function(fun) {
  arguments <- formals(args(fun))
  "threshold" %in% names(arguments) &&
    "threshold" %in% all.names(as.call(c(quote(c), as.list(arguments), list(body(fun)))))
}

check_line_names <- function(names, with_line) {
  clashes <- c(
    names[duplicated(names) | names %in% precision_names(names)],
    grep("_([bB]ench|MSE|CV|Lower|Upper|n_eff)$", with_line, value = TRUE)
  )
  if (length(clashes) > 0) {
    stop_saekit(c(
      "The names in {.arg threshold} give a column that could mean two things:
       {.val {clashes[[1]]}}.",
      i = "Rename the line, or the custom indicator."
    ), "argument")
  }
}

target_names <- function(targets) {
  c(targets$indicators, names(targets$custom))
}

# A column's poverty line among `lines`, or that of each of the survey's units.
target_line <- function(targets, name, lines = targets$threshold) {
  place <- targets$line[[name]]
  if (is.na(place)) NA_real_ else targets[["unit_lines"]] %||% lines[[place]]
}

# Those of the measures `indicators` that divide by the poverty line, if it is 0 or less. The core
# gives NaN.
undefined_at_line <- function(indicators, line) {
  intersect(indicators, if (isTRUE(min(line) <= 0)) c("Poverty_Gap", "Poverty_Severity", "Watts"))
}

undefined_columns <- function(targets) {
  Filter(function(name) {
    length(undefined_at_line(targets$measures[[name]], target_line(targets, name))) > 0
  }, targets$indicators)
}

# check_line_slips() for each of the targets' `lines`, or for the units' own.
check_target_lines <- function(targets, y, response, lines = targets$threshold) {
  if (is.null(targets[["line_column"]])) {
    for (line in lines) check_line_slips(line, y, response, unique(targets$measures))
  } else if (!is.null(targets[["unit_lines"]]) && any(targets$measures %in% line_measures)) {
    who <- poor_at_odd_line(1, y / targets$unit_lines)
    if (!is.null(who)) {
      warn_saekit(c(
        "At the poverty lines in {.field {targets$line_column}}, {who} in the survey is poor.",
        i = "Give them in the currency, period and scale of {.field {response}}."
      ), "line_outside_data")
    }
  }
}

# The poverty line that a threshold function gives for `...`, the response first.
apply_threshold <- function(threshold, ...) {
  value <- withCallingHandlers(threshold(...), error = function(error) {
    stop_saekit("The {.arg threshold} function failed.", "threshold", parent = error)
  })
  if (!is_number_within(value, -Inf, Inf)) {
    stop_saekit(
      "The {.arg threshold} function must return one finite number, not {describe_value(value)}.",
      "threshold"
    )
  }
  as.double(value)
}

# What a result's columns measure, and at which poverty line.

# The built-in indicator behind each of the columns `names`, or NA for any other. A result without
# `measures` has only those of format 1, where a custom indicator may bear a later one's name.
measure_of <- function(result, names) {
  plain <- sub("_bench$", "", names)
  measures <- result$framework[["measures"]]
  if (!is.null(measures)) {
    return(unname(measures[plain]))
  }
  known <- c(default_indicators(), "Poverty_Severity", "Total")
  replace(plain, !plain %in% known & !grepl("^Quantile_[0-9.]+$", plain), NA)
}

# A built-in column's poverty line: a number, the name of the units' own lines, or NULL.
line_of <- function(result, name) {
  lines <- result$framework[["threshold"]]
  measure <- measure_of(result, name)
  if (!measure %in% line_measures) {
    return(NULL)
  }
  if (length(lines) > 1) {
    lines <- lines[[substring(sub("_bench$", "", name), nchar(measure) + 2)]]
  }
  unname(lines)
}

# The same for each unit of a model's survey. NULL if the model has not kept their own.
survey_line_of <- function(result, name) {
  line <- line_of(result, name)
  if (is.character(line)) result$framework$survey$data[[line]] else line
}

# For result_facts(). One number is among result_numbers().
describe_lines <- function(result) {
  lines <- if (shows_poverty_line(result)) result$framework[["threshold"]]
  if (is.character(lines)) {
    paste("each unit's own, in", lines)
  } else if (length(lines) > 1) {
    paste(names(lines), vapply(lines, format_count, ""), sep = " = ", collapse = "; ")
  }
}

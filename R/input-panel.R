# Results with a row for each area and period, as those of fh_time().

is_panel <- function(result) {
  !is.null(result$domains[["Time"]])
}

# The columns that identify a row of a result's tables.
key_columns <- function(result) {
  c("Domain", if (is_panel(result)) "Time")
}

period_labels <- function(areas, periods) {
  paste0(areas, " (", periods, ")")
}

# The one label of each row of a result's `table`.
row_labels <- function(result, table) {
  areas <- domain_labels(table$Domain)
  if (is_panel(result)) period_labels(areas, domain_labels(table$Time)) else areas
}

# For whatever needs one row for each area.
check_one_period <- function(result) {
  if (is_panel(result)) {
    last <- max(result$domains$Time)
    if (!is.numeric(last)) last <- domain_labels(last)
    stop_saekit(c(
      "This needs one estimate for each area, but the result has several periods.",
      i = "Choose one, as in {.code at_time(fit, {deparse1(last, control = NULL)})}."
    ), "periods")
  }
  invisible(result)
}

# `result` with `change` applied to each table that has a row for each estimate.
map_tables <- function(result, change) {
  for (path in list("ind", "MSE", c("CI", "lower"), c("CI", "upper"), "domains")) {
    if (!is.null(result[[path[1]]])) result[[path]] <- change(result[[path]])
  }
  result
}

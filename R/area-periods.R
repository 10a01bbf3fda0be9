# The periods of area-level data over time, and how their sampling errors are correlated.

# Each row's `area` and `period`, as indices; and for each period, in order, its value in `times`,
# its label, and its distance from the first in `steps`. `areas` is from index_domains().
read_panel <- function(column, name, areas, arg) {
  positions <- period_positions(check_labels(column), name, arg)
  distinct <- sort(unique(positions))
  if (length(distinct) < 2) {
    stop_saekit(c(
      "Column {.val {name}} of {.arg {arg}} has only one period.",
      i = "Add the rows of the others, or use {.fn fh}."
    ), "periods")
  }
  times <- column[match(distinct, positions)]
  if (is_labelled(column)) times <- new_factor(seq_along(times), domain_labels(times), TRUE)
  panel <- list(
    area = areas$index, period = match(positions, distinct), times = times,
    labels = domain_labels(times), steps = period_steps(distinct)
  )
  repeated <- duplicated(panel$area * as.double(length(distinct)) + panel$period)
  if (any(repeated)) {
    labels <- period_labels(areas$labels[panel$area], panel$labels[panel$period])
    stop_repeated_periods(unique(labels[repeated]), name, arg)
  }
  report_uneven_periods(panel)
  panel
}

stop_repeated_periods <- function(labels, name, arg) {
  stop_saekit(c(
    "{.arg {arg}} repeats the area and period {list_values(labels)}.",
    i = "Each area can have one row for each value of {.field {name}}."
  ), c("periods", "duplicate"))
}

# Numbers whose differences measure the time between periods.
period_positions <- function(column, name, arg) {
  if (is.ordered(column)) {
    return(as.integer(column))
  }
  if (inherits(column, c("Date", "POSIXct"))) {
    return(date_positions(column))
  }
  if (!is.numeric(label_codes(column))) {
    stop_saekit(c(
      "The periods in column {.val {name}} of {.arg {arg}} have no order:
       {list_values(order_domains(column), 5)}.",
      i = "Give them as numbers, as dates, or as {.code ordered({name}, levels = )} with the levels
           from first to last."
    ), "periods")
  }
  as.double(label_codes(column))
}

# Months and years differ in length, but are equal steps.
date_positions <- function(dates) {
  days <- as.double(dates) / if (inherits(dates, "Date")) 1 else 86400
  distinct <- !duplicated(days)
  calendar <- as.POSIXlt(dates[distinct])
  months <- 12 * calendar$year + calendar$mon
  monthly <- !anyDuplicated(months) && all(diff(sort(days[distinct])) >= 27.9)
  if (monthly) months[match(days, days[distinct])] else days
}

# The shortest gap is one step. Decimal years, such as 2020.083, are rounded in print.
period_steps <- function(positions) {
  gaps <- diff(positions) / min(diff(positions))
  if (all(abs(gaps / round(gaps) - 1) < 0.02)) gaps <- round(gaps)
  cumsum(c(0, gaps))
}

# As when 201912 is followed by 202001.
report_uneven_periods <- function(panel) {
  gaps <- diff(panel$steps)
  widest <- which.max(gaps)
  if (gaps[widest] > 1) {
    inform_saekit(c(
      "The periods are unevenly spaced: from {.val {panel$labels[widest]}} to
       {.val {panel$labels[widest + 1]}} counts as {signif(gaps[widest], 3)} steps.",
      i = "If each follows the last by one step, make {.arg time} an ordered factor of them."
    ), "periods")
  }
}

period_lags <- function(panel) {
  abs(outer(panel$steps, panel$steps, "-"))
}

has_whole_lags <- function(panel) {
  all(panel$steps == round(panel$steps))
}

check_whole_lags <- function(panel, what) {
  if (!has_whole_lags(panel)) {
    stop_saekit(c(
      "{what} needs periods that lie whole steps apart.",
      i = "Make {.arg time} an ordered factor, with a level for each step."
    ), "periods")
  }
}

# The sampling errors' correlations between periods, in one column for all areas or one for each.
error_correlations <- function(given, areas) {
  panel <- areas$panel
  if (is.list(given) && !is.data.frame(given)) {
    return(correlations_by_area(given, areas))
  }
  table <- if (length(dim(given)) > 1) given else correlations_by_lag(given, panel)
  used <- seq_along(panel$steps) %in% panel$period[areas$sampled]
  matrix(check_correlations(table, used, panel))
}

correlations_by_lag <- function(given, panel) {
  if (!is.numeric(given) || length(given) == 0 || !isTRUE(all(abs(given) < 1))) {
    stop_argument(
      given, "error_correlation", "numbers above -1 and below 1, a matrix, or a list of matrices"
    )
  }
  lags <- period_lags(panel)
  if (length(given) > 1 || given < 0) check_whole_lags(panel, "This `error_correlation`")
  if (length(given) == 1) {
    return(as.double(given)^lags)
  }
  matrix(c(1, given, 0)[pmin(lags, length(given) + 1) + 1], nrow(lags))
}

correlations_by_area <- function(given, areas) {
  panel <- areas$panel
  labels <- levels(areas$domain)
  if (is.null(names(given)) || anyDuplicated(names(given)) > 0) {
    stop_saekit("A list in {.arg error_correlation} must name each area once.", "argument")
  }
  first <- match(seq_along(labels), panel$area)
  column <- take_codes(areas$code, first)
  entry <- match_domains(column, names(given), "combined_data", "error_correlation")
  used <- matrix(FALSE, length(panel$steps), length(labels))
  used[cbind(panel$period, panel$area)] <- areas$sampled
  needed <- colSums(used) > 1
  check_each_area(needed & is.na(entry), "error_correlation", "given for each area", labels)
  vapply(seq_along(labels), function(area) {
    table <- if (needed[area]) given[[entry[area]]] else diag(nrow(used))
    c(check_correlations(table, used[, area], panel, labels[area]))
  }, double(nrow(used)^2))
}

# Only the `used` periods count. The others become uncorrelated.
check_correlations <- function(table, used, panel, area = NULL) {
  refuse <- function(fault, remedy = NULL) {
    subject <- paste0("{.arg error_correlation}", if (!is.null(area)) " of {.val {area}}")
    stop_saekit(c(paste(subject, fault), i = remedy), "argument")
  }
  if (is.data.frame(table) || inherits(table, "Matrix")) table <- as.matrix(table)
  if (!is.numeric(table) || !identical(dim(table), rep(length(used), 2))) {
    refuse("must be a matrix with a row and a column for each of the {length(used)} periods.")
  }
  order <- match(panel$labels, rownames(table) %||% colnames(table))
  if (!anyNA(order)) table <- table[order, order]
  part <- table[used, used, drop = FALSE]
  if (!isTRUE(all(abs(diag(part) - 1) < 1e-8 & abs(part - t(part)) < 1e-8))) {
    refuse(
      "must be symmetric and complete, with ones on its diagonal.",
      "{.fn cov2cor} turns covariances into correlations."
    )
  }
  if (min(eigen(part, symmetric = TRUE, only.values = TRUE)$values) < 1e-8) {
    refuse(
      "is not positive definite, so no errors can have these correlations.",
      "Smooth them, or give one number for neighbouring periods."
    )
  }
  table <- diag(length(used))
  table[used, used] <- (part + t(part)) / 2
  table
}

# Which rows of a plain data frame can be used, and what to say about the others.

# The indices of the rows to keep. `domains` names the column of domains, if there is one. The
# columns in `optional` may have missing values. `na.rm` is NULL where the user has no such option.
complete_rows <- function(data, na.rm, arg, domains = NULL, optional = NULL) {
  gaps <- find_gaps(data, na.rm, arg, domains, optional)
  report_column_duplicates(data, arg, domains)
  rows <- gaps$keep %||% seq_len(nrow(data))
  check_rows_left(length(rows), gaps, arg)
  if (!is.null(gaps)) {
    report_gaps(gaps, arg, if (!is.null(domains)) domain_labels(data[[domains]][rows]))
  }
  if (!is.null(domains)) {
    report_total_row(data, rows, arg, domains)
  }
  rows
}

# NULL for complete data. Otherwise the rows to `keep`, the counts of `empty` and `incomplete`
# rows, the gaps in each of the `columns`, and the `domains` that lose rows.
find_gaps <- function(data, na.rm, arg, domains = NULL, optional = NULL) {
  faulty <- vapply(data, has_gaps, logical(1))
  if (!any(faulty)) {
    return(NULL)
  }
  empty <- logical(nrow(data))
  if (all(faulty) && length(data) > 1) {
    empty <- Reduce(`&`, lapply(data, function(x) rowSums(!is.na(as.matrix(unclass(x)))) == 0))
  }
  required <- data[faulty & !names(data) %in% optional]
  rows <- lapply(required, function(x) which(is_gap(x) & !empty))
  rows <- rows[lengths(rows) > 0]
  if (length(rows) > 0 && !isTRUE(na.rm)) {
    stop_saekit(c(
      "{.arg {arg}} has missing or infinite values in {describe_gaps(lengths(rows))}.",
      i = if (is.null(na.rm)) {
        "Fill them in, or remove those rows."
      } else {
        "Fill them in, or set {.code na.rm = TRUE} to drop those rows."
      }
    ), "missing_values", columns = names(rows))
  }
  dropped <- empty
  dropped[unlist(rows, use.names = FALSE)] <- TRUE
  list(
    keep = which(!dropped), empty = sum(empty), incomplete = sum(dropped) - sum(empty),
    columns = lengths(rows),
    domains = if (!is.null(domains)) order_domains(data[[domains]][dropped])
  )
}

has_gaps <- function(x) {
  if (is.character(x)) anyNA(x) else !core_all_finite(x)
}

is_gap <- function(x) {
  gap <- if (is.character(x)) is.na(x) else !is.finite(unclass(x))
  if (is.matrix(gap)) rowSums(gap) > 0 else gap
}

describe_gaps <- function(counts) {
  paste0(
    encodeString(names(counts), quote = "\""), " (", count_of(counts, "row"), ")",
    collapse = ", "
  )
}

check_rows_left <- function(rows, gaps, arg) {
  if (rows == 0) {
    stop_saekit(c(
      "{.arg {arg}} has no {if (is.null(gaps)) 'rows' else 'complete rows'}.",
      i = if (length(gaps$columns) > 0) "Values are missing in {describe_gaps(gaps$columns)}."
    ), "too_little_data")
  }
}

report_gaps <- function(gaps, arg, kept_domains) {
  if (gaps$empty > 0) {
    inform_saekit("Dropped {count_of(gaps$empty, 'empty row')} of {.arg {arg}}.", "empty_rows")
  }
  if (gaps$incomplete > 0) {
    lost <- setdiff(gaps$domains, kept_domains)
    inform_saekit(c(
      "Dropped {count_of(gaps$incomplete, 'row')} of {.arg {arg}} with missing or infinite values
       in {describe_gaps(gaps$columns)}.",
      "!" = if (length(lost) > 0) {
        "This leaves no rows in {count_of(length(lost), 'domain')}: {list_values(lost)}."
      }
    ), "dropped_rows", rows = gaps$incomplete, lost_domains = lost)
  }
}

# Returns the weights as doubles. A weight may be zero, but given each row's `domains` (a result of
# index_domains()), no domain's may all be.
check_weights <- function(w, column, arg = "smp_data", domains = NULL) {
  w <- check_numeric_column(w, column, arg, "The weight column")
  if (has_gaps(w) || min(w, 0) < 0) {
    stop_saekit(c(
      "The weight column {.val {column}} of {.arg {arg}} is negative, missing or infinite in
       {count_of(sum(!is.finite(w) | w < 0), 'row')}.",
      i = "Correct those weights, or remove the rows."
    ), "weights")
  }
  if (min(w, 1) == 0) {
    weightless <- setdiff(domains$labels, domains$labels[unique(domains$index[w > 0])])
    if (length(weightless) > 0 || max(w) == 0) {
      stop_saekit(c(
        "The weight column {.val {column}} of {.arg {arg}} is zero throughout
         {if (max(w) == 0) 'the data' else list_values(weightless)}.",
        i = "Correct those weights, or remove the rows."
      ), "weights")
    }
  }
  w
}

# Whether sampling weights with this `total` plausibly stand for so many `units`.
weights_add_up <- function(total, units) {
  total >= units * 2 / 3 && total <= units * 3 / 2
}

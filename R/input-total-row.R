# Spreadsheets end or begin with a row of totals, which would pass for a domain or a unit.

total_labels <- c(
  "total", "totals", "grand total", "sum", "all", "overall", "national", "totale", "totaal",
  "gesamt", "insgesamt"
)

# Warns if the first or last of the `rows` of a plain data frame is named as a total, or is the sum
# of the others. `domains` names the column of domains.
report_total_row <- function(data, rows, arg, domains) {
  if (length(rows) < 6) {
    return(invisible())
  }
  amounts <- Filter(function(x) is.numeric(x) && !is.matrix(x), data[names(data) != domains])
  column <- data[[domains]][rows]
  for (end in c(length(rows), 1)) {
    label <- domain_labels(column[end])
    sums <- vapply(amounts, function(x) is_sum_of(x[rows[end]], x[rows[-end]]), logical(1))
    named <- label_key(label) %in% total_labels && sum(column == column[end]) == 1
    # One column of small counts may add up by chance.
    if (named || sum(sums) >= 2) {
      return(warn_saekit(c(
        "Row {rows[end]} of {.arg {arg}} ({.val {label}}) looks like a row of totals, but counts as
         data.",
        i = "If it is one, remove it."
      ), "total_row", row = rows[end]))
    }
  }
}

# Up to the rounding of a published table.
is_sum_of <- function(total, parts) {
  isTRUE(total != 0 && abs(sum(as.double(parts), na.rm = TRUE) / total - 1) < 1e-3 &&
    sum(parts != 0, na.rm = TRUE) >= 5)
}

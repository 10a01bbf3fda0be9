# Domains as text labels, so that their type and encoding do not matter.

domain_labels <- function(x) {
  x <- check_labels(plain_column(x, "domains", "data"))
  if (is.factor(x)) {
    levels(x)[x]
  } else if (is.numeric(x)) {
    map_distinct(x, number_labels)
  } else {
    as.character(x)
  }
}

check_labels <- function(x) {
  if (NCOL(x) > 1) {
    stop_saekit(c(
      "A column of domains, identifiers or categories is a matrix of {ncol(x)} columns.",
      i = "Give it one value for each row."
    ), "column_type")
  }
  x
}

order_domains <- function(x) {
  index_domains(plain_column(x, "domains", "data"))$labels
}

# For a plain column: its distinct `labels` in the order of results, each row's `index` into them,
# and the `codes` behind them if the column came with value labels.
index_domains <- function(x) {
  check_labels(x)
  if (is.factor(x)) {
    used <- tabulate(x, nlevels(x)) > 0
    index <- if (all(used)) as.integer(x) else cumsum(used)[x]
    return(list(labels = levels(x)[used], index = index, codes = attr(x, "codes")[used]))
  }
  found <- distinct_values(x)
  named <- domain_labels(found$values)
  sorted <- named[order(if (is.character(x)) named else found$values, method = "radix")]
  labels <- unique(sorted[!is.na(sorted)])
  list(labels = labels, index = match(named, labels)[found$index], codes = NULL)
}

# match() by the rule of pair_labels(), which says what it ignored.
match_domains <- function(from, to, from_arg, to_arg) {
  from <- index_domains(plain_column(from, "domains", from_arg))
  to <- index_domains(plain_column(to, "domains", to_arg))
  position <- pair_labels(from, to, from_arg, to_arg)
  check_pairs(from$labels, to$labels, position, from_arg, to_arg)
  report_pairs(from$labels, to$labels, position, from_arg, to_arg)
  match(position, to$index, incomparables = NA)[from$index]
}

# Stops if a plain column that should identify rows repeats a value.
check_distinct <- function(x, column, arg) {
  if (anyDuplicated(check_labels(x)) > 0) {
    stop_repeated(domain_labels(unique(x[duplicated(x)])), column, arg)
  }
}

stop_repeated <- function(labels, column, arg) {
  stop_saekit(c(
    "Column {.val {column}} of {.arg {arg}} repeats {list_values(labels)}.",
    i = "Each of its values must identify one row."
  ), "duplicate")
}

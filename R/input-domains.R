# Domains are compared by canonical labels, so that their type and encoding do not matter.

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

# match(), which also pairs labels that differ only in leading zeros or letter case, and says so.
match_domains <- function(from, to, from_arg, to_arg) {
  from <- index_domains(plain_column(from, "domains", from_arg))
  to <- index_domains(plain_column(to, "domains", to_arg))
  position <- pair_domains(from, to, from_arg, to_arg)
  check_pairs(from$labels, to$labels, position, from_arg, to_arg)
  report_pairs(from$labels, to$labels, position, from_arg, to_arg)
  match(position, to$index, incomparables = NA)[from$index]
}

# The position in `to$labels` of each of `from$labels`. A label's partner does not depend on the
# other labels of `from`, so a census can be paired one batch at a time.
pair_domains <- function(from, to, from_arg, to_arg) {
  position <- match(from$labels, to$labels)
  position <- pair_loosely(position, from$labels, to$labels, from_arg, to_arg)
  if (is.null(to$codes) && has_named_codes(from)) {
    position <- pair_loosely(position, domain_labels(from$codes), to$labels, from_arg, to_arg)
  } else if (is.null(from$codes) && has_named_codes(to)) {
    position <- pair_loosely(position, from$labels, domain_labels(to$codes), from_arg, to_arg)
  }
  position
}

# Where the labels are numbers too, the codes behind them are mere positions.
has_named_codes <- function(domains) {
  !is.null(domains$codes) && !all(looks_like_number(domains$labels))
}

pair_loosely <- function(position, from, to, from_arg, to_arg) {
  open <- which(is.na(position))
  if (length(open) == 0) {
    return(position)
  }
  from_key <- loose_key(from[open])
  to_key <- loose_key(to)
  unclear <- which(from_key %in% to_key[duplicated(to_key)])
  if (length(unclear) > 0) {
    stop_ambiguous(from[open][unclear[1]], to[to_key == from_key[unclear[1]]], from_arg, to_arg)
  }
  position[open] <- match(from_key, to_key)
  position
}

loose_key <- function(labels) {
  tolower(sub("^0+(?=.)", "", labels, perl = TRUE))
}

check_pairs <- function(from, to, position, from_arg, to_arg) {
  shared <- position[duplicated(position, incomparables = NA)]
  if (length(shared) > 0) {
    stop_ambiguous(to[shared[1]], from[position %in% shared[1]], to_arg, from_arg)
  }
}

stop_ambiguous <- function(label, candidates, label_arg, candidates_arg) {
  stop_saekit(c(
    "Domain {.val {label}} of {.arg {label_arg}} could be any of {list_values(candidates)} in
     {.arg {candidates_arg}}.",
    i = "Spell each domain one way in both."
  ), "domain_match")
}

report_pairs <- function(from, to, position, from_arg, to_arg) {
  loose <- which(from != to[position])
  if (length(loose) > 0) {
    inform_saekit(c(
      "Matched {count_of(length(loose), 'domain')} of {.arg {from_arg}} to {.arg {to_arg}} by
       ignoring leading zeros, letter case or value labels.",
      i = "For example, {.val {from[loose[1]]}} is taken to be {.val {to[position[loose[1]]]}}."
    ), "domain_match")
  }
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

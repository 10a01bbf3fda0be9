# A formula's comparisons of a column with text, which follow the rule for labels too.

# A comparison such as `sex == "female"` with its constant spelt as the data spell it.
respell_comparison <- function(expr, data, arg) {
  side <- which(!vapply(expr, is.language, TRUE))
  if (length(side) != 1 || !mode(expr[[side]]) %in% c("character", "numeric")) {
    return(expr)
  }
  other <- expr[[5 - side]]
  value <- evaluate_term(other, data)
  wanted <- domain_labels(expr[[side]])
  if (length(wanted) == 0 || anyNA(wanted)) {
    return(expr)
  }
  if (is.character(value) || is.factor(value)) {
    known <- levels(value) %||% setdiff(value, NA)
    closed <- length(known) <= max_coded_categories
    expr[[side]] <- respell_constant(wanted, known, closed, deparse1(other), arg)
  } else if (is.numeric(value) && is.character(expr[[side]])) {
    closed <- !any(looks_like_number(wanted))
    spelt <- respell_constant(wanted, order_domains(c(value)), closed, deparse1(other), arg)
    numbers <- suppressWarnings(as.double(spelt))
    expr[[side]] <- if (anyNA(numbers)) spelt else numbers
  }
  expr
}

# Where the `known` values are `closed`, the census can have no others. It then warns of a
# comparison that can never hold, which inside a larger term would pass unseen.
respell_constant <- function(wanted, known, closed, name, arg) {
  position <- pair_labels(list(labels = wanted), list(labels = known), "fixed", arg)
  report_pairs(wanted, known, position, "fixed", arg, name)
  if (closed && all(is.na(position))) {
    warn_saekit(c(
      "The formula compares {.code {name}} with {list_values(wanted)}, which it never is in
       {.arg {arg}}.",
      i = "Its values are {list_values(known)}."
    ), "absent_category")
  }
  ifelse(is.na(position), wanted, known[position])
}

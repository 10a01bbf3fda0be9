# Pairing the entries of an argument, such as a neighbourhood's rows, with the areas.

# Names that R or spdep made up: 1, 2, ..., or 0, 1, ..., or V1, V2, ...
are_counters <- function(names) {
  numbers <- without_prefix(names)
  isTRUE(all(numbers == seq_along(names)) || all(numbers == seq_along(names) - 1L))
}

# Without what R puts before a number to make a column's name of it.
without_prefix <- function(names) {
  sub("^(V|X|\\.\\.\\.)(?=[0-9]+$)", "", names, perl = TRUE)
}

# Whether `names` could be what is left of the numbers of `count` rows after sorting or subsetting.
could_number_rows <- function(names, count) {
  numbers <- match(without_prefix(names), c(0L, seq_len(count)))
  are_counters(names) || (!anyNA(numbers) && !anyDuplicated(numbers))
}

# The area that each of the `size` entries of the argument `arg` stands for. The entries must cover
# the sampled areas. They go by name if they have real names, and otherwise by position.
# `names` may have the attribute "unnamed": code that gives the argument without them.
align_areas <- function(names, size, areas, arg) {
  orders <- list(seq_along(areas$labels), which(!is.na(areas$direct)), which(areas$sampled))
  in_order <- Find(function(rows) length(rows) == size, orders)
  if (!is.null(names) && areas$named) {
    areas$unnamed <- attr(names, "unnamed")
    names <- domain_labels(names)
    if (are_own_row_names(names, in_order, areas)) {
      return(in_order)
    }
    if (!could_number_rows(names, length(areas$labels))) {
      return(match_area_names(names, areas, arg))
    }
    in_order <- match_numbered_areas(names, in_order, areas, arg)
  }
  in_order %||% stop_saekit(c(
    "{.arg {arg}} is for {size} area{?s}, but the data have {length(areas$labels)}, of which
     {sum(areas$sampled)} {?is/are} sampled.",
    i = "Give it for all areas, or for the sampled ones."
  ), "neighbours")
}

# Sorting or subsetting the data and the shapes alike leaves both the same row names. Reversed data
# are the exception, in which those can also be the codes in their first order.
are_own_row_names <- function(names, in_order, areas) {
  own <- areas[["row_names"]][in_order]
  identical(names, own) && !are_counters(names) &&
    !identical(names, areas$labels[in_order][order(suppressWarnings(as.double(own)))])
}

# The areas for match_domains(), with the codes behind any value labels.
area_column <- function(areas) {
  column <- areas[["code"]]
  if (is.null(attr(column, "labels", exact = TRUE))) areas$labels else column
}

# For `names` that may be row numbers or codes. `in_order` gives the areas by position, or is NULL.
match_numbered_areas <- function(names, in_order, areas, arg) {
  found <- index_domains(plain_column(area_column(areas), "domains", "combined_data"))
  position <- pair_labels(list(labels = names), found, arg, "combined_data")
  by_code <- match(position, found$index, incomparables = NA)
  if (anyNA(by_code) || !all(which(areas$sampled) %in% by_code)) {
    if (are_counters(names) || identical(as.integer(without_prefix(names)), in_order)) {
      return(in_order)
    }
    if (is.null(in_order) || arg != "corMatrix") {
      return(match_area_names(names, areas, arg))
    }
    warn_saekit(c(
      "The names of {.arg {arg}} ({list_values(names, 3)}) are not the areas' codes, and look like
       old row numbers. It is taken to be in the order of the data.",
      i = "If it is, remove them: {.code {areas$unnamed}}. If not, name it by the areas."
    ), "row_numbers")
    return(in_order)
  }
  if (is.null(in_order) || identical(by_code, in_order)) {
    return(by_code)
  }
  choose_numbering(names, by_code, in_order, areas, arg)
}

# Both readings fit, and they differ. Numbers that merely count are codes only if the areas are
# spelt exactly so.
choose_numbering <- function(names, by_code, in_order, areas, arg) {
  as_codes <- !are_counters(names) || all(names %in% areas$labels)
  # A vector has numbers for names because tapply() or the user put the codes there.
  if (arg != "corMatrix") {
    inform_saekit(c(
      "The numbers that name the entries of {.arg {arg}} are taken as the areas' codes.",
      i = "If they only count the rows of the data, remove them with {.fn unname}."
    ), "domain_match")
    return(by_code)
  }
  warn_saekit(c(
    "The names of {.arg {arg}} ({list_values(names, 3)}) could be the areas' codes or row numbers,
     and the two give different neighbours. They are taken as
     {if (as_codes) 'codes' else 'row numbers'}.",
    i = "If they are codes, put the data in the same order.",
    i = "If they are row numbers, and the data are in the same order already, remove them:
         {.code {areas$unnamed}}."
  ), "row_numbers")
  if (as_codes) by_code else in_order
}

match_area_names <- function(names, areas, arg) {
  rows <- match_domains(names, area_column(areas), arg, "combined_data")
  if (anyNA(rows)) {
    # read.csv() passes the names of a matrix's columns through make.names().
    mangled <- match(names, make.names(areas$labels, unique = TRUE))
    if (!anyNA(mangled) && !anyDuplicated(make.names(areas$labels))) rows <- mangled
  }
  absent <- setdiff(which(areas$sampled), rows)
  repeated <- !is.na(rows) & duplicated(rows)
  if (anyNA(rows) || length(absent) > 0 || any(repeated)) {
    stop_saekit(c(
      "The names of {.arg {arg}} do not match the areas.",
      x = if (anyNA(rows)) "Not in the data: {list_values(names[is.na(rows)])}.",
      x = if (length(absent) > 0) "Not in {.arg {arg}}: {list_values(areas$labels[absent])}.",
      x = if (any(repeated)) "Duplicated: {list_values(names[repeated])}.",
      i = if (arg == "corMatrix" && all(grepl("^[0-9]+$", names))) {
        "If they are row numbers, and the data are in the same order, remove them:
         {.code {areas$unnamed}}."
      } else {
        "Without names, it is taken to be in the order of the data."
      }
    ), "neighbours")
  }
  rows
}

# The names of one number for each area, which tapply() and rowsum() keep as row names.
value_names <- function(x) {
  rownames(as.matrix(drop(x)))
}

# Pairing the entries of an argument, such as a neighbourhood's rows, with the areas.

# Names that R or spdep made up: 1, 2, ..., or 0, 1, ..., or V1, V2, ...
are_counters <- function(names) {
  numbers <- sub("^(V|X|\\.\\.\\.)", "", names)
  all(numbers == seq_along(names)) || all(numbers == seq_along(names) - 1L)
}

# The area that each of the `size` entries of the argument `arg` stands for. The entries must cover
# the sampled areas. They go by name if they have real names, and otherwise by position.
align_areas <- function(names, size, areas, arg) {
  labels <- areas$labels
  if (!is.null(names) && areas$named) {
    names <- domain_labels(names)
    if (!are_counters(names)) {
      return(match_area_names(names, areas, arg))
    }
    if (all(names %in% labels) && all(labels[areas$sampled] %in% names)) {
      return(match_numbered_areas(names, labels, arg))
    }
  }
  for (rows in list(seq_along(labels), which(!is.na(areas$direct)), which(areas$sampled))) {
    if (length(rows) == size) {
      return(rows)
    }
  }
  stop_saekit(c(
    "{.arg {arg}} is for {size} area{?s}, but the data have {length(labels)}, of which
     {sum(areas$sampled)} {?is/are} sampled.",
    i = "Give it for all areas, or for the sampled ones."
  ), "neighbours")
}

match_numbered_areas <- function(names, labels, arg) {
  rows <- match(names, labels)
  if (is.unsorted(rows)) {
    inform_saekit(c(
      "The numbers that name the entries of {.arg {arg}} are taken as the areas' codes.",
      i = "If they only count the rows of the data, remove them with {.fn unname}."
    ), "domain_match")
  }
  rows
}

match_area_names <- function(names, areas, arg) {
  rows <- match_domains(names, areas$labels, arg, "combined_data")
  absent <- setdiff(which(areas$sampled), rows)
  repeated <- !is.na(rows) & duplicated(rows)
  if (anyNA(rows) || length(absent) > 0 || any(repeated)) {
    stop_saekit(c(
      "The names of {.arg {arg}} do not match the areas.",
      x = if (anyNA(rows)) "Not in the data: {list_values(names[is.na(rows)])}.",
      x = if (length(absent) > 0) "Not in {.arg {arg}}: {list_values(areas$labels[absent])}.",
      x = if (any(repeated)) "Duplicated: {list_values(names[repeated])}.",
      i = "Without names, it is taken to be in the order of the data."
    ), "neighbours")
  }
  rows
}

# The names of one number for each area, which tapply() and rowsum() keep as row names.
value_names <- function(x) {
  rownames(as.matrix(drop(x)))
}

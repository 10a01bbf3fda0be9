# Finding the survey's units among the rows of a census.

# Each row's place in the survey, or NA.
match_units <- function(ids, areas, layout) {
  column <- layout$unit_column
  units <- layout$survey_units
  check_distinct(ids, column, "pop_data")
  unit <- exact_units(ids, units$labels)
  open <- setdiff(which(units$area %in% areas$survey), unit)
  if (length(open) > 0) {
    unit <- loose_units(unit, ids, open, layout)
  }
  found <- which(!is.na(unit))
  area <- areas$survey[areas$index[found]]
  moved <- found[is.na(area) | area != units$area[unit[found]]]
  if (length(moved) > 0) {
    stop_saekit(c(
      "The survey and {.arg pop_data} put {count_of(length(moved), 'unit')} in different domains:
       {list_values(domain_labels(ids[moved]))}.",
      i = "Check that {.val {column}} identifies the same unit in both."
    ), "unit_match")
  }
  unit
}

# Numbers are compared as numbers, since making text of millions of them is slow.
exact_units <- function(ids, labels) {
  if (is.numeric(ids)) match(ids, label_numbers(labels)) else match(domain_labels(ids), labels)
}

# The number of which each text is the label, or NA.
label_numbers <- function(labels) {
  numbers <- suppressWarnings(as.double(labels))
  replace(numbers, which(number_labels(numbers) != labels), NA)
}

# Pairs the survey's `open` units with the rows that have no unit yet.
loose_units <- function(unit, ids, open, layout) {
  labels <- layout$survey_units$labels[open]
  keys <- label_key(labels)
  free <- is.na(unit)
  if (is.numeric(ids)) {
    free <- free & ids %in% label_numbers(keys)
  } else if (!is_labelled(ids)) {
    free <- free & label_key(as.character(ids)) %in% keys
  }
  rows <- which(free)
  found <- index_domains(take_rows(list(ids), rows)[[1]])
  position <- pair_labels(found, list(labels = labels), "pop_data", "smp_data")
  check_pairs(found$labels, labels, position, "pop_data", "smp_data")
  report_pairs(found$labels, labels, position, "pop_data", "smp_data", layout$unit_column)
  replace(unit, rows, open[position[found$index]])
}

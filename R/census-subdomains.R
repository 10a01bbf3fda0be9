# The census's side of a second random effect.

check_subareas_nested <- function(chunk, layout) {
  shared <- unique(chunk$links$cell[duplicated(chunk$links$cell)])
  if (layout$cell_column == layout$subarea_column && length(shared) > 0) {
    stop_saekit(c(
      "Subdomains must lie within areas, but {.field {layout$subarea_column}} has labels that occur
       in several: {list_values(chunk$cells$labels[shared])}.",
      i = "Give each subdomain a label of its own, for example by pasting the area's to it. Or
           report on the areas, with {.code aggregate_to = {deparse1(layout$area_column)}}."
    ), "subdomains")
  }
}

# The survey's subareas that a chunk holds, and the `cells` of their first rows.
tally_subareas <- function(chunk) {
  found <- which(!is.na(chunk$subareas$survey))
  rows <- match(found, chunk$subareas$index)
  list(
    subareas = chunk$subareas$survey[found],
    subarea_cells = chunk$cells$labels[chunk$cells$index[rows]]
  )
}

# A batch's fields for these `rows`.
batch_subareas <- function(subareas, rows) {
  index <- subareas$index[rows]
  own <- unique(index)
  list(
    subarea = if (!is.null(index)) match(index, own), subareas = subareas$keys[own],
    survey_subarea = subareas$survey[own]
  )
}

# Where the cells are the subdomains, each is sampled only if the survey has units in it.
count_subarea_samples <- function(cells, found, found_cells, survey) {
  cells$sample_size <- tabulate(survey$subarea)[found[match(cells$label, found_cells)]]
  cells$sample_size[is.na(cells$sample_size)] <- 0L
  cells$sampled <- cells$sample_size > 0
  cells
}

# `areas` are the survey's areas that the census holds.
report_absent_subareas <- function(found, areas, survey) {
  absent <- setdiff(which(survey$subareas$area %in% areas), found)
  if (length(absent) == 0) {
    return(invisible())
  }
  labels <- paste(survey$subareas$labels[absent], "in", survey$areas[survey$subareas$area[absent]])
  if (length(found) == 0) {
    stop_saekit(c(
      "{.arg pop_data} has none of the survey's subdomains, such as {list_values(labels, 3)}.",
      i = "Use the same codes in both. If the census does not know the survey's clusters, leave out
           {.arg pop_subdomains}."
    ), "subdomains")
  }
  warn_saekit(c(
    "{.arg pop_data} lacks {count_of(length(absent), 'subdomain')} of the survey:
     {list_values(labels)}.",
    i = "Their units inform the model and their areas' effects. Check the codes."
  ), "absent_subdomains", subdomains = labels)
}

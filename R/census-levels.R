# Higher levels: columns of the census that put each cell in one region.

# The level that needs no column, and the label of its one region.
whole_census <- ".all"
whole_census_label <- "All"

level_columns <- function(levels) {
  setdiff(levels, whole_census)
}

# For each level, the `labels` and `codes` of each cell's region, and the `ranking` of those labels.
# `given` has the levels' columns as they came, with the rows that `data` kept.
tally_levels <- function(given, data, cells, layout) {
  if (length(layout[["levels"]]) == 0) {
    return(NULL)
  }
  rows <- integer(length(cells$labels))
  rows[cells$index] <- seq_along(cells$index)
  lapply(stats::setNames(nm = layout$levels), function(level) {
    if (level == whole_census) {
      labels <- rep(whole_census_label, length(rows))
      return(list(labels = labels, codes = labels, ranking = list(scale = "text")))
    }
    regions <- index_domains(data[[level]])
    check_nested(regions, rows, cells, level, layout$cell_column)
    labels <- regions$labels[regions$index[rows]]
    list(
      labels = labels, codes = take_codes(given[[level]], rows),
      ranking = rank_cells(data[[level]], labels)
    )
  })
}

# `rows` has one row of each cell.
check_nested <- function(regions, rows, cells, level, cell_column) {
  astray <- which(regions$index != regions$index[rows][cells$index])
  if (length(astray) > 0) {
    split <- sort(unique(cells$index[astray]))
    stop_saekit(c(
      "Each domain of {.field {cell_column}} must lie within one value of {.field {level}}, as that
       is among {.arg higher_levels}.",
      x = "It varies within {list_values(cells$labels[split])}.",
      x = "{.val {cells$labels[split[1]]}} has rows in
           {list_values(regions$labels[sort(unique(regions$index[cells$index == split[1]]))])}.",
      i = "Correct the codes, or leave it out of {.arg higher_levels}. Domains that are smaller, or
           cut across these, need a run with {.arg aggregate_to}."
    ), "not_nested", level = level, domains = cells$labels[split])
  }
}

# Each level's `cells` and `domain`, as summarise_census() gives them for the census's own, and the
# `index` of the region of each of those `cells`. `links` count the cells as the tallies do, and
# `order` leads from there to `cells`.
summarise_levels <- function(tallies, cells, order, links, census, quiet) {
  unit_counts <- unlist(lapply(tallies, `[[`, "unit_counts"))
  lapply(stats::setNames(nm = census$layout[["levels"]]), function(level) {
    parts <- lapply(tallies, function(tally) tally[["levels"]][[level]])
    found <- unlist(lapply(parts, `[[`, "labels"))
    sorted <- order_cells(found, lapply(parts, `[[`, "ranking"))
    labels <- unique(found[sorted])
    if (!quiet) report_near_duplicates(labels, level, "pop_data")
    region <- match(found, labels)
    total <- function(values) as.vector(rowsum(values, region[order]))

    joined <- list(cell = region[links$cell], area = links$area, survey = links$survey)
    joined <- lapply(joined, `[`, !duplicated(paste(joined$cell, joined$area)))
    census$layout$cell_column <- level
    sizes <- cell_sample_sizes(labels, joined, total(unit_counts[order]), census)
    sizes <- ifelse(is.na(sizes), total(cells$sample_size), sizes)
    regions <- new_frame(list(
      label = labels, size = whole_counts(total(as.double(cells$size))),
      weight = total(cells$weight), sample_size = sizes,
      sampled = total(as.integer(cells$sampled)) > 0 | (sizes > 0) %in% TRUE
    ), length(labels))
    # A region's code is that of its first cell, whichever part held it.
    codes <- bind_codes(lapply(parts, `[[`, "codes"), found)
    regions$code <- take_codes(codes, order[match(seq_along(labels), region[order])])
    list(cells = regions, domain = new_factor(seq_along(labels), labels), index = region[order])
  })
}

whole_counts <- function(counts) {
  if (max(counts) <= .Machine$integer.max) as.integer(counts) else counts
}

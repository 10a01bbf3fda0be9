# A chunk is what a source hands over at once: a data frame, a part, or the result of a query. It
# is checked once, and then cut into batches of whole cells. A cell is an output domain: an area,
# or a value of `aggregate_to`.

# The chunk's `tally` is all that outlives it. What there is to say of its labels waits among the
# `remarks`, so that it is said once for the whole census.
scan_chunk <- function(data, layout) {
  remarks <- list()
  defer <- function(condition) {
    remarks[[length(remarks) + 1]] <<- condition
    rlang::cnd_muffle(condition)
  }
  chunk <- withCallingHandlers(read_chunk(data, layout),
    saekit_message_label_match = defer, saekit_warning_near_duplicates = defer
  )
  chunk$tally$remarks <- remarks
  chunk
}

read_chunk <- function(data, layout) {
  codes <- .subset2(data, layout$cell_column)
  level_codes <- .subset(data, level_columns(layout[["levels"]]))
  data <- plain_data(data, layout$columns, "pop_data")
  gaps <- find_gaps(data, layout$na.rm, "pop_data", layout$area_column)
  if (!is.null(gaps)) {
    data <- take_rows(data, gaps$keep)
    codes <- take_codes(codes, gaps$keep)
    level_codes <- lapply(level_codes, take_codes, gaps$keep)
    gaps$keep <- NULL
  }
  if (nrow(data) == 0) {
    return(list(tally = list(gaps = gaps)))
  }
  areas <- index_domains(data[[layout$area_column]])
  areas$survey <- pair_labels(areas, layout$survey_areas, "pop_data", "smp_data")
  areas$names <- ifelse(is.na(areas$survey), areas$labels, layout$survey_areas$labels[areas$survey])
  subareas <- if (!is.null(layout[["subarea_column"]])) {
    census_subareas(data[[layout$subarea_column]], areas, layout$survey_subareas)
  }
  chunk <- sort_into_cells(data, areas, subareas, layout)
  chunk$values <- encoded_values(layout$encoding, data, "pop_data", complete = TRUE)
  if (!is.null(layout[["variance"]])) {
    chunk$spreads <- encoded_values(layout$variance$encoding, data, "pop_data", complete = TRUE)
  }
  if (!is.null(subareas)) {
    check_subareas_nested(chunk, layout)
  }
  chunk$extra <- data[layout$extra]
  if (!is.null(layout$weight_column)) {
    column <- layout$weight_column
    chunk$weights <- check_weights(data[[column]], column, "pop_data", chunk$cells)
  }
  if (!is.null(layout$unit_column)) {
    chunk$unit <- match_units(data[[layout$unit_column]], areas, layout)
  }
  chunk$tally <- c(
    tally_chunk(chunk, data[[layout$cell_column]], gaps),
    if (!is.null(chunk[["subareas"]])) tally_subareas(chunk)
  )
  chunk$tally$codes <- take_codes(codes, code_rows(chunk, codes, data[[layout$cell_column]]))
  chunk$tally$levels <- tally_levels(level_codes, data, chunk$cells, layout)
  chunk$keys <- sorting_keys(chunk, layout)
  chunk
}

tally_chunk <- function(chunk, cell_values, gaps) {
  cells <- chunk$cells
  found <- which(!is.na(chunk$unit))
  list(
    gaps = gaps, cells = cells$labels, sizes = chunk$sizes,
    ranking = rank_cells(cell_values, cells$labels),
    link_cell = cells$labels[chunk$links$cell], link_area = chunk$areas$labels[chunk$links$area],
    link_survey = chunk$areas$survey[chunk$links$area],
    units = chunk$unit[found], unit_counts = tabulate(cells$index[found], length(cells$labels))
  )
}

# Cells from several chunks can be ordered by `rank` if the chunks share a `scale`.
rank_cells <- function(values, labels) {
  if (is.factor(values)) {
    list(scale = fingerprint(levels(values)), rank = match(labels, levels(values)))
  } else if (is.numeric(values)) {
    list(scale = "number", rank = as.double(labels))
  } else {
    list(scale = "text")
  }
}

# The batch of the consecutive `cells`. `share` is the chunk's share of the census.
chunk_batch <- function(chunk, cells, layout, share) {
  sizes <- chunk$sizes[cells]
  rows <- sorted_rows(chunk, cells, layout)
  # Adding zero expands R's compact sequences, which are slow to index and to repeat.
  cell <- rep.int(seq_along(cells) + 0L, sizes)
  if (layout$cell_column == layout$area_column) {
    areas <- cells
    area <- cell
  } else {
    area <- chunk$areas$index[rows]
    areas <- unique(area)
    area <- match(area, areas)
  }
  check_dense_size(length(rows), length(layout$centres), "the largest domain's model matrix")
  x <- design_matrix(layout$encoding, chunk$values, rows)
  means <- layout[["area_means"]]
  if (!is.null(means)) {
    x <- add_area_means(x, means$values[match(chunk$areas$names[areas], means$labels)][area])
  }
  batch <- list(
    x = x, cell = cell, cells = chunk$cells$labels[cells], sizes = sizes,
    area = area, areas = chunk$areas$names[areas], survey_area = chunk$areas$survey[areas],
    weights = chunk$weights[rows], unit = chunk$unit[rows], extra = take_rows(chunk$extra, rows),
    share = share * length(rows) / length(chunk$order),
    z = if (!is.null(layout[["variance"]])) variance_columns(layout$variance, chunk$spreads, rows)
  )
  batch$levels <- lapply(chunk$tally[["levels"]], function(level) level$labels[cells])
  c(batch, batch_subareas(chunk[["subareas"]], rows))
}

add_area_means <- function(x, values) {
  cbind(x, `(Area mean)` = unname(values))
}

run_batch <- function(batch, work) {
  moments <- core_summarise_columns(batch$x, batch$sizes, work$layout$centres)
  overflow <- !is.finite(colSums(moments$sums))
  if (any(overflow)) {
    stop_overflow(colnames(batch$x)[overflow], "pop_data")
  }
  weights <- if (is.null(batch$weights)) batch$sizes else rowsum(batch$weights, batch$cell)
  moments$weights <- as.double(weights)
  list(result = work$fun(batch, work$job), moments = moments)
}

# x %*% y. BLAS rounds a row differently by its place in the matrix, and so in the batch.
multiply_rows <- function(x, y) {
  rlang::local_options(matprod = "internal")
  x %*% y
}

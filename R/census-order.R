# The order of a batch's rows. Random numbers are addressed by a unit's place in its domain, and
# sums round by their order, so that order follows from the rows' values alone: by cell, area and
# subarea, then by x'beta, and then by each column that a batch holds. Rows that are still tied are
# alike in all that is computed.

# Without `beta` the order is as repeatable, but changes with how the model is written.
sorted_by <- function(census, beta) {
  census$layout$beta <- utils::head(as.double(beta), length(census$layout$encoding$recipes))
  census
}

# Orders a chunk's rows into pieces: a cell's rows in one area and subarea. Those follow their names
# rather than a factor's levels, which a database lacks.
sort_into_cells <- function(data, areas, subareas, layout) {
  by_area <- layout$cell_column == layout$area_column
  cells <- if (by_area) areas else index_domains(data[[layout$cell_column]])
  keys <- c(
    list(cells$index),
    if (!by_area) list(name_ranks(areas$names)[areas$index]),
    if (!is.null(subareas)) list(name_ranks(subareas$keys)[subareas$index])
  )
  order <- do.call(base::order, c(keys, method = "radix"))
  sizes <- tabulate(cells$index, length(cells$labels))
  ends <- piece_ends <- cumsum(sizes)
  for (key in keys[-1]) {
    piece_ends <- sort(union(piece_ends, which(diff(key[order]) != 0)))
  }
  links <- list(cell = cells$index[order[piece_ends]], area = areas$index[order[piece_ends]])
  firsts <- c(TRUE, diff(links$cell) != 0 | diff(links$area) != 0)
  list(
    areas = areas, cells = cells, subareas = subareas, links = lapply(links, `[`, firsts),
    order = order, sizes = sizes, ends = ends, piece_sizes = diff(c(0L, piece_ends)),
    last_pieces = match(ends, piece_ends)
  )
}

name_ranks <- function(names) {
  order(order(names, method = "radix"))
}

# Recipes, as for design_matrix(), of every column that a batch takes from the chunk's rows.
sorting_keys <- function(chunk, layout) {
  others <- Filter(Negate(is.null), c(list(chunk$weights, chunk$unit), chunk$extra))
  c(
    filled_recipes(layout$encoding, chunk$values),
    filled_recipes(layout[["variance"]]$encoding, chunk$spreads),
    lapply(unname(others), function(x) {
      if (is.factor(x) || is.character(x)) {
        found <- index_domains(x)
        x <- name_ranks(found$labels)[found$index]
      }
      list(list(values = x, column = 1L, scores = NULL))
    })
  )
}

# The chunk's rows in the consecutive `cells`.
sorted_rows <- function(chunk, cells, layout) {
  span <- function(ends) {
    seq.int(if (cells[1] > 1) ends[cells[1] - 1] + 1L else 1L, ends[cells[length(cells)]]) + 0L
  }
  call_core(core_sort_rows(
    chunk$keys, chunk$order[span(chunk$ends)], chunk$piece_sizes[span(chunk$last_pieces)],
    as.double(layout[["beta"]])
  ))
}

# A row of each cell. Where the user's `codes` spell a cell in several ways, which the `plain`
# column has merged, it is one with the first of those.
code_rows <- function(chunk, codes, plain) {
  respelt <- if (is.factor(codes)) !identical(levels(codes), levels(plain)) else
    is.character(codes) && is.character(plain) && !identical(bare_vector(codes), plain)
  order <- chunk$order
  if (respelt) {
    found <- distinct_values(as.character(codes))
    order <- order(chunk$cells$index, name_ranks(as_utf8(found$values))[found$index])
  }
  order[chunk$ends - chunk$sizes + 1L]
}

# A neighbourhood in any accepted form as list(from, to, weight, size, names): its non-zero entries.
read_neighbours <- function(corMatrix) {
  links <- if (inherits(corMatrix, "nb")) {
    spdep_links(corMatrix)
  } else if (is.matrix(corMatrix) || is.data.frame(corMatrix) || inherits(corMatrix, "Matrix")) {
    matrix_links(corMatrix)
  } else {
    stop_argument(corMatrix, "corMatrix", "a matrix, a data frame or an spdep neighbourhood")
  }
  if (!all(is.finite(links$weight) & links$weight >= 0)) {
    stop_saekit("{.arg corMatrix} must have no missing, infinite or negative weights.", "values")
  }
  if (!any(links$weight > 0 & links$from != links$to)) {
    stop_saekit("{.arg corMatrix} gives no area a neighbour.", "values")
  }
  if (!is.null(links$names)) {
    attr(links$names, "unnamed") <- unnamed_neighbours(corMatrix)
  }
  links
}

# The argument that gives the neighbourhood `x` without its names, as text.
unnamed_neighbours <- function(x) {
  name <- written_name("corMatrix")
  paste("corMatrix =", deparse1(if (inherits(x, "listw")) {
    bquote(unname(spdep::listw2mat(.(name))))
  } else if (inherits(x, "nb")) {
    bquote(structure(.(name), region.id = NULL))
  } else {
    bquote(unname(as.matrix(.(name))))
  }))
}

# A list of neighbours without weights is standardised by row, as spdep does by default.
spdep_links <- function(x) {
  weighted <- inherits(x, "listw")
  neighbours <- if (weighted) x$neighbours else x
  to <- lapply(neighbours, function(areas) areas[areas > 0])
  counts <- lengths(to)
  links <- list(
    from = rep(seq_along(to), counts), to = as.integer(unlist(to)),
    weight = as.double(if (weighted) unlist(x$weights) else rep(1 / counts, counts)),
    size = length(to), names = attr(neighbours, "region.id")
  )
  if (length(links$weight) != length(links$to) || !all(links$to %in% seq_along(to))) {
    stop_saekit("{.arg corMatrix} is not a valid spdep neighbourhood.", "values")
  }
  links
}

matrix_links <- function(x) {
  if (nrow(x) != ncol(x)) {
    stop_saekit(c(
      "{.arg corMatrix} must be square, not {nrow(x)} by {ncol(x)}.",
      i = "The areas' names belong in its row and column names."
    ), "neighbours")
  }
  if (is.data.frame(x)) x <- as.matrix(x)
  if (inherits(x, "Matrix")) {
    check_installed("Matrix", "to read a sparse neighbourhood")
    at <- Matrix::which(x != 0 | is.na(x), arr.ind = TRUE)
  } else if (is.numeric(x) || is.logical(x)) {
    at <- arrayInd(which(if (anyNA(x)) x != 0 | is.na(x) else x != 0), dim(x))
  } else {
    stop_saekit("{.arg corMatrix} must hold numbers, not {typeof(x)} values.", "column_type")
  }
  sides <- pair_sides(rownames(x), colnames(x), nrow(x))
  list(
    from = as.integer(at[, 1]), to = sides$rows[at[, 2]], weight = as.double(x[at]), size = nrow(x),
    names = sides$names
  )
}

# The `rows` that the columns stand for, and their `names`. read.csv() passes column names through
# make.names(), which starts a number with an X.
pair_sides <- function(rows, columns, size) {
  if (is.null(rows) || is.null(columns) || identical(rows, columns)) {
    return(list(rows = seq_len(size), names = rows %||% columns))
  }
  spellings <- list(
    list(columns, rows), list(columns, make.names(rows)), list(without_prefix(columns), rows)
  )
  for (sides in spellings) {
    found <- lapply(sides, function(names) list(labels = domain_labels(names)))
    position <- pair_labels(found[[1]], found[[2]], "colnames(corMatrix)", "rownames(corMatrix)")
    if (!anyNA(position) && !anyDuplicated(position)) {
      return(list(rows = position, names = rows))
    }
  }
  if (!are_counters(rows) && !are_counters(columns)) {
    stop_saekit(c(
      "{.arg corMatrix} must have the same names for its rows and its columns.",
      x = "Only on one side: {list_values(c(setdiff(rows, columns), setdiff(columns, rows)))}."
    ), "neighbours")
  }
  list(rows = seq_len(size), names = if (are_counters(columns)) rows else columns)
}

# The links of `corMatrix` between the rows of `areas`.
area_links <- function(corMatrix, areas) {
  links <- read_neighbours(corMatrix)
  rows <- align_areas(links$names, links$size, areas, "corMatrix")
  if (length(rows) < length(areas$labels)) {
    inform_saekit(c(
      "{.arg corMatrix} leaves out {length(areas$labels) - length(rows)} unsampled area{?s}:
       {list_values(areas$labels[-rows])}.",
      i = "Include them, and they will borrow from their neighbours."
    ), "no_neighbours")
  }
  list(from = rows[links$from], to = rows[links$to], weight = links$weight)
}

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
  links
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
  list(
    from = as.integer(at[, 1]), to = column_areas(rownames(x), colnames(x), nrow(x))[at[, 2]],
    weight = as.double(x[at]), size = nrow(x), names = rownames(x) %||% colnames(x)
  )
}

# The row that each column stands for. read.csv() passes column names through make.names().
column_areas <- function(rows, columns, size) {
  if (is.null(rows) || is.null(columns) || identical(rows, columns)) {
    return(seq_len(size))
  }
  for (names in list(rows, make.names(rows))) {
    if (setequal(names, columns) && !anyDuplicated(columns)) {
      return(match(columns, names))
    }
  }
  if (!are_counters(rows) && !are_counters(columns)) {
    stop_saekit(c(
      "{.arg corMatrix} must have the same names for its rows and its columns.",
      x = "Only on one side: {list_values(c(setdiff(rows, columns), setdiff(columns, rows)))}."
    ), "neighbours")
  }
  seq_len(size)
}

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

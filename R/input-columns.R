# From the tables that users load to plain data frames of numbers, logicals, text and factors.

plain_data <- function(data, columns, arg) {
  check_data_frame(data, arg)
  columns <- unique(as.character(columns))
  check_columns(columns, names(data), arg, data)
  plain <- lapply(columns, function(name) plain_column(.subset2(data, name), name, arg, TRUE))
  new_frame(stats::setNames(plain, columns), nrow(data))
}

new_frame <- function(columns, rows) {
  structure(columns, class = "data.frame", row.names = .set_row_names(as.integer(rows)))
}

# Unlike `[`, this keeps the codes of labelled columns, and makes no row names.
take_rows <- function(data, rows) {
  new_frame(lapply(data, function(x) {
    if (is.matrix(x)) {
      return(x[rows, , drop = FALSE])
    }
    taken <- x[rows]
    attr(taken, "codes") <- attr(x, "codes")
    taken
  }), length(rows))
}

check_data_frame <- function(data, arg) {
  if (!is.data.frame(force_given(force_data(data), arg))) {
    stop_argument(data, arg, "a data frame")
  }
}

# The `data`, if they are at hand, can show why a column is missing.
check_columns <- function(columns, available, arg, data = NULL) {
  absent <- setdiff(columns, available)
  if (length(absent) > 0) {
    cause <- misread_header(absent, available, data)
    nearest <- unlist(lapply(utils::head(absent, 5), suggest_name, setdiff(available, columns)))
    stop_saekit(c(
      "{.arg {arg}} has no column {list_values(absent)}.",
      i = if (is.null(cause) && length(nearest) > 0) "Did you mean {list_values(nearest)}?",
      i = if (!is.null(cause) || length(nearest) < length(absent)) {
        "It has {if (length(available) > 0) list_values(available, 20) else 'no columns'}."
      },
      i = if (!is.null(cause)) "{cause}"
    ), "missing_column", columns = absent)
  }
  repeated <- intersect(columns, available[duplicated(available)])
  if (length(repeated) > 0) {
    stop_saekit(c(
      "{.arg {arg}} has more than one column named {list_values(repeated)}.",
      i = "Rename or remove the copies."
    ), "duplicate")
  }
}

# What went wrong in reading a file's header, or NULL if nothing shows.
misread_header <- function(absent, available, data) {
  top <- lapply(Filter(function(x) is.character(x) || is.factor(x), as.list(data)), function(x) {
    clean_text(as.character(x[seq_len(min(length(x), 50))]))
  })
  if (is.data.frame(data) && .row_names_info(data) > 0) {
    top <- c(top, list(utils::head(rownames(data), 50)))
  }
  # The names may stand in one cell, if the separator is wrong too.
  holds_name <- function(cells) {
    vapply(strsplit(cells, "[;,\t|]"), function(parts) any(trimws(parts) %in% absent), TRUE)
  }
  row <- min(unlist(lapply(top, function(cells) which(holds_name(cells)))), Inf)
  available <- as_utf8(as.character(available))
  if (is.finite(row)) {
    paste0(
      "Its row ", row, " holds the column names. Read the file again with that line as the header:",
      " `skip` leaves out a title or other lines above it."
    )
  } else if (length(available) == 1 && grepl("[;,\t|]|\\..*\\.", available)) {
    "That is a single column. Was the file read with the wrong separator?"
  } else if (mean(c(grepl("^X?[.]?[0-9][0-9.]*$", available), 0)) >= 1 / 3) {
    "Those look like values. Does the file lack a line of column names?"
  }
}

# Evaluates `expr`, which sees only some columns, so that a slip is compared with all of them.
suggesting_from <- function(available, arg, expr) {
  withCallingHandlers(expr, saekit_error_missing_column = function(error) {
    check_columns(error$columns, available, arg)
  })
}

plain_column <- function(x, name, arg, warn = FALSE) {
  clean <- function(text) merge_look_alikes(clean_text(text), if (warn) name, arg)
  if (inherits(x, "POSIXlt")) {
    x <- as.POSIXct(x)
  }
  if (!typeof(x) %in% c("logical", "integer", "double", "character")) {
    stop_saekit(
      "Column {.val {name}} of {.arg {arg}} must hold numbers or categories, not a {typeof(x)}.",
      "column_type"
    )
  }
  if (inherits(x, c("haven_labelled", "labelled")) && !is.factor(x)) {
    plain_labelled(x)
  } else if (is.factor(x)) {
    plain_factor(x, clean)
  } else if (inherits(x, "integer64")) {
    plain_integer64(x)
  } else if (inherits(x, c("Date", "POSIXct", "difftime"))) {
    x
  } else if (is.matrix(x) && ncol(x) > 1) {
    matrix(unclass(x), nrow(x), dimnames = list(NULL, colnames(x)))
  } else if (is.character(x)) {
    map_distinct(bare_vector(x), clean)
  } else {
    bare_vector(x)
  }
}

bare_vector <- function(x) {
  if (!is.null(attributes(x))) {
    attributes(x) <- NULL
  }
  x
}

map_distinct <- function(x, fun) {
  found <- distinct_values(x)
  mapped <- fun(found$values)
  if (identical(mapped, found$values) && identical(Encoding(mapped), Encoding(found$values))) {
    return(x)
  }
  mapped[found$index]
}

# The distinct `values`, and each element's `index` into them. A text that is stored in two
# encodings counts twice.
distinct_values <- function(x) {
  if (is.character(x)) {
    found <- core_distinct_text(x)
    return(list(values = x[found$first], index = found$index))
  }
  values <- unique(x)
  list(values = values, index = match(x, values))
}

new_factor <- function(index, levels, ordered = FALSE) {
  attributes(index) <- list(levels = levels, class = c(if (ordered) "ordered", "factor"))
  index
}

plain_factor <- function(x, clean) {
  cleaned <- clean(as.character(levels(x)))
  kept <- unique(cleaned[!is.na(cleaned)])
  known <- c("levels", "class", "contrasts", "codes")
  if (identical(kept, levels(x)) && all(names(attributes(x)) %in% known)) {
    return(x)
  }
  plain <- new_factor(match(cleaned, kept)[x], kept, is.ordered(x))
  if (length(kept) == nlevels(x)) {
    attr(plain, "contrasts") <- attr(x, "contrasts")
  }
  plain
}

# Identifiers too long for a double become text, so that no two of them merge.
plain_integer64 <- function(x) {
  check_installed("bit64", "to read 64-bit integers")
  values <- suppressWarnings(as.double(x))
  if (any(abs(values) >= 2^53, na.rm = TRUE)) as.character(x) else values
}

# Returns the column as doubles. `role` is a noun phrase, as in "The response".
check_numeric_column <- function(x, column, arg, role = "Column") {
  warn_numbers_as_labels(x, column, arg)
  x <- label_codes(x)
  if (is.character(x) || is.factor(x)) {
    stop_text_column(x, column, arg, role)
  }
  if (!(is.numeric(x) || is.logical(x)) || NCOL(x) != 1) {
    stop_saekit("{role} {.val {column}} of {.arg {arg}} must be one column of numbers.",
      class = "column_type"
    )
  }
  as.double(x)
}

stop_text_column <- function(x, column, arg, role = "Column", or_factor = FALSE) {
  text <- unique(as.character(x[!is.na(x)]))
  unreadable <- text[is.na(suppressWarnings(as.double(text)))]
  if (length(unreadable) > 0) {
    text <- unreadable
  }
  stop_saekit(c(
    "{role} {.val {column}} of {.arg {arg}} holds text, such as {list_values(utils::head(text, 3))},
     where numbers are expected.",
    i = "Read the file again with its decimal mark and its code for missing values, or convert the
         column to numbers.",
    i = if (or_factor) "If the values are categories, wrap it in {.fn factor} in the formula."
  ), "column_type")
}

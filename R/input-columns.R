# From the tables that users load to plain data frames of numbers, logicals, text and factors.

plain_data <- function(data, columns, arg) {
  check_data_frame(data, arg)
  columns <- unique(as.character(columns))
  check_columns(columns, names(data), arg)
  plain <- lapply(columns, function(name) plain_column(.subset2(data, name), name, arg))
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
  if (!is.data.frame(data)) {
    stop_argument(data, arg, "a data frame")
  }
}

check_columns <- function(columns, available, arg) {
  absent <- setdiff(columns, available)
  if (length(absent) > 0) {
    nearest <- unlist(lapply(utils::head(absent, 5), suggest_name, setdiff(available, columns)))
    unsplit <- length(available) == 1 && grepl("[;,\t|]|\\..*\\.", available, useBytes = TRUE)
    stop_saekit(c(
      "{.arg {arg}} has no column {list_values(absent)}.",
      i = if (length(nearest) > 0) "Did you mean {list_values(nearest)}?",
      i = if (unsplit) "It has a single column. Was the file read with the wrong separator?"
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

# Evaluates `expr`, which sees only some columns, so that a slip is compared with all of them.
suggesting_from <- function(available, arg, expr) {
  withCallingHandlers(expr, saekit_error_missing_column = function(error) {
    check_columns(error$columns, available, arg)
  })
}

plain_column <- function(x, name, arg) {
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
    plain_factor(x)
  } else if (inherits(x, "integer64")) {
    plain_integer64(x)
  } else if (inherits(x, c("Date", "POSIXct", "difftime"))) {
    x
  } else if (is.matrix(x) && ncol(x) > 1) {
    matrix(unclass(x), nrow(x), dimnames = list(NULL, colnames(x)))
  } else if (is.character(x)) {
    map_distinct(bare_vector(x), clean_text)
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

plain_factor <- function(x) {
  cleaned <- clean_text(as.character(levels(x)))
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

# A column from Stata or SPSS is a factor if all its values have labels. It keeps the codes behind
# its levels, as the other data set may hold only those.
plain_labelled <- function(x) {
  values <- bare_vector(x)
  missing_range <- attr(x, "na_range")
  values[values %in% attr(x, "na_values")] <- NA
  if (!is.null(missing_range)) {
    values[which(values >= missing_range[1] & values <= missing_range[2])] <- NA
  }
  codes <- attr(x, "labels", exact = TRUE)
  codes <- if (length(codes) > 0) sort(codes, method = "radix")
  index <- match(values, codes)
  if (is.null(names(codes)) || any(is.na(index) & !is.na(values) & nzchar(values))) {
    return(if (is.character(values)) map_distinct(values, clean_text) else values)
  }
  levels <- clean_text(names(codes))
  shared <- is.na(levels) | levels %in% levels[duplicated(levels)]
  levels[shared] <- paste0(levels[shared], " (", domain_labels(unname(codes[shared])), ")")
  structure(new_factor(index, levels), codes = unname(codes))
}

# The values behind a labelled column's levels. Other columns pass through.
label_codes <- function(x) {
  if (is.null(attr(x, "codes"))) x else attr(x, "codes")[x]
}

# Identifiers too long for a double become text, so that no two of them merge.
plain_integer64 <- function(x) {
  check_installed("bit64", "to read 64-bit integers")
  values <- suppressWarnings(as.double(x))
  if (any(abs(values) >= 2^53, na.rm = TRUE)) as.character(x) else values
}

# Returns the column as doubles. `role` is a noun phrase, as in "The response".
check_numeric_column <- function(x, column, arg, role = "Column") {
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

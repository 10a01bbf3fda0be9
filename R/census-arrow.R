# What Arrow's queries need beyond dplyr's verbs. They cannot group by dictionaries that differ
# between files, nor compare extension types, which is how Arrow holds labelled columns.

is_arrow_data <- function(x) {
  inherits(x, c("ArrowTabular", "Dataset", "arrow_dplyr_query"))
}

arrow_type <- function(table, column) {
  arrow::infer_schema(table)[[column]]$type
}

# An expression for the column's plain values.
arrow_key <- function(table, column) {
  type <- arrow_type(table, column)
  plain <- if (inherits(type, "DictionaryType")) {
    type$value_type
  } else if (inherits(type, "ExtensionType")) {
    type$storage_type()
  }
  if (is.null(plain)) rlang::sym(column) else call("cast", rlang::sym(column), plain)
}

# Arrow would test a filter against the statistics of Parquet files, and fail at an extension type.
filterable <- function(table, column) {
  if (inherits(arrow_type(table, column), "ExtensionType")) {
    return(dplyr::collapse(dplyr::select(table, dplyr::everything())))
  }
  table
}

count_arrow_rows <- function(table, columns) {
  keys <- lapply(columns, arrow_key, table = table)
  names(keys) <- paste0("saekit_key", seq_along(keys))
  counted <- dplyr::count(dplyr::transmute(table, !!!keys), !!!rlang::syms(names(keys)),
    name = "saekit_rows"
  )
  counts <- dplyr::collect(dplyr::ungroup(counted))
  first <- dplyr::collect(utils::head(dplyr::select(table, dplyr::all_of(columns)), 1))
  keys <- Map(function(x, first) {
    if (is.factor(first)) settle_levels(x, first) else like_key(x, take_codes(first, integer()))
  }, .subset(counts, names(keys)), .subset(first, columns))
  new_frame(c(stats::setNames(keys, columns), .subset(counts, "saekit_rows")), nrow(counts))
}

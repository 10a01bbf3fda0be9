# How rows get from Spark to the R process beside it. sparklyr would make an R object of each row,
# at about a hundred times the cost, so Spark packs them as text for core_unpack_rows().

# For each of Spark's types, SQL for the column as a number or as text, and the way back in R.
spark_kinds <- list(
  list(types = "Boolean", number = "CAST(%s AS INT)", restore = as.logical),
  list(types = c("Byte", "Short", "Integer"), number = "%s", restore = as.integer),
  list(types = c("Float", "Double", "Decimal"), number = "CAST(%s AS DOUBLE)", restore = identity),
  list(types = "Date", number = "datediff(%s, DATE '1970-01-01')", restore = .Date),
  list(types = "Timestamp", number = "CAST(%s AS DOUBLE)", restore = function(x) {
    .POSIXct(x, "UTC")
  }),
  list(types = c("String", "Char", "Varchar"), text = "%s", restore = identity),
  # Identifiers too long for a double stay text, so that no two of them merge.
  list(types = "Long", text = "CAST(%s AS STRING)", restore = function(x) {
    numbers <- as.double(x)
    if (any(abs(numbers) >= 2^53, na.rm = TRUE)) x else numbers
  })
)

# The place in `spark_kinds` of each of `types`, which are named by their columns.
spark_kind <- function(types) {
  vapply(names(types), function(column) {
    type <- sub("Type.*", "", types[[column]])
    kind <- Position(function(kind) type %in% kind$types, spark_kinds)
    if (is.na(kind)) {
      stop_saekit(c(
        "Column {.val {column}} of {.arg pop_data} has Spark's type {types[[column]]}.",
        i = "Convert it to numbers, text or dates."
      ), "column_type")
    }
    kind
  }, integer(1))
}

# SQL for the packed fields of a row.
pack_sql <- function(kinds) {
  quoted <- paste0("census.`", gsub("`", "``", names(kinds), fixed = TRUE), "`")
  fields <- Map(function(kind, name) {
    if (is.null(kind$text)) {
      return(sprintf("CAST(%s AS STRING)", sprintf(kind$number, name)))
    }
    sprintf("concat(CAST(octet_length(%1$s) AS STRING), ' ', %1$s)", sprintf(kind$text, name))
  }, spark_kinds[kinds], quoted)
  paste0("concat(", toString(sprintf("coalesce(%s, 'NaN'), ' '", unlist(fields))), ")")
}

unpack_rows <- function(bytes, kinds) {
  is_text <- vapply(spark_kinds[kinds], function(kind) !is.null(kind$text), TRUE)
  columns <- call_core(core_unpack_rows(bytes, is_text))
  columns <- Map(function(x, kind) kind$restore(x), columns, spark_kinds[kinds])
  new_frame(stats::setNames(columns, names(kinds)), length(columns[[1]]))
}

from_hex <- function(text) {
  digits <- utf8ToInt(paste(text, collapse = ""))
  digits <- matrix(match(digits, utf8ToInt("0123456789ABCDEF")) - 1L, 2)
  as.raw(16L * digits[1, ] + digits[2, ])
}

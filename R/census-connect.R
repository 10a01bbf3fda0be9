#' A census table that each worker opens for itself
#'
#' A connection cannot be sent to another process. `census_table()` describes how to open one, so
#' that under a plan from the future package each worker queries the database itself, and no rows
#' pass through the calling session. Pass the result as `pop_data` to [ebp()], [sem_ebp()],
#' [domain_totals()] or `predict()`. saekit divides the table into tasks of whole domains, and
#' connects and disconnects for each.
#'
#' Parquet data sets, Spark tables and most DuckDB tables do not need it: see [saekit_census].
#'
#' @param connect A function without arguments, which opens a new DBI connection, or returns Arrow
#'   data such as a filtered data set. It travels to the workers with the variables that it uses,
#'   so let it read any password where it runs, for example with [Sys.getenv()].
#' @param table A string, the name of the census in the database. Or a function, which is given the
#'   value of `connect` and returns a lazy table. Arrow data need neither.
#' @return An object of class `saekit_census_table`. Nothing is opened until it is used.
#' @seealso [census_parts()], for files of any other kind.
#' @examplesIf rlang::is_installed(c("DBI", "dbplyr", "dplyr", "RSQLite"))
#' file <- tempfile()
#' connect <- function() DBI::dbConnect(RSQLite::SQLite(), file)
#' connection <- connect()
#' DBI::dbWriteTable(connection, "households", example_census)
#' DBI::dbDisconnect(connection)
#'
#' census <- census_table(connect, "households")
#' fit <- ebp(income ~ education + assets, census, "district", example_survey, "district",
#'   threshold = 6000, indicators = "Head_Count"
#' )
#' head(as.data.frame(fit))
#' unlink(file)
#' @export
census_table <- function(connect, table = identity) {
  if (!is.function(force_given(connect, "connect"))) {
    stop_argument(connect, "connect", "a function that opens a connection")
  }
  if (!is.function(table) && !rlang::is_string(table)) {
    stop_argument(table, "table", "a table's name, or a function that returns a lazy table")
  }
  structure(list(connect = connect, table = table), class = "saekit_census_table")
}

#' @export
print.saekit_census_table <- function(x, ...) {
  name <- if (is.character(x$table)) paste0(" ", encodeString(x$table, quote = "\""))
  cat("A census table", name, ", which each worker opens for itself\n", sep = "")
  invisible(x)
}

opened_reader <- function(opener, layout) {
  check_connects_anew(opener$connect)
  with_table(opener, function(table) {
    check_columns(layout$columns, table_columns(table), "pop_data")
    parquet_reader(table, layout) %||% query_reader(table, layout, opener)
  })
}

# Closing a connection that the user still holds could lose their tables.
check_connects_anew <- function(connect) {
  first <- connect()
  if (inherits(first, "spark_connection")) {
    stop_saekit("Give a Spark table as {.arg pop_data}, without {.fn census_table}.", "argument")
  }
  if (inherits(first, "DBIConnection")) {
    second <- connect()
    if (identical(first, second)) {
      stop_saekit(c(
        "{.arg connect} returns the same connection each time.",
        i = "Let it open a new one with {.fn DBI::dbConnect}, as saekit closes each after use."
      ), "argument")
    }
    DBI::dbDisconnect(second)
    DBI::dbDisconnect(first)
  }
}

# use(table), for a lazy table or for one that `source` opens.
with_table <- function(source, use) {
  if (is_lazy_table(source)) {
    return(use(source))
  }
  check_installed("dplyr", "to read a lazy table")
  connection <- source$connect()
  is_database <- inherits(connection, "DBIConnection")
  if (is_database) on.exit(DBI::dbDisconnect(connection))
  table <- if (is.function(source$table)) {
    source$table(connection)
  } else if (is_database) {
    dplyr::tbl(connection, source$table)
  }
  if (!is_lazy_table(table) || !is_database && !is_arrow_data(table)) {
    stop_saekit(c(
      "{.fn census_table} opened no table, as {.arg connect} gave {describe_value(connection)}.",
      i = "Let it return a DBI connection, and say which {.arg table} to read. Or let it return
           Arrow data, and leave {.arg table} out."
    ), "argument")
  }
  use(table)
}

# Lets workers open a DuckDB table: one in a file that is open for reading only, or a query of
# Parquet or other files. A file that is open for writing is locked against other processes.

is_duckdb <- function(table) {
  inherits(table, "tbl_sql") && inherits(dbplyr::remote_con(table), "duckdb_connection")
}

# Whether the table may come from arrow::to_duckdb().
scans_arrow <- function(table) {
  is_duckdb(table) && length(duckdb::duckdb_list_arrow(dbplyr::remote_con(table))) > 0
}

# As from census_table(), or NULL unless a worker finds the same rows. It may not, as it lacks this
# session's temporary tables and settings.
duckdb_opener <- function(table, columns) {
  connection <- dbplyr::remote_con(table)
  driver <- connection@driver
  query <- unsorted_sql(dplyr::select(table, dplyr::all_of(columns)))
  views <- DBI::dbGetQuery(connection, paste(
    "SELECT sql FROM duckdb_views() WHERE NOT internal", if (driver@read_only) "AND temporary",
    "ORDER BY view_oid"
  ))
  opener <- new_duckdb_opener(
    if (driver@read_only) driver@dbdir, driver@bigint, getwd(), views$sql, query
  )
  here <- duckdb_checksum(table, columns)
  if (worker_agrees(duckdb_checksum, opener, columns, here = here)) opener
}

new_duckdb_opener <- function(file, bigint, folder, views, query) {
  # The functions must hold these values, and not the frame that has the connection.
  list(file, bigint, folder, views, query)
  connect <- function() {
    driver <- duckdb::duckdb(file %||% ":memory:", read_only = !is.null(file), bigint = bigint)
    connection <- DBI::dbConnect(driver, bigint = bigint)
    search <- paste("SET file_search_path =", DBI::dbQuoteString(connection, folder))
    # A view fails here if it needs a table. That matters only if the query needs the view.
    for (statement in c(search, views)) try(DBI::dbExecute(connection, statement), silent = TRUE)
    connection
  }
  census_table(connect, function(connection) dplyr::tbl(connection, query))
}

duckdb_checksum <- function(source, columns) {
  with_table(source, function(table) {
    connection <- dbplyr::remote_con(table)
    DBI::dbGetQuery(connection, paste0(
      "SELECT CAST(sum(hash(", toString(DBI::dbQuoteIdentifier(connection, columns)),
      ")) AS VARCHAR) AS total FROM (", unsorted_sql(table), ") AS census"
    ))$total
  })
}

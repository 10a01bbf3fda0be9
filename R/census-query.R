# The reader of a table behind dplyr's verbs. Names and values enter a query only through those
# verbs, which quote them.

# Without an index each query scans the table, so a query fetches several batches.
batches_per_query <- 4

# `opener` is as from census_table(), if the table is to be opened anew for each task.
query_reader <- function(table, layout, opener = NULL) {
  table <- unsorted(table)
  counts <- count_rows(table, census_key_columns(layout))
  # Oracle allows no longer list after IN.
  max_cells <- if (is_arrow_data(table) || is_duckdb(table)) 50000 else 1000
  source <- opener %||% table
  list(
    counts = counts, read = fetch_cells, functions = functions_in(opener),
    group = function(domains, quiet) {
      limit <- min(batches_per_query * layout$batch_rows, domains$limit)
      group_cells(domains$sizes, limit, max_cells)
    },
    request = function(rows) {
      stored <- take_codes(counts[[layout$cell_column]], rows)
      list(source = source, column = layout$cell_column, stored = stored)
    },
    shared = function() {
      if (is_duckdb(source)) source <<- duckdb_opener(table, layout$columns) %||% table
      !is_lazy_table(source)
    },
    remedy = paste(
      if (is_duckdb(table)) "Connect to a DuckDB file with {.code read_only = TRUE}, or tell" else
        "Tell", "them how to open it with {.fn census_table}."
    )
  )
}

# The table without its groups and its order. Nothing needs that order, it is slow to make, and
# engines fail to count the rows of a sorted table.
unsorted <- function(table) {
  check_installed("dplyr", "to read a lazy table")
  table <- dplyr::ungroup(table)
  if (inherits(table, "arrow_dplyr_query")) {
    table$arrange_vars <- list()
    table$arrange_desc <- logical()
  } else if (inherits(table, "tbl_sql") && length(dbplyr::op_sort(table)) > 0) {
    table <- dplyr::tbl(dbplyr::remote_con(table), unsorted_sql(table))
  }
  table
}

# dbplyr warns that it drops a subquery's order, unless that chooses the rows.
unsorted_sql <- function(table) {
  sorted <- length(dbplyr::op_sort(table)) > 0
  withCallingHandlers(dbplyr::sql_render(table, subquery = sorted), warning = function(warning) {
    if (grepl("ORDER BY", conditionMessage(warning), fixed = TRUE)) rlang::cnd_muffle(warning)
  })
}

count_rows <- function(table, columns) {
  if (is_arrow_data(table)) {
    return(count_arrow_rows(table, columns))
  }
  counted <- dplyr::count(table, !!!rlang::syms(columns), name = "saekit_rows")
  collect_strictly(dplyr::ungroup(counted))
}

# `stored` holds the cells as the table spells them, perhaps in several ways each.
fetch_cells <- function(request, columns) {
  stored <- request$stored
  if (is.factor(stored)) {
    stored <- as.character(stored)
  } else if (inherits(stored, c("haven_labelled", "labelled"))) {
    stored <- bare_vector(stored)
  }
  with_table(request$source, function(table) {
    key <- rlang::sym(request$column)
    if (is_arrow_data(table)) {
      key <- arrow_key(table, request$column)
      table <- filterable(table, request$column)
    }
    known <- unique(stored[!is.na(stored)])
    tests <- c(
      if (length(known) > 0) rlang::expr(!!key %in% !!known),
      if (anyNA(stored)) rlang::expr(is.na(!!key))
    )
    wanted <- Reduce(function(a, b) call("|", a, b), tests)
    if (scans_arrow(table)) {
      # DuckDB fails when it hands a plain IN on to Arrow.
      wanted <- call("coalesce", wanted, FALSE)
    }
    collect_columns(dplyr::filter(table, !!wanted), columns)
  })
}

collect_columns <- function(table, columns) {
  collect_strictly(dplyr::select(unsorted(table), dplyr::all_of(columns)))
}

# SQLite lets text stand in a column of numbers. Its driver reads that as 0, with only a warning.
collect_strictly <- function(query) {
  withCallingHandlers(dplyr::collect(query), warning = function(warning) {
    reason <- conditionMessage(warning)
    if (grepl("mixed type", reason, fixed = TRUE) && grepl("string|blob", reason)) {
      stop_saekit(c(
        "A column mixes numbers and text.",
        x = "{reason}",
        i = "Store missing values as NULL."
      ), "column_type")
    }
  })
}

withr::local_options(saekit.batch_rows = 3000, cli.progress_show_after = Inf)

test_that("DuckDB and SQLite give what the data frame gives, sorted or not", {
  connection <- local_duckdb()
  DBI::dbWriteTable(connection, "census", shuffled(example_census))
  tables <- list(dplyr::tbl(connection, "census"), local_sqlite(shuffled(text_census())))
  frames <- list(example_census, text_census())
  for (i in 1:2) {
    expected <- engine_figures(frames[[i]], pop_weights = "hh_size", unit_id = "id")
    for (source in list(tables[[i]], dplyr::arrange(tables[[i]], id))) {
      expect_identical(engine_figures(source, pop_weights = "hh_size", unit_id = "id"), expected)
    }
    oldest <- with(frames[[i]], order(-age, id))[1:15000]
    expect_identical(
      map_cells(utils::head(dplyr::arrange(tables[[i]], desc(age), id), 15000)),
      map_cells(frames[[i]][oldest, ])
    )
  }
})

test_that("DuckDB takes any names, and reports rows without a domain", {
  census <- awkward_names(text_census())
  census$district[1:2] <- NA
  survey <- census_survey(income ~ `is "old"` + education, awkward_names(example_survey))
  connection <- local_duckdb()
  DBI::dbWriteTable(connection, "census", census)
  table <- dplyr::tbl(connection, "census")
  expect_message(pass <- map_cells(table, survey, na.rm = TRUE), "Dropped 2 rows")
  expect_identical(pass, map_cells(census[-(1:2), ], survey))
})

test_that("DuckDB may read its rows from Arrow", {
  dataset <- local_parquet(list(text_census()))
  table <- arrow::to_duckdb(dataset, local_duckdb(), auto_disconnect = FALSE)
  expect_identical(map_cells(table), map_cells(text_census()))
})

test_that("workers open DuckDB themselves, but only if they find the same rows", {
  census <- text_census()
  older <- transform(census, age = age + 1L)
  expected <- lapply(list(census, older), map_cells)
  file <- withr::local_tempfile(fileext = ".duckdb")
  files <- file.path(dirname(local_parquet(split(census, census$region))$files[1]), "*.parquet")
  local_cluster()
  fetched_here <- function(table, expected) {
    expect_message(pass <- map_cells(table), class = "saekit_message_table_on_workers")
    expect_identical(pass, expected)
  }
  local({
    writing <- local_duckdb(file)
    DBI::dbWriteTable(writing, "census", census)
    fetched_here(dplyr::tbl(writing, "census"), expected[[1]])
  })
  reading <- local_duckdb(file, read_only = TRUE)
  memory <- local_duckdb()
  DBI::dbExecute(memory, paste0("CREATE VIEW census AS FROM read_parquet('", files, "')"))
  local({
    local_no_reading()
    for (connection in list(reading, memory)) {
      table <- dplyr::arrange(dplyr::tbl(connection, "census"), id)
      expect_identical(map_cells(dplyr::mutate(table, age = age + 1L)), expected[[2]])
    }
  })
  DBI::dbWriteTable(reading, "older", older, temporary = TRUE)
  DBI::dbExecute(reading, "CREATE TEMPORARY TABLE census AS FROM older")
  fetched_here(dplyr::tbl(reading, "census"), expected[[2]])
})

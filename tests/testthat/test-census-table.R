databases <- list(SQLite = local_sqlite, PostgreSQL = local_postgres)
for (database in names(databases)) {
  local_table <- databases[[database]]

  test_that(paste(database, "gives the same as a data frame, and is only read"), {
    withr::local_options(saekit.batch_rows = 2000)
    census <- awkward_names(text_census())
    census$district[1:5] <- paste0(census$district[1:5], " ")
    survey <- census_survey(income ~ poly(age, 2) + `is "old"` + education,
      awkward_names(example_survey),
      unit_id = "id"
    )
    table <- local_table(census)
    connection <- dbplyr::remote_con(table)
    read_only <- c(
      SQLite = "PRAGMA query_only = ON", PostgreSQL = "SET default_transaction_read_only = on"
    )
    DBI::dbExecute(connection, read_only[[database]])
    expect_identical(
      map_cells(table, survey, "hh_size", unit_id = "id"),
      map_cells(census, survey, "hh_size", unit_id = "id")
    )
    adults <- census[census$age >= 25, ]
    expect_identical(
      map_cells(dplyr::arrange(dplyr::filter(table, age >= 25), desc(id)), survey, NULL, "region"),
      map_cells(adults, survey, NULL, "region")
    )
    oldest <- utils::head(dplyr::arrange(table, desc(age), id), 15000)
    expect_identical(
      map_cells(oldest, survey), map_cells(census[order(-census$age, census$id)[1:15000], ], survey)
    )
  })

  test_that(paste(database, "reports rows without a domain or a value"), {
    census <- text_census()
    census$district[1:2] <- c(NA, "")
    census$age[3] <- NA
    table <- local_table(census)
    expect_error(map_cells(table), '"district" \\(2 rows', class = "saekit_error_missing_values")
    expect_message(pass <- map_cells(table, na.rm = TRUE), "Dropped 3 rows")
    expect_identical(pass$cells, map_cells(census[-(1:3), ])$cells)
  })

  test_that(paste("a", database, "table that changes or vanishes midway is an error"), {
    withr::local_options(saekit.batch_rows = 1000)
    table <- local_table(text_census())
    connection <- dbplyr::remote_con(table)
    for (statement in c("DELETE FROM census WHERE age = 40", "DROP TABLE census")) {
      done <- FALSE
      meddle <- function(batch, job) {
        if (!done) DBI::dbExecute(connection, statement)
        done <<- TRUE
      }
      expect_error(
        suppressWarnings(map_cells(table, visit = meddle)), "Reading domains",
        class = "saekit_error_read"
      )
    }
  })
}

test_that("numeric domain codes in a table are ordered as numbers", {
  recode <- function(data) {
    transform(data, district = 1e5 * match(district, levels(example_census$district)))
  }
  census <- recode(text_census())
  survey <- census_survey(data = recode(example_survey))
  pass <- map_cells(local_sqlite(census), survey)
  expect_identical(pass$cells$label[9:10], c("900000", "1000000"))
  expect_identical(pass, map_cells(census, survey))
})

test_that("text in a column of numbers is not read as zero", {
  table <- local_sqlite(text_census())
  DBI::dbExecute(dbplyr::remote_con(table), "UPDATE census SET assets = 'n/a' WHERE rowid = 50")
  expect_error(map_cells(table), "mixes numbers and text", class = "saekit_error_read")
  expect_error(map_cells(dplyr::select(table, -age)), class = "saekit_error_missing_column")
})

test_that("a part may be a lazy table", {
  table <- local_sqlite(text_census())
  read <- function(name) dplyr::filter(table, region == name)
  parts <- census_parts(levels(example_census$region), read)
  expect_identical(map_cells(parts), map_cells(text_census()))
})

test_that("census_table() lets workers query a database, and closes what it opens", {
  withr::local_options(saekit.batch_rows = 2000)
  census <- text_census()
  file <- dbplyr::remote_con(local_sqlite(census))@dbname
  opened <- list()
  source <- census_table(table = "census", function() {
    opened <<- c(opened, DBI::dbConnect(RSQLite::SQLite(), file))
    opened[[length(opened)]]
  })
  expect_output(print(source), '"census"')
  expect_identical(map_cells(source), map_cells(census))
  expect_false(any(vapply(opened, DBI::dbIsValid, TRUE)))

  local_postgres(census)
  connect <- connect_postgres
  environment(connect) <- baseenv()
  adults <- function(connection) dplyr::filter(dplyr::tbl(connection, "census"), age >= 25)
  environment(adults) <- baseenv()
  expected <- map_cells(census[census$age >= 25, ])
  local_cluster()
  expect_no_message(pass <- suppressWarnings(map_cells(census_table(connect, adults))))
  expect_identical(pass, expected)
})

test_that("census_table() refuses what opens no table, and leaves a user's connection open", {
  connection <- dbplyr::remote_con(local_sqlite(text_census()))
  connect <- function() DBI::dbConnect(RSQLite::SQLite(), connection@dbname)
  expect_error(census_table(connection, "census"), class = "saekit_error_argument")
  expect_error(census_table(connect, 1), class = "saekit_error_argument")
  expect_error(map_cells(census_table(connect)), "which `table`")
  expect_error(map_cells(census_table(connect, "absent")), class = "saekit_error_read")
  expect_error(map_cells(census_table(function() connection, "census")), "same connection")
  expect_true(DBI::dbIsValid(connection))
})

test_that("rows that Spark has packed are read exactly", {
  types <- list(a = "DoubleType", b = "StringType", c = "LongType", d = "BooleanType")
  bytes <- charToRaw("4.9E-324 5 \u00e4 1  1 7 1 -Infinity 0  NaN 0 NaN NaN 2 -1 NaN ")
  expect_identical(
    unpack_rows(bytes, spark_kind(types)),
    data.frame(a = c(2^-1074, -Inf, NA), b = c("\u00e4 1 ", "", NA), c = c(7, NA, -1),
               d = c(TRUE, FALSE, NA))
  )
  for (length in c(3, 11, length(bytes) - 1)) {
    expect_error(unpack_rows(bytes[seq_len(length)], spark_kind(types)), "cannot be read")
  }
  expect_error(spark_kind(list(a = "BinaryType")), class = "saekit_error_column_type")
})

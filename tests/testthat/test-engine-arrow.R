withr::local_options(saekit.batch_rows = 3000, cli.progress_show_after = Inf)

# The data set as it is, which is read by its files, and behind a filter, which takes a query.
both_ways <- function(dataset) {
  list(files = dataset, query = dplyr::filter(dataset, !!quote(age > 0)))
}

test_that("Arrow data in any form and order give what the data frame gives", {
  census <- transform(example_census, district = factor(district, rev(levels(district))))
  dataset <- local_parquet(split(shuffled(census), seq_len(nrow(census)) %% 2), chunk_size = 2500)
  feather <- withr::local_tempfile()
  arrow::write_feather(census, feather)
  table <- arrow::as_arrow_table(shuffled(census))
  sources <- c(both_ways(dataset), list(
    table, arrow::as_record_batch(census), arrow::open_dataset(feather, format = "feather"),
    dplyr::arrange(dataset, id), dplyr::arrange(table, id),
    dplyr::group_by(dplyr::filter(dplyr::arrange(dataset, id), age > 0), sex),
    census_table(function() dplyr::filter(dataset, age > 0)),
    local_parquet(list(dplyr::group_by(census, sex)))
  ))
  expected <- engine_figures(census, pop_weights = "hh_size", unit_id = "id")
  for (source in sources) {
    expect_identical(engine_figures(source, pop_weights = "hh_size", unit_id = "id"), expected)
  }
})

test_that("a query's filters, limits and new columns count", {
  dataset <- local_parquet(list(example_census))
  older <- transform(example_census, age = age + 1L)
  expect_identical(map_cells(dplyr::mutate(dataset, age = age + 1L)), map_cells(older))
  swapped <- dplyr::rename(dataset, assets = rooms, rooms = assets)
  expect_identical(map_cells(swapped), map_cells(transform(example_census, assets = rooms)))
  oldest <- with(example_census, order(-age, id))[1:15000]
  expect_identical(
    map_cells(utils::head(dplyr::arrange(dataset, desc(age), id), 15000)),
    map_cells(example_census[oldest, ])
  )
  expect_error(map_cells(dplyr::select(dataset, -age)), class = "saekit_error_missing_column")
  expect_error(map_cells(dplyr::filter(dataset, age < 0)), class = "saekit_error_too_little_data")
  empty <- local_parquet(list(example_census[0, ]))
  expect_error(map_cells(empty), class = "saekit_error_too_little_data")
})

test_that("files may have different dictionaries", {
  parts <- lapply(split(example_census, example_census$region), function(part) {
    part$education <- factor(part$education, unique(part$education))
    droplevels(part)
  })
  census <- transform(example_census, district = factor(as.character(district)))
  for (source in both_ways(local_parquet(parts))) {
    expect_identical(engine_figures(source), engine_figures(census))
    expect_identical(
      map_cells(source, aggregate_to = "sex"), map_cells(census, aggregate_to = "sex")
    )
  }
})

test_that("files may differ in their types, and hold nested columns or no rows", {
  skip_if_not_installed("bit64")
  code <- function(data) bit64::as.integer64(2^31 - 30) + as.integer(data$district)
  census <- transform(example_census, district = code(example_census))
  survey <- census_survey(data = transform(example_survey, district = code(example_survey)))
  parts <- split(census, census$district > 2^31 - 1)
  parts[[2]] <- transform(parts[[2]], education = as.character(education), age = as.double(age))
  parts[[1]] <- tibble::tibble(place = data.frame(x = 1, y = 2), parts[[1]])
  expected <- map_cells(census, survey)
  pass <- map_cells(local_parquet(c(parts, list(parts[[2]][0, ]))), survey)
  pass$cells$code <- expected$cells$code <- NULL
  expect_identical(pass, expected)
})

test_that("labelled columns keep their labels", {
  skip_if_not_installed("haven")
  label <- function(x, kept = seq_along(levels(x))) {
    haven::labelled(as.double(x), stats::setNames(as.double(kept), levels(x)[kept]))
  }
  census <- transform(example_census, district = label(district), education = label(education))
  partly <- transform(example_census, district = label(district, 1:59))
  coded <- example_survey
  coded$district <- match(coded$district, levels(example_census$district))
  for (source in both_ways(local_parquet(split(census, census$region)))) {
    expect_identical(engine_figures(source), engine_figures(census))
  }
  expect_identical(engine_figures(arrow::as_arrow_table(census)), engine_figures(census))
  for (source in both_ways(local_parquet(split(partly, partly$region)))) {
    expect_identical(
      engine_figures(source, survey = coded)[1:3], engine_figures(partly, survey = coded)[1:3]
    )
  }
  # Stata's `encode` numbers each file's domains from 1.
  encoded <- lapply(split(example_census, example_census$region), function(part) {
    transform(part, district = label(droplevels(district)))
  })
  expect_error(map_cells(local_parquet(encoded)), "labels of \"district\" differ between files")
  expect_error(map_cells(both_ways(local_parquet(encoded))$query), class = "saekit_error_read")
})

test_that("partitions may hold the domain or a covariate", {
  census <- awkward_names(text_census())
  survey <- census_survey(data = awkward_names(example_survey))
  for (by in list("district", c("region", "sex"))) {
    for (source in both_ways(local_partitioned(census, by))) {
      expect_identical(map_cells(source, survey), map_cells(census, survey))
    }
  }
  expect_identical(
    map_cells(local_partitioned(census, "region", hive_style = FALSE), survey, NULL, "region"),
    map_cells(census, survey, NULL, "region")
  )
})

test_that("rows without a domain are refused or reported", {
  census <- example_census
  census$district[1:2] <- NA
  for (source in both_ways(local_parquet(list(census)))) {
    expect_error(map_cells(source), '"district" \\(2 rows', class = "saekit_error_missing_values")
    expect_message(pass <- map_cells(source, na.rm = TRUE), "Dropped 2 rows")
    expect_identical(pass, map_cells(census[-(1:2), ]))
  }
})

test_that("a checkpoint on a partitioned data set resumes, and sees a change", {
  census <- text_census()
  changed <- transform(census, assets = assets + (id == 20000))
  for (way in 1:2) {
    open <- function(census) {
      both_ways(local_partitioned(census, c("region", "sex"), frame = parent.frame()))[[way]]
    }
    folder <- withr::local_tempfile()
    calls <- 0
    visit <- function(batch, job) {
      calls <<- calls + 1
      describe_cells(batch, job)
    }
    run <- function(source) map_cells(source, checkpoint = folder, visit = visit)
    sources <- list(open(census), open(shuffled(census)), open(changed))
    expect_identical(run(sources[[1]]), map_cells(census))
    whole <- calls
    unlink(list.files(folder, "-1\\.rds$", full.names = TRUE))
    expect_identical(run(sources[[2]]), map_cells(census))
    expect_true(calls > whole && calls < 2 * whole)
    expect_error(run(sources[[3]]), "census has changed", class = "saekit_error_checkpoint")
  }
})

test_that("a task reads only the row groups that hold its domains", {
  rows_read <- function(dataset) {
    rows <- 0
    read <- read_row_groups
    local_mocked_bindings(read_row_groups = function(...) {
      data <- read(...)
      rows <<- rows + length(data$age)
      data
    })
    map_cells(dataset)
    rows / nrow(example_census)
  }
  withr::local_options(saekit.batch_rows = 700)
  expect_lt(rows_read(local_parquet(list(example_census), chunk_size = 200)), 1.6)
  expect_identical(rows_read(local_parquet(list(shuffled(example_census)))), 1)
  scattered <- local_parquet(list(shuffled(example_census)), chunk_size = 2000)
  expect_message(passes <- rows_read(scattered), class = "saekit_message_scattered_domains")
  expect_gt(passes, 5)
})

test_that("higher levels and a column of lines work from files and queries", {
  census <- with_lines(transform(example_census, region = factor(region, rev(levels(region)))))
  for (source in both_ways(local_parquet(split(shuffled(census), census$id %% 2)))) {
    expect_identical(level_figures(source), level_figures(census))
  }
})

test_that("workers read their own rows", {
  dataset <- local_partitioned(text_census(), "region")
  folder <- dirname(dirname(dataset$files[1]))
  open <- eval(bquote(function() dplyr::filter(arrow::open_dataset(.(folder)), age > 0)), baseenv())
  expected <- engine_figures(text_census())
  local_cluster()
  # Enough tasks for each future to take several.
  withr::local_options(saekit.batch_rows = 300)
  expect_message(
    figures <- engine_figures(both_ways(dataset)$query), "census_table",
    class = "saekit_message_table_on_workers"
  )
  expect_identical(figures, expected)
  local_no_reading()
  for (source in list(dataset, dplyr::arrange(dataset, id), census_table(open))) {
    expect_identical(engine_figures(source), expected)
  }
  expect_error(suppressMessages(engine_figures(both_ways(dataset)$query)), "reached the caller")
})

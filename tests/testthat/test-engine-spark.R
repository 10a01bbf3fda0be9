# Spark gives each task up to three tries, as on a cluster.
withr::local_options(saekit.batch_rows = 11000, cli.progress_show_after = Inf)
spark_session <- environment()
spark <- local_spark("local[2,3]", spark_session)

# A function for census_map() that kills its R process at the first batch with the domain `cell`,
# for as long as files are left in `fuses`. It logs each batch that it finishes.
fragile_visit <- function(batch, job) {
  fuse <- utils::head(list.files(job$fuses, full.names = TRUE), 1)
  if (job$cell %in% batch$cells && length(fuse) > 0) {
    unlink(fuse)
    tools::pskill(Sys.getpid(), tools::SIGKILL)
  }
  cat(batch$cells[1], file = job$log, append = TRUE, fill = TRUE)
  job$describe(batch, job)
}
environment(fragile_visit) <- baseenv()

local_fragile_job <- function(kills, frame = parent.frame()) {
  fuses <- withr::local_tempdir(.local_envir = frame)
  file.create(file.path(fuses, seq_len(kills)))
  list(
    scale = 1, describe = describe_cells, fuses = fuses, cell = max(text_census()$district),
    log = withr::local_tempfile(.local_envir = frame)
  )
}

test_that("Spark gives what the data frame gives, and no rows reach this session", {
  census <- transform(text_census(), assets = assets * exp(sin(id) / 100))
  table <- dplyr::arrange(local_spark_table(spark, shuffled(census)), id)
  rlang::local_bindings(rich_line = 20000, .env = globalenv())
  rich <- eval(quote(function(y) mean(y > rich_line)), globalenv())
  run <- function(source) {
    engine_figures(source,
      pop_weights = "hh_size", unit_id = "id", custom_indicator = list(Rich = rich),
      benchmark = "Mean", benchmark_level = "region"
    )
  }
  expected <- run(census[census$age > 20, ]) |> suppressWarnings()
  views <- DBI::dbListTables(spark)
  withr::local_seed(1)
  seed <- .Random.seed
  local_no_reading()
  expect_warning(
    figures <- run(dplyr::filter(table, age > 20)),
    class = "saekit_warning_absent_units"
  )
  expect_identical(figures, expected)
  expect_identical(.Random.seed, seed)
  expect_identical(DBI::dbListTables(spark), views)
})

test_that("higher levels and a column of lines work on Spark", {
  census <- with_lines(text_census())
  expect_identical(level_figures(local_spark_table(spark, shuffled(census))), level_figures(census))
})

test_that("every type of column and any name arrive as they are", {
  typed <- function(data) {
    data <- awkward_names(data)
    data$`born on` <- as.Date("2020-01-01") - 365 * data$age
    data$seen <- as.POSIXct("2020-01-01", "UTC") + data$id / 4
    data$id <- bit64::as.integer64(2)^53 + data$id
    data
  }
  census <- typed(text_census())
  census$district[1:2] <- c(NA, "")
  census$assets[3:4] <- c(NA, Inf)
  survey <- census_survey(income ~ `is "old"` + `born on` + seen + assets,
    typed(example_survey),
    unit_id = "id"
  )
  run <- function(source) {
    suppressWarnings(map_cells(source, survey, aggregate_to = "sex", unit_id = "id", na.rm = TRUE))
  }
  expect_message(pass <- run(local_spark_table(spark, census)), "Dropped 4 rows")
  expect_identical(pass, suppressMessages(run(census)))
})

test_that("a worker's error keeps its class, and names its domains", {
  census <- text_census()
  census$education[1] <- "doctorate"
  error <- expect_error(map_cells(local_spark_table(spark, census)), "Cannot use domains .Albeck")
  expect_s3_class(error, class(rlang::catch_cnd(map_cells(census)))[1])
})

test_that("Spark repeats a lost worker's task, and no other", {
  job <- local_fragile_job(kills = 1)
  table <- local_spark_table(spark, text_census())
  expect_identical(map_cells(table, job = job, visit = fragile_visit), map_cells(text_census()))
  expect_length(list.files(job$fuses), 0)
  expect_false(anyDuplicated(readLines(job$log)) > 0)
})

withr::deferred_run(spark_session)

test_that("where Spark does not try again, saekit does, and a checkpoint keeps the rest", {
  table <- local_spark_table(local_spark("local[1]"), text_census())
  job <- local_fragile_job(kills = 3)
  folder <- withr::local_tempfile()
  run <- function() map_cells(table, job = job, visit = fragile_visit, checkpoint = folder)
  expect_error(run(), "Finished work is in the checkpoint", class = "saekit_error_worker")
  expect_length(list.files(job$fuses), 1)
  expect_identical(run(), map_cells(text_census()))
  expect_false(anyDuplicated(readLines(job$log)) > 0)
})

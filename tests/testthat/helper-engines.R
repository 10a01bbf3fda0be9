# The files test-engine-*.R need Arrow, DuckDB or Spark. `.ci/run engines` runs them.

engine_fit <- function(pop_data, ..., survey = example_survey, threshold = 6000) {
  ebp(income ~ age + education + assets, pop_data, "district", survey, "district",
    transformation = "log", threshold = threshold, MSE = TRUE, B = 3, L = 3, cpus = 1,
    misfit = "none", ...
  )
}

# Figures that depend on every row and on its place in the batch.
engine_figures <- function(...) {
  engine_fit(...)[c("ind", "MSE", "CI", "domains")]
}

with_lines <- function(data) {
  data$line <- 5000 + 200 * data$hh_size
  data
}

level_figures <- function(pop_data) {
  fit <- engine_fit(pop_data,
    survey = with_lines(example_survey), threshold = "line", higher_levels = c("region", ".all")
  )
  levels <- list(fit, at_level(fit, "region"), at_level(fit, ".all"))
  lapply(levels, `[`, c("ind", "MSE", "CI", "domains"))
}

# A data set with a file for each of the data frames in `parts`.
local_parquet <- function(parts, ..., frame = parent.frame()) {
  for (package in c("arrow", "dplyr")) skip_if_not_installed(package)
  folder <- withr::local_tempdir(.local_envir = frame)
  for (i in seq_along(parts)) {
    arrow::write_parquet(parts[[i]], file.path(folder, paste0(i, ".parquet")), ...)
  }
  arrow::open_dataset(folder)
}

local_partitioned <- function(census, by, ..., frame = parent.frame()) {
  for (package in c("arrow", "dplyr")) skip_if_not_installed(package)
  folder <- withr::local_tempdir(.local_envir = frame)
  arrow::write_dataset(census, folder, partitioning = by, ...)
  arrow::open_dataset(folder, partitioning = by)
}

local_duckdb <- function(..., frame = parent.frame()) {
  for (package in c("dbplyr", "dplyr", "duckdb")) skip_if_not_installed(package)
  connection <- DBI::dbConnect(duckdb::duckdb(...))
  withr::defer(DBI::dbDisconnect(connection), frame)
  connection
}

# Spark on this machine, listening on loopback only.
local_spark <- function(master, frame = parent.frame()) {
  for (package in c("arrow", "future", "sparklyr")) skip_if_not_installed(package)
  skip_if(Sys.getenv("SPARK_HOME") == "", "no Spark (SPARK_HOME)")
  folder <- withr::local_tempdir(.local_envir = frame)
  config <- utils::modifyList(sparklyr::spark_config(), list(
    spark.driver.bindAddress = "127.0.0.1", spark.driver.host = "127.0.0.1",
    sparklyr.gateway.address = "127.0.0.1", sparklyr.gateway.routing = FALSE,
    sparklyr.gateway.port = parallelly::freePort(20000:29999), sparklyr.connect.timeout = 300,
    spark.ui.enabled = "false", sparklyr.connect.enablehivesupport = FALSE,
    spark.sql.warehouse.dir = folder, spark.sql.shuffle.partitions = 2,
    `sparklyr.shell.driver-java-options` = "-XX:TieredStopAtLevel=1"
  ))
  # It warns that Spark has no web page.
  connection <- suppressWarnings(sparklyr::spark_connect(master, config = config))
  withr::defer(sparklyr::spark_disconnect(connection), frame)
  connection
}

local_spark_table <- function(connection, census, frame = parent.frame()) {
  file <- withr::local_tempfile(fileext = ".parquet", .local_envir = frame)
  arrow::write_parquet(census, file)
  sparklyr::spark_read_parquet(connection, basename(tempfile("census")), file, memory = FALSE)
}

# Makes it an error for this session, but not for its workers, to read a task's rows.
local_no_reading <- function(frame = parent.frame()) {
  refuse <- function(...) stop("Rows reached the caller.")
  testthat::local_mocked_bindings(as_counted = refuse, .env = frame)
}

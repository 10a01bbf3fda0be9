census_survey <- function(fixed = income ~ poly(age, 2) + education * sex + assets,
                          data = example_survey, ...) {
  prepare_survey(fixed, data, "district", ...)
}

# Everything that a batch says of each cell, in a form that shows any change in the order of rows.
describe_cells <- function(batch, job) {
  lapply(split(seq_along(batch$cell), batch$cell), function(rows) {
    list(
      x = colSums(batch$x[rows, , drop = FALSE] * sqrt(seq_along(rows))) * job$scale,
      areas = batch$areas[batch$area[rows]], survey = batch$survey_area[batch$area[rows]],
      weights = batch$weights[rows], unit = batch$unit[rows]
    )
  })
}
environment(describe_cells) <- baseenv()

map_cells <- function(pop_data, survey = census_survey(), ..., job = list(scale = 1),
                      checkpoint = NULL, visit = describe_cells) {
  pass <- census_map(open_census(pop_data, "district", survey, ...), visit, job, checkpoint)
  pass$results <- unname(unlist(pass$results, recursive = FALSE))[pass$order]
  pass[names(pass) != "order"]
}

# The example census as a database would return it: without factors.
text_census <- function() {
  rapply(example_census, as.character, "factor", how = "replace")
}

region_parts <- function(census = text_census()) {
  census_parts(split(census, census$region), identity)
}

local_sqlite <- function(census, frame = parent.frame()) {
  for (package in c("DBI", "dbplyr", "dplyr", "RSQLite")) skip_if_not_installed(package)
  connection <- DBI::dbConnect(RSQLite::SQLite(), withr::local_tempfile(.local_envir = frame))
  withr::defer(DBI::dbDisconnect(connection), frame)
  DBI::dbWriteTable(connection, "census", census)
  dplyr::tbl(connection, "census")
}

# The server is the one that .ci/postgres.sh starts.
connect_postgres <- function() {
  DBI::dbConnect(RPostgreSQL::PostgreSQL(),
    host = "127.0.0.1", port = Sys.getenv("SAEKIT_TEST_POSTGRES_PORT"), user = "saekit",
    password = Sys.getenv("PGPASSWORD"), dbname = "postgres"
  )
}

local_postgres <- function(census, frame = parent.frame()) {
  for (package in c("DBI", "dbplyr", "dplyr", "RPostgreSQL")) skip_if_not_installed(package)
  port <- Sys.getenv("SAEKIT_TEST_POSTGRES_PORT")
  skip_if(port == "", "no PostgreSQL server (SAEKIT_TEST_POSTGRES_PORT)")
  # dbplyr warns now and then that this driver is old.
  withr::local_options(rlib_warning_verbosity = "quiet", .local_envir = frame)
  connection <- connect_postgres()
  withr::defer(DBI::dbDisconnect(connection), frame)
  DBI::dbWriteTable(connection, "census", census, row.names = FALSE, overwrite = TRUE)
  dplyr::tbl(connection, "census")
}

# Returns the process ids of the two workers.
local_cluster <- function(frame = parent.frame()) {
  skip_if_not_installed("future")
  withr::local_options(cli.progress_show_after = Inf, .local_envir = frame)
  cluster <- withr::with_preserve_seed(future::makeClusterPSOCK(2, rscript_libs = .libPaths()))
  previous <- future::plan(future::cluster, workers = cluster)
  withr::defer(envir = frame, {
    future::plan(previous)
    for (i in 1:2) try(parallel::stopCluster(cluster[i]), silent = TRUE)
  })
  unlist(parallel::clusterCall(cluster, Sys.getpid))
}

awkward_names <- function(data) {
  odd <- c("O'Neill \"East\"", "x'); DROP TABLE census; --", "back\\slash %_", "G\u00e4vle {a}")
  known <- unique(as.character(example_survey$district))[seq_along(odd)]
  data$district <- as.character(data$district)
  renamed <- data$district %in% known
  data$district[renamed] <- odd[match(data$district[renamed], known)]
  data$`is "old"` <- data$age > 60
  data
}

shuffled <- function(census) {
  census[withr::with_seed(1, sample(nrow(census))), ]
}

# A reader as a user's script defines it: in the workspace, with a variable from there.
local_part_files <- function(frame = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = frame)
  census <- text_census()
  for (part in split(census, census$region)) {
    saveRDS(part, file.path(folder, part$region[1]), compress = FALSE)
  }
  rlang::local_bindings(census_folder = folder, .env = globalenv(), .frame = frame)
  # nolint start: object_usage_linter. The reader's use of a global variable is under test.
  read <- rlang::new_function(rlang::pairlist2(region = NULL), env = globalenv(), quote({
    cat(Sys.getpid(), file = file.path(census_folder, paste0("reader-", region)), fill = TRUE)
    if (file.exists(file.path(census_folder, paste0("fatal-", region)))) {
      tools::pskill(Sys.getpid(), tools::SIGKILL)
    }
    readRDS(file.path(census_folder, region))
  }))
  # nolint end
  census_parts(sort(unique(census$region)), read)
}

test_that("a cluster gives the same as one process, and its workers read the parts", {
  expected <- map_cells(text_census())
  parts <- local_part_files()
  table <- local_sqlite(text_census())
  workers <- local_cluster()
  withr::local_seed(1)
  seed <- .Random.seed

  expect_identical(map_cells(parts), expected)
  readers <- lapply(list.files(census_folder, "^reader", full.names = TRUE), readLines)
  expect_setequal(as.integer(readers), workers)
  expect_identical(map_cells(text_census()), expected)
  expect_message(pass <- map_cells(table), class = "saekit_message_table_on_workers")
  expect_identical(pass, expected)
  expect_identical(.Random.seed, seed)

  unlink(file.path(census_folder, parts$parts[3]))
  expect_error(suppressWarnings(map_cells(parts)), parts$parts[3], class = "saekit_error_read")
  twice <- census_parts(parts$parts[c(1, 2, 1)], parts$read)
  expect_error(map_cells(twice), class = "saekit_error_split_domain")
})

test_that("a killed worker is an error that names its part, and a checkpoint keeps the rest", {
  parts <- local_part_files()
  checkpoint <- withr::local_tempfile()
  fatal <- file.path(census_folder, paste0("fatal-", parts$parts[3]))
  file.create(fatal)
  local({
    local_cluster()
    expect_error(
      map_cells(parts, checkpoint = checkpoint), parts$parts[3],
      class = "saekit_error_worker"
    )
  })
  expect_length(list.files(checkpoint, "-[12]\\.rds$"), 2)
  unlink(fatal)
  expect_identical(map_cells(parts, checkpoint = checkpoint), map_cells(text_census()))
})

test_that("a scheduler's jobs give the same as one process", {
  skip_if_not_installed("future.batchtools")
  census <- text_census()
  expected <- map_cells(census)
  halves <- census_parts(split(census, census$region == census$region[1]), identity)
  withr::local_options(
    future.cache.path = withr::local_tempdir(), future.wait.interval = 0.05,
    cli.progress_show_after = Inf
  )
  withr::local_envvar(R_FUTURE_CACHE_PATH = getOption("future.cache.path"))
  withr::local_seed(1)
  previous <- future::plan(future.batchtools::batchtools_local)
  withr::defer(future::plan(previous))
  seed <- .Random.seed
  expect_identical(map_cells(halves), expected)
  expect_identical(.Random.seed, seed)
})

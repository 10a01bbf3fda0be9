test_that("a failed run resumes, and computes only what is left", {
  withr::local_options(saekit.batch_rows = 6000)
  for (source in list(text_census(), region_parts())) {
    folder <- withr::local_tempfile()
    calls <- 0
    limit <- Inf
    visit <- function(batch, job) {
      calls <<- calls + 1
      if (calls > limit) stop("power cut")
      describe_cells(batch, job)
    }
    whole <- map_cells(source, visit = visit)
    batches <- calls
    calls <- 0
    limit <- 2
    expect_error(map_cells(source, checkpoint = folder, visit = visit), "power cut")
    calls <- 0
    limit <- Inf
    job <- list(scale = 1, cpus = 2)
    expect_identical(map_cells(source, checkpoint = folder, visit = visit, job = job), whole)
    expect_identical(calls, batches - 2)

    damaged <- list.files(folder, "-1\\.rds$", full.names = TRUE)
    writeBin(readBin(damaged, "raw", 100), damaged)
    expect_identical(map_cells(source, checkpoint = folder, visit = visit), whole)
    expect_identical(calls, batches - 1)
  }
})

test_that("a checkpoint from other inputs is refused", {
  changed <- text_census()
  changed$assets[20000] <- changed$assets[20000] + 1e-9
  scaled <- function(by) list(scale = 1, indicator = function(y) by * mean(y))
  for (as_source in list(identity, region_parts, local_sqlite)) {
    folder <- withr::local_tempfile()
    source <- as_source(text_census())
    run <- function(source, ..., job = scaled(1)) {
      map_cells(source, ..., job = job, checkpoint = folder)
    }
    expect_identical(run(source), run(source))
    other <- as_source(changed)
    expect_error(run(other), "census has changed", class = "saekit_error_checkpoint")
    expect_error(run(source, job = scaled(2)), "function", class = "saekit_error_checkpoint")
    expect_error(run(source, census_survey(income ~ age)), class = "saekit_error_checkpoint")
    expect_error(run(source, pop_weights = "hh_size"), class = "saekit_error_checkpoint")
    unlink(list.files(folder, "inputs", full.names = TRUE))
    expect_error(run(source), class = "saekit_error_checkpoint")
  }
})

test_that("a checkpoint that cannot be written is an error before any work", {
  file <- withr::local_tempfile(lines = "mine")
  expect_error(
    map_cells(example_census, checkpoint = file, visit = function(...) stop("worked")),
    class = "saekit_error_checkpoint"
  )
  expect_identical(readLines(file), "mine")
})

test_that("a fingerprint sees content, and not how R stores it", {
  expect_identical(fingerprint(list(a = 1:3)), fingerprint(list(a = c(1L, 2L, 3L))))
  fun <- function(x) x + 1
  expect_identical(fingerprint(fun), fingerprint(compiler::cmpfun(fun)))
  expect_false(fingerprint(list(a = 1)) == fingerprint(list(b = 1)))
})

test_that("a fingerprint is the MD5 sum of the content, whatever else is installed", {
  # R's format 2: a blank header, the type of integers, the length 1, and the value 7.
  skip_if(.Platform$endian != "little")
  file <- withr::local_tempfile()
  writeBin(c(raw(14), writeBin(c(13L, 1L, 7L), raw())), file)
  expect_identical(fingerprint(7L), unname(tools::md5sum(file)))
})

test_that("a checkpoint warns when it is reused with a function that reads outside", {
  folder <- withr::local_tempfile()
  job <- list(scale = 1, indicator = function(y) mean(y > getOption("line")))
  expect_silent(map_cells(example_census, job = job, checkpoint = folder))
  expect_warning(
    map_cells(example_census, job = job, checkpoint = folder), "getOption",
    class = "saekit_warning_unknown_inputs"
  )
})

test_that("a checkpoint of the first release is refused for its version", {
  folder <- withr::local_tempfile()
  map_cells(example_census, checkpoint = folder)
  file <- list.files(folder, "inputs", full.names = TRUE)
  saveRDS(readRDS(file)[c("version of saekit", "survey, model or options", "census")], file)
  expect_error(map_cells(example_census, checkpoint = folder), "another version of saekit")
})

test_that("an estimator's checkpoint notices a change in what its functions use", {
  config <- list(formula = income ~ assets, rich = 20000, unused = 1)
  limits <- list2env(list(share = 0.6))
  share <- function() limits$share
  folder <- withr::local_tempfile()
  run <- function() {
    ebp(config$formula, example_census, "district", example_survey, "district",
      L = 2, indicators = "Head_Count", threshold = function(y) share() * median(y),
      custom_indicator = list(Rich = function(y) mean(y > config$rich)), checkpoint = folder
    )$ind
  }
  first <- run()
  config$unused <- 2
  expect_identical(run(), first)
  config$rich <- 10000
  expect_error(run(), "function", class = "saekit_error_checkpoint")
  config$rich <- 20000
  limits$share <- 0.5
  expect_error(run(), class = "saekit_error_checkpoint")
})

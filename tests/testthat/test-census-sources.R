# A census in every form, through the estimators themselves.

estimate_from <- function(pop_data, ...) {
  fit <- ebp(income ~ poly(age, 2) + education + assets, pop_data, "district", example_survey,
    "district",
    transformation = "log.shift", MSE = TRUE, B = 5, L = 5, ...
  )
  fit[c("ind", "MSE", "CI", "domains")]
}

test_that("every source gives identical estimates and errors", {
  census <- text_census()
  options <- list(
    plain = list(threshold = 6000),
    two_passes = list(
      threshold = function(y) 0.6 * median(y), pop_weights = "hh_size", unit_id = "id",
      aggregate_to = "region"
    ),
    benchmarked = list(
      threshold = 6000, indicators = "Mean", benchmark = "Mean", benchmark_level = "region",
      custom_indicator = list(top = function(y, threshold) max(y))
    )
  )
  run_all <- function(source, ...) {
    lapply(options, function(more) do.call(estimate_from, c(list(source), more, list(...))))
  }
  expected <- run_all(census)
  withr::local_options(saekit.batch_rows = 3000)
  expect_identical(run_all(census), expected)
  expect_identical(run_all(region_parts()), expected)
  expect_identical(run_all(local_sqlite(census)), expected)

  folder <- withr::local_tempfile()
  resumable <- function(...) {
    do.call(estimate_from, c(list(region_parts(), checkpoint = folder, ...), options$two_passes))
  }
  resumable(cpus = 1)
  unlink(list.files(folder, "-[23]\\.rds$", full.names = TRUE))
  expect_identical(resumable(cpus = 2), expected$two_passes)
  expect_error(resumable(seed = 1), class = "saekit_error_checkpoint")

  local_cluster()
  expect_identical(run_all(region_parts(), cpus = 1), expected)
})

test_that("PostgreSQL gives identical estimates and errors", {
  census <- text_census()
  table <- dplyr::arrange(local_postgres(census), id)
  expect_identical(
    estimate_from(table, threshold = 6000),
    estimate_from(census[order(census$id), ], threshold = 6000)
  )
})

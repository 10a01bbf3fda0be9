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
  table <- local_postgres(shuffled(census))
  expected <- estimate_from(census, threshold = 6000)
  expect_identical(estimate_from(table, threshold = 6000), expected)
  expect_identical(estimate_from(dplyr::arrange(table, id), threshold = 6000), expected)
})

# The figures that `estimate(pop_data)` gives from a data frame, from small batches of it, and from
# parts that arrive in reverse order.
expect_same_from_parts <- function(estimate) {
  census <- text_census()
  census$persons <- census$hh_size / 3
  fields <- c("ind", "MSE", "CI", "domains")
  figures <- function(pop_data) suppressMessages(estimate(pop_data))[fields]
  expected <- figures(census)
  expect_gt(sum(expected$MSE[[2]] > 0, na.rm = TRUE), 0)
  expect_identical(figures(census_parts(rev(split(census, census$region)), identity)), expected)
  withr::local_options(saekit.batch_rows = 3001)
  expect_identical(figures(census), expected)
}

test_that("sem_ebp() gives identical results from parts", {
  expect_same_from_parts(function(pop_data) {
    quick_sem(
      census = pop_data, threshold = function(y) 0.6 * median(y),
      indicators = c("Head_Count", "Gini"),
      unit_id = "id", pop_weights = "persons", MSE = TRUE, B = 3, L = 3
    )
  })
})

test_that("domain_totals() gives identical results from parts, by every method", {
  for (method in rownames(totals_methods)) {
    expect_same_from_parts(function(pop_data) {
      any_method(domain_totals(
        income ~ education + assets, pop_data, "district", example_survey, "district", method,
        weights = "weight", unit_id = "id", MSE = TRUE, B = 3,
        pop_weights = if (!totals_methods[method, "direct"]) "persons"
      ))
    })
  }
})

test_that("predict() gives identical results from parts", {
  model <- income ~ education + assets
  fits <- list(
    ebp(model, example_census, "district", example_survey, "district",
      threshold = 6000, indicators = c("Head_Count", "Median"), L = 3
    ),
    quick_sem(),
    domain_totals(model, example_census, "district", example_survey, "district", "eb_bc",
      unit_id = "id"
    )
  )
  for (fit in fits) {
    expect_same_from_parts(function(pop_data) {
      predict(fit, pop_data, aggregate_to = "region", MSE = TRUE, B = 3, type = "result")
    })
  }
  means <- quick_kde()
  expect_same_from_parts(function(pop_data) {
    predict(means, pop_data,
      pop_domains = "district", method = "bc", MSE = TRUE, B = 20, type = "result"
    )
  })
})

test_that("a checkpoint sees a change in large data that a custom indicator uses", {
  folder <- withr::local_tempfile()
  prices <- rep(1, 1e4)
  run <- function() {
    estimate_from(example_census,
      threshold = 6000, indicators = "Mean", checkpoint = folder,
      custom_indicator = list(real = function(y, threshold) mean(y) / prices[[1]])
    )
  }
  expect_identical(run(), run())
  prices[[1]] <- 2
  expect_error(run(), class = "saekit_error_checkpoint")
})

test_that("domain_totals() reads each part once, by every method", {
  for (method in rownames(totals_methods)) {
    reads <- 0
    parts <- census_parts(split(example_census, example_census$region), function(part) {
      reads <<- reads + 1
      part
    })
    any_method(domain_totals(
      income ~ assets, parts, "district", example_survey, "district", method,
      weights = "weight", MSE = TRUE, B = 2
    ))
    expect_equal(reads, length(parts$parts), label = method)
  }
})

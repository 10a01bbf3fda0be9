# The environments and external pointers that saveRDS() would follow.
count_references <- function(x) {
  count <- 0
  serialize(x, NULL, refhook = function(reference) {
    count <<- count + 1
    "reference"
  })
  count
}

test_that("a result holds no environment, and does not grow with the census", {
  skip_if_not_installed("ranger")
  expect_identical(count_references(list(y ~ x)), 1)
  small <- property_world()
  large <- small
  large$census <- small$census[rep(seq_len(nrow(small$census)), 10), ]
  large$census$id <- seq_len(nrow(large$census))
  size <- function(x) length(serialize(x, NULL))
  for (name in names(property_calls)) {
    fit <- without_notes(property_calls[[name]](large))
    expect_identical(count_references(fit), 0, label = name)
    expect_identical(fit$format_version, result_format, label = name)
    expect_lt(size(fit), size(without_notes(property_calls[[name]](small))) + 500, label = name)
  }
})

test_that("functions, formulas and do.call() bring no census into a result", {
  analyse <- function(world) {
    share <- 0.6
    line <- function(y) share * stats::median(y)
    arguments <- list(
      smp_data = world$survey, smp_domains = "area", threshold = line, indicators = "Head_Count",
      custom_indicator = list(Rich = function(y, threshold) mean(y > threshold / share))
    )
    bend <- function(x) pmax(x, share)
    list(
      do.call(direct, c("y", arguments)),
      do.call(ebp, c(list(y ~ bend(x) + poly(z, 2), world$census, "area", L = 5), arguments))
    )
  }
  world <- property_world()
  fits <- without_notes(analyse(world))
  expect_identical(count_references(fits), 0)
  expect_lt(length(serialize(fits[[2]]$call, NULL)), 2000)
  restored <- unserialize(serialize(fits[[2]], NULL))
  expect_identical(without_notes(predict(restored, world$census)), fits[[2]]$ind)
})

test_that("a new R process reads every class as this one does", {
  skip_if_not_installed("callr")
  skip_if_not_installed("ranger")
  world <- property_world()
  fits <- lapply(property_calls[names(random_arguments)], function(call) without_notes(call(world)))
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(fits, path)
  use <- function(path, world) {
    loadNamespace("saekit")
    withr::local_options(useFancyQuotes = FALSE)
    lapply(readRDS(path), function(fit) {
      list(
        trimws(utils::capture.output(print(fit), print(summary(fit)))), as.data.frame(fit),
        if (!is.null(fit$framework[["N_pop"]])) suppressMessages(stats::predict(fit, world$census))
      )
    })
  }
  withr::local_options(width = 80)
  expect_equal(callr::r(use, list(path, world)), without_notes(use(path, world)))
})

test_that("results saved in every format so far open, print, summarise and predict", {
  skip_if_not_installed("ranger")
  for (format in seq_len(result_format)) {
    saved <- readRDS(test_path("fixtures", sprintf("results-format-%d.rds", format)))
    expect_setequal(vapply(saved$fits, result_kind, ""), names(random_arguments))
    for (kind in names(saved$fits)) {
      fit <- saved$fits[[kind]]
      expect_output(print(fit), "In-sample domains: +23", label = kind)
      expect_output(print(summary(fit)), "In-sample domains: +23", label = kind)
      table <- as.data.frame(estimators(fit, MSE = TRUE, CV = TRUE, CI = TRUE))
      expect_identical(table[[2]], fit$ind[[2]], label = kind)
      if (kind == "direct") next
      expect_equal(predict_world(fit, saved$world), saved$predictions[[kind]],
        tolerance = 1e-4, label = kind
      )
    }
  }
})

test_that("saved panels, levels and joint errors answer as they did", {
  for (format in 2:result_format) {
    saved <- readRDS(test_path("fixtures", sprintf("results-format-%d.rds", format)))
    expect_length(saved$answers, 4)
    expect_equal(ask_saved(saved$others), saved$answers, tolerance = 1e-4)
    for (fit in saved$others) expect_output(print(summary(fit)), "domains")
  }
})

test_that("a unit-level result of format 1 is unchecked, until it predicts with errors again", {
  saved <- readRDS(test_path("fixtures", "results-format-1.rds"))
  kinds <- vapply(saved$fits, result_kind, "")
  for (old in saved$fits[kinds %in% c("ebp", "sem_ebp", "domain_totals")]) {
    kind <- result_kind(old)
    migrated <- check_result(old)
    expect_identical(migrated$format_version, result_format)
    expect_identical(migrated[c("ind", "MSE", "CI")], old[c("ind", "MSE", "CI")])
    expect_identical(check_result(migrated), migrated)
    expect_match(diagnose(old)$findings$finding[1], "unchecked", label = kind)
    again <- without_notes(predict(old, saved$world$census, type = "result"))
    expect_equal(again$MSE, old$MSE, tolerance = 1e-4, label = kind)
    expect_true(all(again$misfit$checked), label = kind)
  }
})

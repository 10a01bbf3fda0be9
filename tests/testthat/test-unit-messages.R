run_ebp <- function(survey = example_survey, indicators = "Mean", ..., estimator = ebp) {
  invisible(estimator(income ~ assets, example_census, "district", survey, "district",
    indicators = indicators, ...
  ))
}

run_banded <- function(survey = example_survey, ...) {
  survey$income <- cut(survey$income, banded_classes)
  run_ebp(survey, estimator = sem_ebp, classes = banded_classes, transformation = "log", ...)
}

run_totals <- function(method, survey = example_survey, ...) {
  invisible(domain_totals(income ~ assets, example_census, "district", survey, "district", method,
    unit_id = "id", ...
  ))
}

spoil <- function(column, value, rows = 15) {
  survey <- example_survey
  survey[[column]][seq_len(rows)] <- value
  survey
}

test_that("every unit-level estimator finds slips, and none in clean data", {
  finds <- function(slip, call) {
    found <- character()
    withCallingHandlers(suppressMessages(call), saekit_warning = function(warning) {
      found <<- c(found, class(warning))
      invokeRestart("muffleWarning")
    })
    expect_true(paste0("saekit_warning_", slip) %in% found, label = deparse1(substitute(call)))
  }
  finds("refusal_code", run_ebp(spoil("income", 9999999)))
  finds("refusal_code", run_banded(spoil("assets", -99)))
  finds("refusal_code", run_totals("eb", spoil("income", 9999999)))
  finds("refusal_code", run_totals("ht", spoil("income", 9999999), weights = "weight"))
  finds("many_zeros", run_ebp(spoil("income", 0, 400)))
  finds("many_zeros", run_totals("eb", spoil("income", 0, 400)))
  binary <- transform(example_survey, income = as.double(income < 6000))
  finds("binary_response", run_ebp(binary, transformation = "no"))
  finds("line_outside_data", run_ebp(indicators = "Head_Count", threshold = 2.15))
  finds("line_outside_data", run_banded(indicators = "Head_Count", threshold = 6e7))
  expect_silent(quick_sem(method = "midpoint", threshold = 1900))
  expect_silent(run_ebp(indicators = "Head_Count", threshold = 6000, errors = "flexible"))
  expect_silent(run_banded(indicators = "Head_Count", threshold = 6000))
  expect_silent(run_totals("eb"))
})

test_that("an argument that the other ones leave idle draws a warning that names it", {
  idle <- function(name, call) {
    expect_warning(suppressMessages(call), name, class = "saekit_warning_ignored_argument")
  }
  idle("interval", run_ebp(transformation = "log", interval = c(0, 1)))
  idle("lambda_method", run_ebp(lambda = 0.2, lambda_method = "ks"))
  idle("rescale_weights", run_ebp(rescale_weights = TRUE))
  idle("benchmark_type", run_ebp(benchmark_type = "raking"))
  idle("benchmark_weights", run_ebp(benchmark = c(Mean = 1e4), benchmark_weights = "weight"))
  idle("lambda_method", run_banded(lambda_method = "ks"))
  idle("burnin", run_banded(method = "midpoint", burnin = 5))
  idle("weights", run_totals("eb", weights = "weight"))
  idle("strata", run_totals("eb", strata = "region"))
  idle("misfit", run_totals("ht", weights = "weight", misfit = "all"))
  idle("shift", run_totals("greg", weights = "weight", shift = 5))
})

test_that("the messages of the misfit check give its finding and the remedy", {
  run <- function(world, ...) fit_world(world, indicators = "Gini", MSE = TRUE, B = 19, L = 5, ...)
  verdict <- function(fit) writeLines(strwrap(diagnose(fit)$findings$finding[1], 80))
  expect_snapshot({
    verdict(run(misfit_world()))
    verdict(run(misfit_world(), misfit = "all"))
    verdict(run(uneven_world()))
    verdict(run(uneven_world(spread_sd = 0, error = rnorm)))
    verdict(run(misfit_world(sampled = c(30, rep(0, 7)))))
    verdict(run(misfit_world(), misfit = "none"))
    verdict(fit_world(misfit_world(), indicators = "Mean"))
  })
})

test_that("the messages about flexible errors and area means name their cause", {
  expect_snapshot(error = TRUE, {
    run_ebp(errors = "robust")
    run_ebp(misfit = "mse")
    run_ebp(area_means = "yes")
    run_totals("eb_bc", errors = "flexible")
    run_totals("greg", weights = "weight", area_means = TRUE)
  })
  world <- uneven_world()
  expect_snapshot(fit <- ebp(income ~ 1, world$census, "district", world$survey, "district",
    indicators = "Mean", area_means = TRUE
  ))
})

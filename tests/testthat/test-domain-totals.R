data <- business_data()
methods <- rownames(totals_methods)
truth <- as.vector(rowsum(data$register$turnover, data$register$industry))

any_totals <- function(method, ..., shift = 1) {
  business_totals(
    method,
    weights = "weight", strata = "stratum", shift = shift, MSE = TRUE, B = 20,
    transformation = if (method %in% c("ebp", "pebp")) "log.shift", ...
  )
}

figures_of <- function(fit) {
  cbind(fit$ind$Total, sqrt(fit$MSE$Total), fit$CI$lower$Total, fit$CI$upper$Total)
}

fits <- lapply(stats::setNames(nm = methods), any_totals, data = data)

test_that("all 23 strategies give totals, errors and intervals", {
  strategies <- business_strategies()
  expect_length(unique(strategies), 23)
  for (name in names(strategies)) {
    fit <- suppressMessages(suppressWarnings(
      run_strategy(strategies[[name]], data$register, data$survey, MSE = TRUE, B = 20),
      classes = c("saekit_warning_lambda_edge", "saekit_warning_zero_variance")
    ))
    figures <- figures_of(fit)[-(1:2), ]
    expect_true(all(figures[, 2] > 0 & figures[, 3] <= figures[, 1] & figures[, 1] <= figures[, 4]))
    # Without area effects, Karlberg's predictor need not come near any domain's total.
    if (name != "K") {
      expect_equal(sum(figures[, 1]), sum(truth[-(1:2)]), tolerance = 0.15, label = name)
    }
  }
})

test_that("the EBLUP is that of sae::eblupBHF()", {
  peer <- utils::read.csv(test_path("fixtures", "totals-eblup.csv"))
  fit <- domain_totals(
    income ~ urban + hh_size + assets, example_census, "district", example_survey, "district",
    method = "eblup", unit_id = "id"
  )
  expect_equal(fit$ind$Total[match(peer$district, fit$ind$Domain)], peer$total, tolerance = 1e-6)
})

test_that("EB is the log EBP, and SWEE the log pseudo-EBP", {
  log_ebp <- function(...) {
    ebp(
      business_formula, data$register, "industry", data$survey, "industry",
      transformation = "log", shift = 1, indicators = "Total", unit_id = "id", MSE = TRUE, B = 20,
      ...
    )
  }
  expect_equal(figures_of(fits$eb), figures_of(log_ebp()))
  expect_equal(figures_of(fits$swee), figures_of(log_ebp(weights = "weight")))
})

test_that("a domain taken in full is exact, and only direct methods skip an unsampled one", {
  for (method in methods) {
    figures <- figures_of(fits[[method]])
    # The model-based direct estimator spreads its calibration over every sampled unit.
    if (method != "mbd") expect_equal(figures[1, ], truth[1] * c(1, 0, 1, 1), label = method)
    expect_identical(is.na(figures[2, ]), rep(method %in% c("ht", "greg", "mbd"), 4))
  }
})

test_that("totals follow the currency unit, and not the covariates' units or the rows' order", {
  other <- lapply(data, function(table) {
    transform(table[rev(seq_len(nrow(table))), ], turnover = 1e9 * turnover)
  })
  fixed <- turnover ~ I(1e9 * log(past + 1)) + I(2000 + log(staff))
  for (method in methods) {
    fit <- any_totals(method, data = other, fixed = fixed, shift = 1e9)
    expect_equal(fit$ind$Total, 1e9 * fits[[method]]$ind$Total, tolerance = 1e-5, label = method)
  }
})

test_that("parts, batches, threads and a checkpoint change nothing", {
  withr::local_options(saekit.batch_rows = 200)
  pieces <- split(data$register, data$register$sector)
  data$register <- census_parts(c("other", "food"), function(part) pieces[[part]])
  for (method in c("greg", "mbd", "eb_bc", "pebp")) {
    folder <- withr::local_tempdir()
    for (cpus in 1:2) {
      fit <- any_totals(method, data = data, cpus = cpus, checkpoint = folder)
      expect_equal(figures_of(fit), figures_of(fits[[method]]), tolerance = 1e-12, label = method)
    }
  }
})

test_that("a register in a database gives the same totals", {
  skip_if_not_installed("RSQLite")
  skip_if_not_installed("dbplyr")
  connection <- withr::local_db_connection(DBI::dbConnect(RSQLite::SQLite()))
  DBI::dbWriteTable(connection, "register", data$register)
  data$register <- dplyr::tbl(connection, "register")
  for (method in c("ht", "karlberg")) {
    expect_equal(figures_of(any_totals(method, data = data)), figures_of(fits[[method]]))
  }
})

test_that("totals of larger domains are the sums of their areas", {
  for (method in c("ht", "mbd", "eb_bc", "swee")) {
    areas <- fits[[method]]$ind$Total
    expect_equal(
      any_totals(method, data = data, aggregate_to = "sector")$ind$Total,
      c(sum(areas[1:5], na.rm = TRUE), sum(areas[6:10]))
    )
  }
})

test_that("predict() applies each method to another register", {
  data$register <- rbind(data$register, transform(data$register[900:1100, ], id = -id))
  for (method in methods) {
    again <- suppressMessages(predict(fits[[method]], pop_data = data$register, type = "result"))
    expect_equal(figures_of(again), figures_of(any_totals(method, data = data)), label = method)
  }
  expect_identical(predict(fits$greg), fits$greg$ind)
  expect_error(
    predict(fits$eb_bc, data$register, indicators = "Mean"), "only",
    class = "saekit_error_argument"
  )
})

test_that("benchmarking starts from the method's own totals", {
  fit <- any_totals("karlberg", data = data, benchmark = "Total", boot_type = "wild")
  own <- fits$karlberg$ind$Total
  expect_equal(sum(fit$ind$Total_bench), sum(data$survey$weight * data$survey$turnover))
  expect_equal(fit$ind$Total_bench / sum(fit$ind$Total_bench), own / sum(own))
})

test_that("what a method leaves out is said", {
  run <- function(...) {
    domain_totals(business_formula, data$register, "industry", data$survey, "industry", ...)
  }
  expect_warning(
    expect_message(run("eb", unit_id = "id"), class = "saekit_message_shift"),
    class = "saekit_warning_many_zeros"
  )
  expect_message(run("eblup"), class = "saekit_message_no_unit_id")
  expect_warning(run("eblup", "weight", "id"), "`weights.*pebp")
  expect_warning(run("eblup", unit_id = "id", strata = "stratum"), "`strata = \"stratum\"`")
  expect_warning(suppressMessages(run("greg", "weight", shift = 5)), "`shift` has no effect")
  expect_warning(
    suppressMessages(run("greg", "weight", shrink_variance = FALSE)), "`shrink_variance` has no"
  )
  expect_message(run("ht", "weight"), "47.02", class = "saekit_message_unsampled_domains")
})

test_that("a shift that ruins the totals draws a warning", {
  data$survey$turnover <- 1e5 * data$survey$turnover
  expect_warning(
    ruined <- suppressWarnings(
      business_totals("eb_bc", data = data),
      classes = "saekit_warning_zero_variance"
    ),
    "shift",
    class = "saekit_warning_survey_total"
  )
  expect_gt(sum(ruined$ind$Total), 2e5 * sum(truth))
})

test_that("a variance function gives each unit its own lognormal mean", {
  fit <- business_totals("eb",
    data = data, shift = 1, variance = ~ log(staff), shrink_variance = FALSE
  )
  peer <- mixed_lme(data$survey, ~ 1 | industry, update(business_formula, log(turnover + 1) ~ .),
    weights = nlme::varExp(form = ~ log(staff))
  )
  unit_variance <- function(units) peer$sigma^2 * units$staff^(2 * coef(peer$modelStruct$varStruct))
  register <- data$register
  precision <- tapply(1 / unit_variance(data$survey), data$survey$industry, sum, default = 0)
  doubt <- 1 / (1 / getVarCov(peer)[[1]] + precision[register$industry])
  centre <- predict(peer, register, level = 0:1)
  centre <- ifelse(is.na(centre[[3]]), centre[[2]], centre[[3]])
  values <- exp(centre + (doubt + unit_variance(register)) / 2) - 1
  values[data$survey$id] <- data$survey$turnover
  expect_relative(fit$ind$Total, rowsum(values, register$industry), 1e-3)

  fitted <- fit$framework$fit$predictive
  expect_relative(
    expected_responses(fit$framework$survey, fitted) + 1,
    exp(fitted(peer) + unit_variance(data$survey) / 2), 1e-3
  )
})

test_that("a variance function that makes the model miss the survey's total draws a warning", {
  register <- withr::with_seed(1, simulate_register())
  large <- list(register = register, survey = withr::with_seed(1, draw_business_survey(register)))
  run <- function(fixed) {
    business_totals("pebp",
      data = large, fixed = fixed, weights = "weight", transformation = "no",
      variance = ~ log(past + 1) + log(staff) + I(past == 0)
    )
  }
  expect_warning(
    run(turnover ~ past * staff + size_class), "terms of `variance`",
    class = "saekit_warning_survey_total"
  )
  expect_no_warning(run(turnover ~ past * size_class + I(past == 0) * staff))
})

test_that("arguments that do not fit the method are refused", {
  refused <- function(pattern, ...) {
    expect_error(business_totals(...), pattern, class = "saekit_error")
  }
  refused("eb_bc", "ebbc")
  refused("needs `weights`", "greg")
  refused("box.cox", "eb", transformation = "box.cox")
  refused("pebp", "swee", weights = "weight", weights_type = "nlme")
  refused("benchmark", "mbd", benchmark = c(Total = 1000))
  refused("pop_weights", "ht", weights = "weight", pop_weights = "staff")
  refused("stratum", "ht", weights = "weight", strata = "stratun")
  refused("shift", "eb_bc", shift = 0)
  for (method in c("ht", "greg", "karlberg", "mbd", "eb_bc")) {
    refused("cannot take `variance`", method, weights = "weight", variance = ~staff)
  }
  refused("indicators", "ebp", indicators = "Gini")
  expect_error(domain_totals(business_formula), "method", class = "saekit_error_argument")
})

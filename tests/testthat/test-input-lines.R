three_lines <- c(low = 4000, near = 4050, high = 9000)
by_line <- c("Head_Count", "Poverty_Gap", "Watts")

test_that("several lines give what separate runs give, and the closed form", {
  world <- lognormal_world(c(2000, rep(40, 7)), 12)
  run <- function(threshold) {
    fit_world(world,
      threshold = threshold, indicators = c("Mean", by_line, "Gini"), MSE = TRUE, B = 20
    )
  }
  fit <- run(three_lines)
  for (name in names(three_lines)) {
    alone <- run(three_lines[name])
    columns <- c("Mean", paste0(by_line, "_", name), "Gini")
    same <- function(table) stats::setNames(table[columns], names(alone$ind)[-1])
    expect_identical(same(fit$ind), alone$ind[-1])
    expect_equal(same(fit$MSE), alone$MSE[-1], tolerance = 1e-3)
    expect_equal(same(fit$CI$upper), alone$CI$upper[-1], tolerance = 1e-3)
    exact <- lognormal_poverty(world, three_lines[[name]])
    expect_near(figures_of(alone$ind)[, by_line] / exact, exact * 0 + 1, 1e-4)
  }
  expect_identical(fit$framework$threshold, three_lines)
  expect_identical(predict(fit, world$census), fit$ind)
  expect_output(print(fit), "low = 4,000; near = 4,050; high = 9,000")
  expect_identical(select_indicators(fit, "Watts"), paste0("Watts_", names(three_lines)))
  expect_identical(one_indicator(fit, NULL), "Head_Count_low")
  expect_equal(
    survey_direct(fit, "Head_Count_high")$estimate,
    as.vector(tapply(world$survey$income < 9000, world$survey$district, mean))
  )
})

test_that("a custom indicator comes once for each line only if it reads the line", {
  custom <- list(
    rate = function(y, threshold) mean(y < threshold), top = function(y, threshold) max(y)
  )
  fit <- direct("income", example_survey, "region",
    threshold = three_lines, indicators = "Head_Count", custom_indicator = custom
  )
  expect_named(fit$ind[5:8], c(paste0("rate_", names(three_lines)), "top"))
  expect_equal(fit$ind$rate_high, fit$ind$Head_Count_high)
  model <- fit_world(lognormal_world(rep(40, 6), 10),
    threshold = three_lines, indicators = "Head_Count", custom_indicator = custom
  )
  expect_near(model$ind$rate_high, model$ind$Head_Count_high, 0.01)
})

test_that("direct() and banded models at several lines equal separate runs", {
  for (HT in c(FALSE, TRUE)) {
    run <- function(threshold) {
      direct_regions(
        threshold = threshold, indicators = c("Head_Count", "Poor", "Watts"), HT = HT,
        clusters = if (!HT) "cluster"
      )
    }
    table <- estimators(run(three_lines), paste0(c("Head_Count", "Poor", "Watts"), "_high"),
      MSE = TRUE, CI = TRUE
    )
    expect_identical(
      unname(table$ind), unname(estimators(run(9000), MSE = TRUE, CI = TRUE)$ind)
    )
  }
  expect_identical(
    direct_columns(run(three_lines))$Head_Count_high_n_eff,
    direct_columns(run(9000))$Head_Count_n_eff
  )
  banded <- function(threshold) quick_sem(threshold = threshold, method = "midpoint")$ind
  expect_identical(banded(three_lines)$Head_Count_high, banded(9000)$Head_Count)
})

test_that("each line is benchmarked to its own figure", {
  world <- lognormal_world(rep(40, 6), 10)
  run <- function(threshold, benchmark) {
    fit_world(world,
      threshold = threshold, indicators = "Head_Count", benchmark = benchmark, MSE = TRUE, B = 10
    )
  }
  fit <- run(three_lines, "Head_Count")
  expect_equal(mean(fit$ind$Head_Count_low_bench), mean(world$survey$income < 4000))
  expect_equal(fit$MSE$Head_Count_high_bench, run(9000, "Head_Count")$MSE$Head_Count_bench)
  expect_equal(mean(run(three_lines, c(Head_Count_high = 0.5))$ind$Head_Count_high_bench), 0.5)
  expect_error(run(three_lines, c(Head_Count = 0.5)), "Head_Count_low")
})

test_that("lines that would give unclear columns are refused", {
  run <- function(threshold, ...) direct_regions(threshold = threshold, var = FALSE, ...)
  refused <- list(
    c(4000, 6000), c(a = 4000, 6000), c(a = 4000, a = 6000), c(a = 4000, b = NA),
    c(a = 4000, bench = 6000), c(a = 4000, a_MSE = 6000), c("a", "b")
  )
  for (lines in refused) expect_error(run(lines), "threshold", class = "saekit_error_argument")
  expect_error(
    run(three_lines, custom_indicator = list(Head_Count_low = function(y) 1)), "Head_Count_low"
  )
  expect_named(run(stats::quantile(example_survey$income, 0.2))$ind[3], "Head_Count")
  expect_warning(run(c(a = 6000, b = 1e9)), class = "saekit_warning_line_outside_data")
})

# A line for each unit -----------------------------------------------------------------------------

with_lines <- function(world, line) {
  world$census$line <- line(world$census)
  world$survey$line <- world$census$line[world$survey$id]
  world
}
two_lines <- function(units) ifelse(units$x > 0.3, 8000, 5000)
many_lines <- function(units) 6000 * exp(units$x / 4 + sin(units$id) / 3)

test_that("units' own lines give the closed form, be they few or all distinct", {
  for (line in list(two_lines, many_lines)) {
    world <- with_lines(lognormal_world(c(600, rep(40, 7)), 12), line)
    fit <- fit_world(world, threshold = "line", indicators = by_line, pop_weights = "size")
    exact <- lognormal_poverty(world, world$census$line, world$census$size)
    expect_near(figures_of(fit$ind) / exact, exact * 0 + 1, 1e-4)
  }
  expect_output(print(fit), "each unit's own, in line")

  plain <- suppressWarnings(
    fit_world(world, threshold = "line", indicators = by_line[1:2], transformation = "no")
  )
  model <- fitted_parts(plain)
  far <- transform(world$census[1:600, ], district = 99)
  sd <- sqrt(model$unit_variance + model$area_variance)
  z <- (far$line - linear_at(model$beta, far)) / sd
  exact <- c(mean(stats::pnorm(z)), mean(sd * (z * stats::pnorm(z) + stats::dnorm(z)) / far$line))
  predicted <- suppressWarnings(predict(plain, rbind(world$census, far)))
  expect_near(unname(unlist(predicted[9, -1])) / exact, c(1, 1), 1e-3)
})

test_that("a column that holds one line equals that number, in every kind of model", {
  world <- with_lines(parts_world(rep(80, 8), 4), function(units) 6000)
  world$census$pair <- (world$census$district + 1) %/% 2
  cases <- list(
    list(income ~ x, unit_id = "id", pop_weights = "size", aggregate_to = "pair"),
    list(income ~ x, errors = "flexible", variance = ~z, benchmark = "Head_Count"),
    list(income ~ x, smp_subdomains = "cluster", pop_subdomains = "cluster"),
    list(output ~ x, family = "two_part", unit_id = "id", transformation = "log")
  )
  for (case in cases) {
    run <- function(threshold) {
      suppressWarnings(classes = "saekit_warning_misfit", rlang::exec(fit_parts, world, !!!case,
        threshold = threshold, indicators = c("Mean", "Head_Count", "Poverty_Gap", "Poor"),
        MSE = TRUE, B = 6
      ))
    }
    parts <- c("ind", "MSE", "CI", "misfit")
    expect_equal(run("line")[parts], run(6000)[parts], tolerance = 1e-3)
  }
})

test_that("under the logarithm, own lines equal a model of the ratios to them", {
  # The lines' logarithm is linear in x, so both models have the same residuals.
  world <- with_lines(lognormal_world(rep(60, 8), 12), function(units) 6000 * exp(units$x / 4))
  ratios <- lapply(world, function(units) transform(units, income = income / line))
  run <- function(world, threshold) {
    fit <- fit_world(world,
      threshold = threshold, indicators = by_line, unit_id = "id", pop_weights = "size",
      custom_indicator = list(rate = function(y, threshold) mean(y < threshold)), L = 20,
      MSE = TRUE, B = 6, misfit = "all"
    )
    c(fit[c("ind", "MSE", "CI")], fit$misfit["statistic"])
  }
  expect_equal(run(world, "line"), run(ratios, 1), tolerance = 1e-3)
})

test_that("own lines come from every source of a census, in any order of its rows", {
  world <- with_lines(lognormal_world(rep(40, 6), 10), two_lines)
  world$census$x <- round(world$census$x)
  run <- function(census) {
    fit_world(list(census = census, survey = world$survey),
      threshold = "line", indicators = by_line, MSE = TRUE, B = 5, misfit = "none"
    )[c("ind", "MSE")]
  }
  expected <- run(world$census)
  expect_identical(run(world$census[240:1, ]), expected)
  parts <- census_parts(split(world$census, world$census$district), identity)
  expect_identical(run(parts), expected)
  expect_identical(run(local_sqlite(world$census)), expected)
})

test_that("direct() at own lines equals direct() of the ratios to them", {
  survey <- transform(example_survey, line = ifelse(urban == urban[1], 7000, 5000))
  for (HT in c(FALSE, TRUE)) {
    run <- function(data, threshold) {
      fit <- direct_regions(data,
        threshold = threshold, indicators = c(by_line, "Poor"), HT = HT,
        replicate_weights = if (!HT) data$weight * (1 + sin(outer(seq_len(nrow(data)), 1:5)))
      )
      fit[c("ind", "MSE", "CI")]
    }
    expect_equal(run(survey, "line"), run(transform(survey, income = income / line), 1))
  }
})

test_that("a column of lines must be there, and hold positive numbers", {
  world <- with_lines(lognormal_world(rep(40, 6), 10), two_lines)
  run <- function(part, line) {
    world[[part]]$line <- line
    fit_world(world, threshold = "line", indicators = "Head_Count")
  }
  for (part in c("census", "survey")) {
    lines <- world[[part]]$line
    expect_error(run(part, NULL), class = "saekit_error_missing_column")
    expect_error(run(part, replace(lines, 3, 0)), "above 0", class = "saekit_error_threshold")
    expect_error(run(part, replace(lines, 3, NA)), class = "saekit_error_missing_values")
    expect_error(run(part, "high"), class = "saekit_error_column_type")
  }
  expect_warning(run("survey", 1), class = "saekit_warning_line_outside_data")
  fit <- fit_world(world, indicators = "Head_Count")
  expect_equal(predict(fit, world$census, threshold = "line"), run("census", world$census$line)$ind)
  expect_error(predict(fit, world$census, threshold = "line", MSE = TRUE), "misfit check")
})

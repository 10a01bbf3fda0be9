peer <- readRDS(test_path("fixtures", "fh-emdi.rds"))$tools
fit <- fit_fh()
share <- prop.table(fh_districts()$households)

test_that("each type meets the benchmark, as in emdi", {
  for (type in colnames(peer$benchmark)) {
    adjusted <- benchmark(fit, 13000, share, type)$FH_Bench
    expect_equal(sum(share * adjusted), 13000)
    expect_equal(adjusted, peer$benchmark[, type], tolerance = 1e-6)
  }
})

test_that("shares may be named, zero, or population counts", {
  named <- rev(setNames(share, fit$ind$Domain))
  expect_equal(benchmark(fit, 13000, named), benchmark(fit, 13000, share))
  expect_equal(benchmark(fit, 13000, as.matrix(named)), benchmark(fit, 13000, share))
  with_zero <- prop.table(replace(share, 1, 0))
  expect_equal(sum(with_zero * benchmark(fit, 13000, with_zero, "ratio")$FH_Bench), 13000)
  expect_warning(total <- benchmark(fit, 13e6, 1000 * share), "sums to")
  expect_equal(total, benchmark(fit, 13000, share))
})

test_that("overwriting drops the errors, which no longer hold", {
  expect_message(result <- benchmark(fit, 13000, share, overwrite = TRUE), "no MSEs")
  expect_identical(result$ind, benchmark(fit, 13000, share))
  expect_null(result$MSE)
  expect_null(result$CI)
})

test_that("impossible benchmarks are reported", {
  expect_warning(benchmark(fit, 100, share), "below 0", class = "saekit_warning_benchmark")
  expect_error(benchmark(fit_fh(MSE = FALSE), 1, share, "MSE_adj"), class = "saekit_error_argument")
  expect_error(benchmark(fit, 1, share[-1]), "share", class = "saekit_error")
  expect_error(benchmark(fit, 1, replace(share, 1, NA)), "share", class = "saekit_error")
  expect_error(benchmark(list(), 1, share), class = "saekit_error")
})

test_that("rates stop at their bounds, and still meet the benchmark", {
  rates <- fit_fh(fixed = direct_head_count ~ urban, vardir = "var_head_count", MSE = FALSE)
  for (target in c(0.03, 0.97)) {
    expect_warning(adjusted <- benchmark(rates, target, share)$FH_Bench, "end of")
    expect_equal(sum(share * adjusted), target)
    expect_true(all(adjusted >= 0 & adjusted <= 1))
    moves <- (adjusted - rates$ind$FH)[!adjusted %in% 0:1]
    expect_equal(min(moves), max(moves))
  }
  expect_error(benchmark(rates, 17, share), "unit", class = "saekit_error_benchmark")
})

test_that("shares may be named by labelled areas' codes, and the estimates may have been sorted", {
  skip_if_not_installed("haven")
  areas <- example_districts
  areas$district <- haven::labelled(1:60, setNames(1:60, areas$district))
  fit <- fit_fh(combined_data = areas)
  share <- setNames(proportions(areas$households), 1:60)
  adjusted <- function(fit, share) suppressMessages(benchmark(fit, 1e4, share, "MSE_adj"))$FH_Bench
  expected <- adjusted(fit, unname(share))
  expect_equal(adjusted(fit, rev(share)), expected)
  sorted <- fit
  sorted$ind <- fit$ind[60:1, ]
  expect_equal(adjusted(sorted, share), rev(expected))
  expect_equal(compare(sorted), compare(fit))
})

test_that("regional targets are met as if each region were benchmarked alone", {
  region <- fh_districts()$region
  targets <- setNames(10000 + 300 * (1:6), levels(region))
  within <- share / ave(share, region, FUN = sum)
  regional <- function(targets, share, ...) {
    benchmark(fit, targets, share, "ratio", benchmark_level = "region", ...)
  }
  adjusted <- regional(rev(targets), within)
  factors <- targets / c(rowsum(within * fit$ind$FH, region))
  expect_equal(adjusted$FH_Bench, unname(fit$ind$FH * factors[region]))
  expect_equal(regional(data.frame(region = names(targets), mean = targets), share), adjusted)
  expect_warning(regional(targets * 2, within * 2), "sums to 2 in \"Eastshore\"")

  refused <- function(targets, text) {
    expect_error(regional(targets, within), text, class = "saekit_error")
  }
  refused(targets[-2], "Highmoor")
  refused(c(targets, Atlantis = 1), "Atlantis")
  refused(c(targets, targets[3]), "Midland")
  refused(replace(targets, 4, NA), "Northfell")
  refused(unname(targets), "named by region")
  expect_error(benchmark(fit, targets, share), "benchmark_level", class = "saekit_error_argument")
  expect_error(regional(targets, replace(within, region == "Midland", 0)), "Midland")
})

test_that("the adjusted estimates' MSEs and intervals hold for the survey's regional figures", {
  areas <- withr::with_seed(1, data.frame(x = rnorm(4000), psi = 3, effect = rnorm(4000)))
  areas$region <- rep(1:2000, 2)
  areas$y <- 50 + areas$x + areas$effect + withr::with_seed(2, rnorm(4000, sd = sqrt(3)))
  model <- fh(y ~ x, "psi", areas, MSE = TRUE)
  adjust <- function(...) {
    benchmark(model, tapply(areas$y, areas$region, mean), rep(0.5, 4000),
      benchmark_level = "region", MSE = TRUE, ...
    )
  }
  table <- adjust()
  truth <- 50 + areas$x + areas$effect
  expect_equal(mean(table$FH_Bench_MSE), mean((table$FH_Bench - truth)^2), tolerance = 0.07)
  expect_gt(mean(table$FH_Bench_MSE), 2 * mean(model$MSE$FH))
  expect_gt(mean(table$FH_Bench_Lower < truth & truth < table$FH_Bench_Upper), 0.94)

  result <- expect_silent(adjust(overwrite = TRUE))
  columns <- estimators(result, "FH_Bench", MSE = TRUE, CI = TRUE)$ind
  expect_identical(columns, table[names(columns)])
  expect_identical(result$MSE$FH, model$MSE$FH)
  expect_error(benchmark(fit_fh(MSE = FALSE), 1, share, MSE = TRUE), class = "saekit_error_no_mse")
})

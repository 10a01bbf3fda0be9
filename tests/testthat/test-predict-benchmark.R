test_that("benchmarked estimates agree with povmap's", {
  peers <- readRDS(test_path("fixtures", "ebp-benchmarked.rds"))
  for (case in names(peers)) {
    arguments <- c(benchmark_peer_cases()[[case]], transformation = "log", L = 1)
    fit <- do.call(fit_ebp, arguments)
    ours <- fit$ind
    region <- example_census$region[match(ours$Domain, example_census$district)]
    region <- if (is.null(arguments$benchmark_level)) rep(1L, nrow(ours)) else region
    region <- as.integer(factor(region))
    share <- fit$domains$weight / ave(fit$domains$weight, region, FUN = sum)
    peer <- peers[[case]][match(ours$Domain, peers[[case]]$Domain), ]
    for (name in grep("_bench", names(peer), value = TRUE)) {
      plain <- sub("_bench", "", name)
      # povmap's own simulation moves its estimates by about 1%.
      expect_lt(mean(abs(ours[[name]] / peer[[name]] - 1)), 0.015, label = case)
      # From povmap's own estimates, our targets and our rule give its figures exactly.
      adjusted <- meet_targets(
        cbind(peer[[plain]]), rowsum(share * ours[[name]], region), share, region,
        plain == "Head_Count", arguments$benchmark_type %||% "ratio"
      )
      expect_lt(max(abs(adjusted / peer[[name]] - 1)), 1e-6, label = case)
    }
  }
})

test_that("each type moves all of a region's domains by its own rule", {
  rules <- list(
    ratio = function(old, new) new / old, raking = function(old, new) new - old,
    ratio_complement = function(old, new) (1 - new) / (1 - old)
  )
  for (type in names(rules)) {
    fit <- fit_ebp(
      indicators = "Head_Count", benchmark = c(Head_Count = 0.4), benchmark_type = type
    )
    overall <- rules[[type]](weighted.mean(fit$ind$Head_Count, fit$domains$weight), 0.4)
    moves <- rules[[type]](fit$ind$Head_Count, fit$ind$Head_Count_bench)
    expect_lt(max(abs(moves / overall - 1)), 1e-10, label = type)
  }
})

test_that("every type meets the survey's regional figures", {
  survey <- transform(small_country(example_survey), persons = weight * hh_size)
  census <- small_country(example_census)
  region <- census$region[match(levels(census$district), census$district)]
  by_region <- function(x, w, region) c(tapply(x * w, region, sum) / tapply(w, region, sum))
  for (type in c("ratio", "raking", "ratio_complement")) {
    names <- c("Mean", "Head_Count", "Total")
    fit <- fit_ebp(
      indicators = names, benchmark = names, benchmark_type = type, benchmark_level = "region",
      survey = survey, weights = "persons", pop_weights = "hh_size"
    )
    expect_equal(
      by_region(fit$ind$Head_Count_bench, fit$domains$weight, region),
      by_region(survey$income < 6000, survey$persons, survey$region)
    )
    expect_equal(
      by_region(fit$ind$Mean_bench, fit$domains$weight, region),
      by_region(survey$income, survey$persons, survey$region)
    )
    expect_equal(
      tapply(fit$ind$Total_bench, region, sum),
      tapply(survey$income * survey$persons, survey$region, sum)
    )
  }
})

test_that("rates stop at their bounds and still add up", {
  for (type in c("ratio", "raking", "ratio_complement")) {
    for (target in c(0, 0.02, 0.97, 1)) {
      fit <- fit_ebp(
        indicators = "Head_Count", benchmark = c(Head_Count = target), benchmark_type = type
      )
      rates <- fit$ind$Head_Count_bench
      expect_true(all(rates >= 0 & rates <= 1))
      expect_equal(weighted.mean(rates, fit$domains$weight), target)
    }
  }
})

test_that("the bootstrap benchmarks each replicate", {
  run <- function(...) fit_ebp(indicators = "Mean", aggregate_to = "region", MSE = TRUE, ...)
  regions <- benchmark_peer_cases()$given_regions$benchmark[1:2]
  given <- run(benchmark = regions, benchmark_level = "region")
  expect_equal(given$ind$Mean_bench, regions$Mean)
  expect_lt(max(given$MSE$Mean_bench / given$MSE$Mean), 1e-20)
  # Benchmarked to its own survey figure, a region has the direct estimator's larger error.
  direct <- run(benchmark = "Mean", benchmark_level = "region", benchmark_weights = "weight")
  expect_true(all(direct$MSE$Mean_bench > direct$MSE$Mean))
  expect_true(all(direct$CI$lower$Mean_bench < direct$ind$Mean_bench))
})

test_that("a benchmark that is malformed or cannot be met is an error", {
  refuses <- function(pattern, ...) {
    expect_error(fit_ebp(L = 1, ...), pattern, class = "saekit_error_benchmark")
  }
  regions <- benchmark_peer_cases()$given_regions$benchmark
  refuses("forms", benchmark = 5)
  refuses("forms", benchmark = c(Mean = 5), benchmark_level = "region")
  refuses("need a", benchmark_level = "region")
  refuses("Gini", benchmark = "Gini")
  refuses("0 to 1", benchmark = c(Head_Count = 25))
  refuses("meets", benchmark = c(Mean = -1))
  refuses("Westmark", benchmark = regions[1:2, ], benchmark_level = "region")
  refuses("varies within", benchmark = "Mean", benchmark_level = "sex")
  refuses("no figure", benchmark = "Mean", benchmark_level = "district")
  refuses("weights", benchmark = "Total", indicators = "Total")
})

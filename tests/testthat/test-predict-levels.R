additive_names <- c("Mean", "Head_Count", "Poverty_Gap")

level_fit <- function(..., higher_levels = c("region", ".all"), B = 20) {
  suppressMessages(fit_ebp(..., higher_levels = higher_levels, MSE = TRUE, B = B))
}

shared_fields <- function(fit) fit[c("ind", "MSE", "CI", "domains", "misfit", "joint")]

levels_of <- function(fit) {
  lapply(names(fit$levels), function(level) shared_fields(at_level(fit, level)))
}

test_that("additive figures add up, and the domains' own figures stay as they were", {
  arguments <- list(
    threshold = c(low = 4000, high = 6000), pop_weights = "hh_size", unit_id = "id",
    indicators = c("Mean", "Total", "Head_Count", "Poor", "Gini")
  )
  fit <- do.call(level_fit, arguments)
  plain <- do.call(level_fit, c(arguments, list(higher_levels = NULL)))
  expect_identical(shared_fields(fit), shared_fields(plain))

  census <- small_country(example_census)
  region <- census$region[match(fit$ind$Domain, census$district)]
  regions <- at_level(fit, "region")
  sums <- c("Total", "Poor_low", "Poor_high")
  means <- c("Mean", "Head_Count_low", "Head_Count_high")
  expect_equal(regions$ind[sums], rowsum(fit$ind[sums], region),
    tolerance = 1e-14, ignore_attr = TRUE
  )
  expect_equal(
    regions$ind[means] * regions$domains$weight,
    rowsum(fit$ind[means] * fit$domains$weight, region),
    tolerance = 1e-14, ignore_attr = TRUE
  )
  whole <- at_level(fit, ".all")
  expect_equal(unlist(whole$ind[sums]), colSums(regions$ind[sums]), tolerance = 1e-14)
  expect_identical(as.character(whole$ind$Domain), "All")
  expect_identical(whole$domains$population_size, nrow(census))
})

test_that("ranked figures are those of pooled populations in plain simulation", {
  # Regions of two unsampled areas, of three small ones, and of a large one with a small one.
  world <- lognormal_world(c(150, 150, 15, 20, 25, 1500, 100, rep(30, 20)),
    sampled = c(0, 0, 5, 5, 0, 10, 0, rep(12, 20))
  )
  world$census$region <- c(1, 1, 2, 2, 2, 3, 3, rep(4, 20))[world$census$district]
  withr::local_seed(1)
  for (weights in list(NULL, "size")) {
    fit <- fit_world(world,
      higher_levels = "region", pop_weights = weights, unit_id = "id", L = 1000
    )
    estimates <- at_level(fit, "region")$ind[-1]
    for (region in if (is.null(weights)) 1:3 else 1) {
      draws <- plain_simulation(world, world$census$region == region, 1500, weights, TRUE)
      expect_near_simulated(estimates[region, ], t(draws), 0.05)
    }
  }
})

test_that("every model's levels agree with a run with aggregate_to", {
  survey <- small_country(example_survey)
  survey$surplus <- pmax(survey$income - 3500, 0)
  cases <- list(
    list(errors = "flexible", weights = "weight", pop_weights = "hh_size"),
    list(variance = ~assets, smp_subdomains = "cluster", unit_id = "id"),
    list(pop_subdomains = "cluster", smp_subdomains = "cluster", level = "district"),
    list(
      fixed = surplus ~ urban + assets, family = "two_part", threshold = 2000,
      indicators = c(additive_names, "Gini", "Median", "Palma", "Mean_Log_Deviation", "Atkinson")
    ),
    list(fixed = I(income < 6000) ~ urban + assets, family = "binomial", threshold = NULL)
  )
  for (case in cases) {
    level <- case$level %||% "region"
    case$level <- NULL
    run <- function(...) {
      suppressWarnings(do.call(level_fit, c(case, list(survey = survey, B = 120, ...))))
    }
    pooled <- at_level(run(higher_levels = level), level)
    separate <- run(higher_levels = NULL, aggregate_to = level)
    expect_identical(pooled$domains, separate$domains)
    additive <- intersect(additive_names, names(pooled$ind))
    expect_equal(pooled$ind[additive], separate$ind[additive], tolerance = 1e-5)
    rmse <- sqrt(figures_of(separate$MSE))
    gaps <- (figures_of(pooled$ind) - figures_of(separate$ind)) / rmse
    expect_identical(is.na(pooled$ind), is.na(separate$ind))
    expect_lt(sqrt(mean(gaps^2, na.rm = TRUE)), 0.06)
    # The two share their surveys and effects, but not their units' errors.
    expect_near(mean(log(sqrt(figures_of(pooled$MSE)) / rmse), na.rm = TRUE), 0, 0.1)
  }
})

test_that("a region of one domain has that domain's figures, and an observed one no error", {
  world <- lognormal_world(rep(40, 12), sampled = c(40, 40, rep(10, 10)))
  world$census$region <- c(1, 1, 2, rep(3, 9))[world$census$district]
  fit <- fit_world(world, higher_levels = "region", unit_id = "id", MSE = TRUE, B = 20)
  regions <- at_level(fit, "region")
  expect_equal(figures_of(regions$ind)[2, ], figures_of(fit$ind)[3, ], tolerance = 1e-14)
  observed <- plain_indicators(world$census$income[world$census$region == 1])
  expect_near(figures_of(regions$ind)[1, ] / observed, rep(1, length(observed)), 0.003)
  expect_lt(max(sqrt(figures_of(regions$MSE)[1, ]) / observed), 1e-6)
})

test_that("a ratio to the poorest is missing where they may have nothing", {
  survey <- transform(small_country(example_survey), surplus = pmax(income - 9000, 0))
  census <- transform(small_country(example_census), zone = as.integer(district) %/% 4)
  fit <- suppressWarnings(fit_ebp(
    fixed = surplus ~ urban + assets + education, census = census, survey = survey,
    family = "two_part", indicators = c("Palma", "Gini"), higher_levels = "zone"
  ))
  zones <- at_level(fit, "zone")$ind
  expect_true(all(is.na(zones$Palma) & zones$Gini > 0.5))
})

test_that("parts, batches, threads, checkpoints and workers give the same bits", {
  census <- small_country(example_census)
  census$zone <- paste("zone", as.integer(census$district) %% 4)
  run <- function(source, ...) {
    levels_of(level_fit(
      census = source, higher_levels = c("region", "zone", ".all"), pop_weights = "hh_size",
      indicators = c("Mean", "Head_Count", "Gini", "Median"), B = 6, ...
    ))
  }
  expected <- run(census, cpus = 1)
  reads <- 0
  parts <- census_parts(c(2, 0, 1), function(part) {
    reads <<- reads + 1
    census[as.integer(census$district) %% 3 == part, ]
  })
  expect_identical(run(parts, cpus = 2), expected)
  expect_identical(reads, 3)

  withr::local_options(saekit.batch_rows = 3000)
  folder <- withr::local_tempdir()
  expect_identical(run(census, checkpoint = folder), expected)
  unlink(list.files(folder, "-2.rds$", full.names = TRUE))
  expect_identical(run(census, checkpoint = folder), expected)
  census$zone[census$zone == "zone 0"] <- "zone 1"
  expect_error(run(census, checkpoint = folder), class = "saekit_error_checkpoint")

  census$zone <- paste("zone", as.integer(census$district) %% 4)
  local_cluster()
  expect_identical(run(census), expected)
})

test_that("the weights' scale does not matter", {
  run <- function(scale) {
    census <- transform(small_country(example_census), size = hh_size * scale)
    at_level(level_fit(census = census, pop_weights = "size", B = 5), "region")[c("ind", "MSE")]
  }
  expected <- run(1)
  expect_equal(run(2^-40), expected, tolerance = 1e-6)
  expect_equal(run(2^30), expected, tolerance = 1e-6)
})

test_that("benchmarked domains add up to their levels, which meet given figures without error", {
  given <- benchmark_peer_cases()$given_regions$benchmark
  census <- transform(small_country(example_census), half = as.integer(district) %% 2)
  fit <- level_fit(
    census = census, higher_levels = c("region", "half"), indicators = c("Mean", "Head_Count"),
    benchmark = given, benchmark_level = "region"
  )
  regions <- at_level(fit, "region")
  expect_equal(regions$ind$Head_Count_bench, given$Head_Count)
  expect_equal(regions$CI$upper$Mean_bench, given$Mean)
  halves <- at_level(fit, "half")
  expect_equal(
    sum(halves$ind$Mean_bench * halves$domains$weight), sum(given$Mean * regions$domains$weight)
  )
  expect_true(all(halves$MSE$Mean_bench > 0 & halves$MSE$Mean_bench < halves$MSE$Mean))
})

test_that("a level's misfit allowance is that of a run with aggregate_to, and is said once", {
  world <- lognormal_world(rep(120, 40), sampled = c(30, 30, 30, 0))
  world$survey$income <- world$survey$income^c(0.7, 1.3)[world$survey$district %% 2 + 1] *
    exp(c(2.7, -2.7))[world$survey$district %% 2 + 1]
  world$census <- transform(world$census,
    part = id %/% 40 + 1000 * district, region = district %/% 6
  )
  run <- function(...) fit_world(world, indicators = "Gini", MSE = TRUE, B = 40, ...)
  said <- capture_warnings(fit <- run(aggregate_to = "part", higher_levels = c("region", ".all")))
  expect_length(grep("contradicts", said), 1)
  separate <- suppressWarnings(run(aggregate_to = "region"))
  regions <- at_level(fit, "region")
  expect_true(regions$misfit$contradicted)
  expect_equal(regions$misfit$sd, separate$misfit$sd, tolerance = 0.005)
  expect_true(all(regions$framework$allowed_mse$Gini > regions$MSE$Gini))
})

test_that("the areas' bias in inequality widens a region's interval, but does not move it", {
  world <- lognormal_world(rep(100, 40), sampled = 40)
  # Errors with a long lower tail, which a lognormal model takes for inequality.
  errors <- withr::with_seed(2, 0.7 * log(stats::rexp(nrow(world$survey))))
  world$survey$income <- exp(9 + world$survey$x / 2 + errors)
  run <- function(misfit) {
    fit <- suppressWarnings(fit_world(world,
      indicators = "Gini", MSE = TRUE, B = 40, higher_levels = ".all", misfit = misfit
    ))
    at_level(fit, ".all")$CI
  }
  expect_lt(run("intervals")$lower$Gini, run("none")$lower$Gini - 0.02)
  expect_identical(run("intervals")$upper, run("none")$upper)
})

test_that("each method of domain_totals() gives the totals of a run with aggregate_to", {
  for (method in c("ht", "greg", "mbd", "eb_bc", "pebp")) {
    run <- function(...) {
      suppressMessages(suppressWarnings(domain_totals(
        income ~ urban + assets, small_country(example_census), "district",
        small_country(example_survey), "district", method,
        weights = "weight", unit_id = "id", MSE = TRUE, B = 30, ...
      )))
    }
    pooled <- at_level(run(higher_levels = "region"), "region")
    separate <- run(aggregate_to = "region")
    expect_equal(pooled[c("ind", "domains")], separate[c("ind", "domains")], tolerance = 1e-6)
    exact <- method %in% c("ht", "greg")
    expect_equal(pooled$MSE, separate$MSE, tolerance = if (exact) 1e-9 else 0.4)
  }
})

test_that("sem_ebp() has levels too", {
  run <- function(...) suppressMessages(quick_sem(indicators = "Mean", ...))
  expect_equal(at_level(run(higher_levels = "region"), "region")$ind,
    run(aggregate_to = "region")$ind,
    tolerance = 1e-6
  )
})

test_that("a level is an ordinary result", {
  census <- small_country(example_census)
  survey <- small_country(example_survey)
  census$since <- as.Date("2020-01-01") + as.integer(census$region)
  fit <- ebp(income ~ assets, census, "district", survey, "district",
    threshold = 6000, indicators = c("Mean", "Gini"), MSE = TRUE, B = 20, misfit = "none",
    higher_levels = c("region", "since", ".all")
  )
  expect_output(print(fit), "Higher levels: +region, since, .all")
  expect_identical(at_level(fit, "since")$domains$code, sort(unique(census$since)))
  expect_identical(at_level(fit, "district"), fit)
  regions <- at_level(fit, "region")
  expect_identical(class(regions), class(fit))
  expect_identical(at_level(regions, "region"), regions)
  expect_identical(nrow(ranks(regions, "Gini")), 3L)
  expect_true(all(differences(regions, "Mean", "Westmark")$MSE > 0))
  for (level in c("region", ".all")) {
    own <- at_level(fit, level)
    expect_output(print(summary(own)), "Gini")
    expect_identical(predict(own, census), own$ind)
    expect_identical(update(own, MSE = FALSE)$ind, own$ind)
  }
  expect_identical(predict(fit, census), fit$ind)
  expect_null(predict(fit, census, higher_levels = NULL, type = "result")$levels)
  again <- predict(regions, census, aggregate_to = "district", type = "result")
  expect_identical(again$ind, fit$ind)
  expect_identical(at_level(again, "region")$MSE, regions$MSE)
})

test_that("bad levels get clear errors", {
  quick <- function(...) fit_ebp(indicators = "Mean", ...)
  census <- small_country(example_census)
  expect_error(quick(higher_levels = "sex"), "district.*within one value of sex",
    class = "saekit_error_not_nested"
  )
  expect_error(quick(higher_levels = "regoin"), "region", class = "saekit_error_missing_column")
  for (bad in list(1, NA_character_, "", list("region"))) {
    expect_error(quick(higher_levels = bad), "higher_levels", class = "saekit_error_argument")
  }
  census$region[3] <- NA
  expect_error(quick(census = census, higher_levels = "region"), "region",
    class = "saekit_error_missing_values"
  )
  expect_condition(fit <- quick(census = census, higher_levels = "region", na.rm = TRUE), "region")
  expect_identical(sum(at_level(fit, "region")$domains$population_size), nrow(census) - 1L)

  unknown <- "saekit_error_unknown_level"
  expect_error(at_level(fit, "Region"), "Did you mean \"region\"", class = unknown)
  expect_error(at_level(at_level(fit, "region"), "district"), "another result", class = unknown)
  expect_error(at_level(quick(), "region"), "higher_levels", class = unknown)
  expect_error(at_level(example_fit("fh"), "region"), class = unknown)
  expect_error(predict(fit, census, higher_levels = ".all"), "type",
    class = "saekit_error_argument"
  )
})

test_that("custom indicators stay with the domains, and a warning says so", {
  expect_warning(
    fit <- level_fit(indicators = "Gini", custom_indicator = list(top = function(y) max(y)), B = 3,
      L = 5, misfit = "none"
    ),
    "top",
    class = "saekit_warning_custom_levels"
  )
  expect_named(fit$MSE, c("Domain", "Gini", "top"))
  expect_named(at_level(fit, "region")$MSE, c("Domain", "Gini"))
})

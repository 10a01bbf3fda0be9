withr::local_options(cli.progress_show_after = Inf)
world <- study_world()

# The sample mean with its exact design variance, and Student's interval.
plain_mean <- function(survey) {
  each <- function(values, fun) c(tapply(values, survey$area, fun))
  n <- each(survey$y, length)
  estimate <- each(survey$y, mean)
  mse <- each(survey$y, var) / n * (1 - 1 / each(survey$weight, mean))
  margin <- qt(0.975, n - 1) * sqrt(mse)
  list2DF(list(
    Domain = names(n), Mean = estimate, Mean_MSE = mse, Mean_Lower = estimate - margin,
    Mean_Upper = estimate + margin
  ))
}

mean_study <- function(estimators = list(plain = plain_mean), ..., surveys = 4, n = 144) {
  design_study(world, "area", "y", estimators, n, surveys = surveys, indicators = "Mean", ...)
}

test_that("each design gives every unit the chance that its weight claims", {
  small <- transform(world[world$area <= "a03", ][-(1:7), ], id = 1:353)
  designs <- list(
    list("simple", size = "size"), list("stratified", strata = "size"),
    list("two_stage", clusters = "cluster", take = 4, size = "size")
  )
  defaults <- formals(sample_survey)[c("strata", "clusters", "take", "size", "unsampled", "min_n")]
  withr::local_seed(1)
  for (design in designs) {
    plan <- do.call(sampling_plan, c(
      design[[1]], 120, replace(defaults, names(design)[-1], design[-1]),
      weights = "weight"
    ))
    frame <- sampling_frame(small, "area", plan)
    drawn <- replicate(300, draw_survey_rows(small["id"], frame, plan), simplify = FALSE)
    expect_false(any(vapply(drawn, function(survey) anyDuplicated(survey$id) > 0, TRUE)))
    id <- unlist(lapply(drawn, `[[`, "id"))
    chance <- 1 / unlist(lapply(drawn, `[[`, "weight"))[match(small$id, id)]
    z <- (tabulate(id) - 300 * chance) / sqrt(300 * chance * (1 - chance))
    expect_lt(abs(sd(z) - 1), 0.15)
    expect_lt(max(abs(z)), 4.5)
  }
})

test_that("sample sizes follow the allocation", {
  counts <- function(...) c(table(sample_survey(world, "area", ...)$area))
  expect_equal(unname(counts(144)), rep(c(6, 10, 20), 4))
  expect_equal(unname(counts(72, min_n = 4)), rep(c(4, 5, 10), 4))
  expect_equal(sum(counts(50, "simple")), 50)
  expect_length(counts(144, unsampled = 0.25), 9)
  given <- setNames(0:11, sprintf("a%02d", 12:1))
  expect_equal(counts(given), rev(given[-1]))
  expect_equal(counts(given, size = "size"), rev(given[-1]))
  survey <- sample_survey(world, "area", 300, "two_stage", clusters = "cluster", take = 5)
  expect_true(all(table(survey$cluster) == 5))
  expect_equal(c(tapply(survey$weight, survey$area, sum)), c(table(world$area)))
})

test_that("scores agree with sampling theory, and with their definitions", {
  shrunk <- function(survey) transform(plain_mean(survey)[1:2], Mean = 0.9 * Mean)
  study <- mean_study(list(plain = plain_mean, shrunk = shrunk), surveys = 50)
  scores <- split(summary(study, "all"), ~Estimator)
  exact <- mean(tapply(world$y, world$area, function(y) 9 * var(y) / length(y)))
  with(scores$plain, {
    expect_lt(abs(RMSE - sqrt(exact)), 3 * RMSE_SE)
    expect_lt(abs(Estimated_RMSE - sqrt(exact)), 3 * Estimated_RMSE_SE)
    expect_lt(abs(Coverage - 0.95), 3 * Coverage_SE)
    expect_equal(Efficiency, 1)
  })
  expect_equal(scores$shrunk$Efficiency, (scores$plain$RMSE / scores$shrunk$RMSE)^2)
  expect_true(is.na(scores$shrunk$Coverage))
  relative <- split(summary(study, "all", relative = TRUE), ~Estimator)$shrunk
  expect_lt(abs(relative$Bias + 0.1), 3 * relative$Bias_SE)

  rows <- subset(as.data.frame(study), Estimator == "plain")
  rows$score <- with(rows, Upper - Lower + 40 * (pmax(Lower - Truth, 0) + pmax(Truth - Upper, 0)))
  by_survey <- tapply(rows$score, rows$Survey, mean)
  expect_equal(scores$plain$Interval_Score, mean(by_survey))
  expect_equal(scores$plain$Interval_Score_SE, sd(by_survey) / sqrt(50))
  by_domain <- subset(summary(study, "domain"), Estimator == "plain")
  errors <- split(rows$Estimate - rows$Truth, rows$Domain)
  expect_equal(by_domain$Bias, unname(sapply(errors, mean)))
  expect_equal(by_domain$Bias_SE, unname(sapply(errors, sd)) / sqrt(50))
  expect_output(print(study), "50 surveys in 12 domains")
  skip_if_not_installed("ggplot2")
  plots <- plot(study, draw = FALSE)
  expect_named(plots, c("bias", "rmse", "coverage"))
  expect_equal(nrow(ggplot2::layer_data(plots$rmse, 2)), 3)
})

test_that("the truth follows the indicators, the line and the weights", {
  zeros <- function(survey) {
    data.frame(Domain = "a01", Head_Count = 0, Quantile_10 = 0, top = 0, Total = 0)
  }
  truth <- function(...) {
    study <- design_study(world, "area", "y", list(zeros = zeros), 144,
      surveys = 2, indicators = c("Head_Count", "Quantile_10", "Total"),
      custom_indicator = list(top = function(y) max(y)), ...
    )
    sapply(study$truth, function(values) values[["a02", 2]])
  }
  own <- world[world$area == "a02", ]
  expect_equal(truth(threshold = median), with(own, c(
    Head_Count = mean(y < median(world$y)), Quantile_10 = quantile(y, 0.1, names = FALSE),
    top = max(y), Total = sum(y)
  )))
  expect_equal(
    truth(threshold = 10, pop_weights = "size")[c(1, 4)],
    with(own, c(Head_Count = weighted.mean(y < 10, size), Total = sum(size * y)))
  )
})

test_that("a study takes named lines, and a line for each unit", {
  world$own_line <- 8 + world$size
  model <- function(survey, census, threshold) {
    ebp(y ~ x, census, "area", survey, "area",
      threshold = threshold, indicators = c("Poor", "Palma")
    )
  }
  truth <- function(threshold) {
    expect_no_warning(study <- design_study(world, "area", "y", list(model = model), 144,
      surveys = 2, threshold = threshold, indicators = c("Poor", "Palma")
    ))
    expect_true(all(summary(study)$Efficiency > 0.5))
    sapply(study$truth, function(values) values[["a02", 2]])
  }
  own <- world[world$area == "a02", ]
  ranked <- sort(own$y)
  expect_equal(truth(c(low = 9, high = 11)), c(
    Poor_low = sum(own$y < 9), Poor_high = sum(own$y < 11),
    Palma = sum(ranked[91:100]) / sum(ranked[1:40])
  ))
  expect_equal(truth("own_line")[["Poor"]], sum(own$y < own$own_line))
})

test_that("unit-level and area-level results are read by domain", {
  unit <- function(pop_data, smp_data, threshold, seed) {
    stopifnot(is.null(pop_data$y))
    ebp(y ~ x, pop_data, "area", smp_data, "area",
      transformation = "no", threshold = threshold, indicators = "Mean", MSE = TRUE, B = 10,
      seed = seed, cpus = 1
    )
  }
  area <- function(survey, census) {
    areas <- merge(aggregate(x ~ area, census, mean), plain_mean(survey), by = 1, all = TRUE)
    fh(Mean ~ x, "Mean_MSE", areas[12:1, ], "area", MSE = TRUE)
  }
  study <- mean_study(list(unit = unit, area = area), unsampled = 0.25, surveys = 2)
  survey <- sample_survey(world, "area", 144, unsampled = 0.25, seed = study$seeds[2, "survey"])
  again <- suppressWarnings(list(
    unit(world[names(world) != "y"], survey, 0.6 * median(world$y), study$seeds[2, "fit"]),
    area(survey, world)
  ))
  expect_equal(unname(study$figures$unit$Mean$upper[, 2]), again[[1]]$CI$upper$Mean)
  expect_equal(unname(study$figures$area$Mean$mse[, 2]), rev(again[[2]]$MSE$FH))
  expect_equal(names(which(study$sampled[, 2])), unique(survey$area))
  expect_equal(summary(study)$Missing, c(0, 0, 0, 0, 0, 1))
})

test_that("a model's responses have its coefficients and variances", {
  large <- study_world(150)
  fit <- function(data, ...) {
    ebp(exp(y / 4) ~ x, data, "area", data, "area", ...,
      transformation = "log", indicators = "Mean"
    )
  }
  model <- fit(large[large$area <= "a12", ], variance = ~noise, area_means = TRUE)
  drawn <- transform(large, y = 4 * log(model_responses(model, large, "area", 1)))
  again <- fit(drawn, variance = ~noise, area_means = TRUE)
  expect_equal(fixef(again)[["x"]], fixef(model)[["x"]], tolerance = 0.03)
  ratio <- variance_components(again) / variance_components(model)
  expect_true(all(abs(ratio - 1) < c(0.4, 0.04)))

  study <- design_study(world, "area", model, list(plain = plain_mean), 144, surveys = 2)
  expect_true(all(study$truth$Mean[, 1] != study$truth$Mean[, 2]))
})

test_that("failures are counted, and the rest is scored", {
  moody <- function(survey, seed) {
    if (seed %% 2 == 0) stop("no {luck}")
    warning("odd")
    plain_mean(survey)
  }
  expect_warning(study <- mean_study(list(moody = moody), surveys = 8), class = "saekit_warning")
  even <- study$seeds[, "fit"] %% 2 == 0
  expect_equal(unlist(study$fits[1, -1]), c(Failed = sum(even), Warned = sum(!even)))
  expect_equal(study$conditions$Message, ifelse(even, "no {luck}", "odd"))
  expect_equal(summary(study)$Missing, c(mean(even), 0))
  expect_equal(summary(study)$Efficiency, c(1, 1))
  expect_error(mean_study(list(a = function(survey) stop("never"))), "never")
})

test_that("the seed alone decides a study, and the user's is left alone", {
  noisy <- local(function(survey) data.frame(Domain = "a01", Mean = stats::rnorm(1)), globalenv())
  first <- mean_study(list(noisy = noisy))
  withr::local_seed(5, .rng_kind = "L'Ecuyer-CMRG")
  before <- .Random.seed
  longer <- mean_study(list(other = noisy, noisy = noisy), surveys = 5)
  expect_identical(longer$figures$noisy$Mean$estimate[, 1:4], first$figures$noisy$Mean$estimate)
  expect_false(identical(mean_study(list(noisy = noisy), seed = 1)$figures, first$figures))
  expect_identical(.Random.seed, before)

  skip_if_not_installed("future")
  old <- future::plan(future::cluster, workers = 1)
  withr::defer(future::plan(old))
  rlang::local_bindings(study_noise = noisy, .env = globalenv())
  by_name <- local(function(survey) study_noise(survey), globalenv())
  before <- .Random.seed
  expect_identical(mean_study(list(noisy = by_name)), first)
  expect_identical(.Random.seed, before)
})

test_that("the population and the design may be functions", {
  study <- design_study(function() transform(world, y = y + rnorm(1)), "area", "y",
    list(plain = plain_mean),
    design = function(population) cbind(population, weight = 1), surveys = 3, indicators = "Mean"
  )
  expect_equal(summary(study)$RMSE, c(0, 0))
  expect_length(unique(study$truth$Mean[1, ]), 3)
})

test_that("bad input gets a clear error", {
  refuses <- function(expr, text) expect_error(expr, text, class = "saekit_error")
  returning <- function(value) mean_study(list(a = function(survey) value))
  refuses(mean_study(plain_mean), "list of functions")
  refuses(mean_study(n = 1e5), "1,440 rows")
  refuses(mean_study(n = c(a01 = 3, b = 2)), "no stratum \"b\"")
  refuses(mean_study(design = "two_stage"), "clusters")
  refuses(mean_study(weights = "x"), "already has")
  refuses(mean_study(size = "x"), "0 or less")
  refuses(mean_study(unsampled = 1), "unsampled")
  refuses(design_study(world, "area", "z", list(a = mean), 100), "pop_data")
  refuses(returning(1), "must return")
  refuses(returning(data.frame(Domain = "b", Mean = 1)), "unknown or repeated")
  refuses(returning(data.frame(Domain = "a01", Gini = 1)), "none of")
  refuses(returning(direct("y", world, "area", threshold = 9, var = TRUE, level = 0.9)), "level")
  expect_warning(mean_study(take = 3), class = "saekit_warning_ignored_argument")
  rate <- function(survey) direct("y", survey, "area", threshold = 9)
  expect_warning(
    design_study(world, "area", "y", list(rate = rate), 144, surveys = 2, threshold = 10),
    class = "saekit_warning_threshold"
  )
})

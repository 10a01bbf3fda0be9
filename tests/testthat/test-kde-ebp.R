named_means <- function(fit) stats::setNames(fit$ind$Mean, fit$ind$Domain)

from_rows <- function(census = example_census, ...) {
  suppressWarnings(classes = "saekit_warning_smoothing", kde_ebp(kde_model,
    smp_data = example_survey, smp_domains = "district", pop_data = census,
    pop_domains = "district", ...
  ))
}

test_that("the bandwidth is Sheather and Jones's", {
  withr::local_seed(1)
  for (n in c(10, 60, 500)) {
    x <- stats::rgamma(n, 2)
    expect_equal(core_sheather_jones(x), stats::bw.SJ(x, 1e5, method = "dpi"), tolerance = 1e-3)
  }
  expect_identical(core_sheather_jones(rep(2, 5)), 0)
  expect_gt(core_sheather_jones(c(rep(0, 20), 1)), 0)
})

test_that("estimates agree with saeTrafo", {
  peer <- readRDS(test_path("fixtures", "banded.rds"))$kde
  fixed <- income ~ urban + hh_size + age + assets
  census <- kde_census(fixed)
  gap <- function(fit, name) max(abs(named_means(fit)[names(peer[[name]])] / peer[[name]] - 1))
  expect_lt(gap(quick_kde(fixed, census, transformation = "no"), "no"), 1e-5)
  expect_lt(gap(quick_kde(fixed, census, method = "bc_naive_agg"), "bc_naive_agg"), 1e-5)
  # The peer integrates its densities on a grid.
  for (name in c("log", "log.shift")) {
    fit <- quick_kde(fixed, census, transformation = name, min_sample = 30)
    expect_lt(gap(fit, name), 2e-3)
  }
  fit <- kde_ebp(fixed,
    smp_data = example_survey, smp_domains = "district", method = "bc",
    pop_data = example_census, pop_domains = "district"
  )
  expect_lt(gap(fit, "bc"), 1e-5)
})

test_that("all five methods follow the paper's equations", {
  fit <- from_rows(transformation = "log")
  variances <- variance_components(fit)
  linear <- function(data) drop(stats::model.matrix(kde_model[-2], data) %*% fixef(fit))
  synthetic <- linear(example_census)
  own <- linear(example_survey)
  scores <- stats::ave(own, example_survey$district, FUN = function(x) c(scale(x)))
  scores[is.na(scores)] <- 0
  by_hand <- function(area) {
    rows <- example_census$district == area
    rest <- synthetic[rows & !example_census$id %in% example_survey$id]
    sampled <- example_survey$district == area
    y <- example_survey$income[sampled]
    u <- if (any(sampled)) ranef(fit)[area, 1] else 0
    gamma <- variances[["area"]] / (variances[["area"]] + variances[["unit"]] / length(y))
    alpha <- (variances[["area"]] * (1 - gamma) + variances[["unit"]]) / 2
    centre <- mean(synthetic[rows])
    r <- centre + stats::sd(synthetic[rows]) * scores[sampled | length(y) < 40]
    reach <- sqrt(5) * stats::bw.SJ(r, method = "dpi")
    kernel <- stats::integrate(function(k) 0.75 * (1 - k^2) * exp(reach * k), -1, 1)$value
    with_sample <- function(logs) mean(c(y, exp(rep_len(logs, length(rest)) + u)))
    c(
      bc_agg = mean(exp(r)) * kernel * exp(u + alpha), bc_naive_agg = with_sample(centre + alpha),
      naive_agg = with_sample(centre), bc = with_sample(rest + alpha), naive = with_sample(rest)
    )
  }
  expected <- sapply(levels(example_census$district), by_hand)
  expect_true(any(fit$domains$sample_size >= 40) && any(!fit$domains$sampled))
  for (method in rownames(expected)) {
    fit <- from_rows(transformation = "log", method = method)
    tolerance <- if (method == "bc_agg") 1e-4 else 1e-10
    expect_equal(named_means(fit), expected[method, ], tolerance = tolerance)
  }
})

test_that("aggregates give what the census's rows give, and nearly their MSE", {
  aggregated <- quick_kde(MSE = TRUE, B = 100)
  exact <- from_rows(MSE = TRUE, B = 100)
  expect_equal(aggregated$ind, exact$ind)
  expect_lt(max(abs(aggregated$MSE$Mean / exact$MSE$Mean - 1)), 0.1)
})

test_that("predict() applies the model to other aggregates or rows", {
  fit <- quick_kde()
  richer <- transform(example_census, assets = assets + 1)
  expected <- from_rows(richer, MSE = TRUE, B = 10)
  expect_equal(predict(fit), fit$ind)
  expect_equal(do.call(predict, c(list(fit), kde_census(census = richer))), expected$ind)
  again <- predict(fit, richer, pop_domains = "district", MSE = TRUE, B = 10, type = "result")
  expect_equal(again$MSE, expected$MSE)
  expect_error(predict(fit, MSE = TRUE), class = "saekit_error_aggregates")
  expect_error(predict(fit, richer, lambda = 1), class = "saekit_error_argument")
})

test_that("the bootstrap matches the MSE's closed form, on any number of threads", {
  withr::local_seed(1)
  state <- .Random.seed
  fit <- quick_kde(transformation = "no", MSE = TRUE, B = 2000, cpus = 1)
  variances <- variance_components(fit)
  gamma <- 1 - 1 / (1 + fit$domains$sample_size * variances[["area"]] / variances[["unit"]])
  means <- function(data) {
    x <- stats::model.matrix(kde_model[-2], data)
    sums <- crossprod(stats::model.matrix(~ 0 + district, data), x)
    sums / pmax(sums[, 1], 1)
  }
  gap <- means(example_census) - gamma * means(example_survey)
  leading <- variances[["area"]] * (1 - gamma) + rowSums(gap %*% vcov(fit) * gap)
  # The errors of an area's own units, of which the estimate shares those of the sampled ones.
  own <- (1 - 2 * gamma) * variances[["unit"]] / fit$domains$population_size
  expect_lt(max(abs(fit$MSE$Mean / (leading + own) - 1)), 0.15)
  width <- fit$CI$upper$Mean - fit$CI$lower$Mean
  expect_equal(width, 2 * stats::qnorm(0.975) * sqrt(fit$MSE$Mean), tolerance = 0.03)

  one <- quick_kde(MSE = TRUE, B = 20, cpus = 1)
  expect_identical(one$MSE, quick_kde(MSE = TRUE, B = 20, cpus = 2)$MSE)
  expect_identical(.Random.seed, state)
})

test_that("the bootstrap agrees with ebp()'s, and shows the naive methods' bias", {
  mse <- function(method) {
    from_rows(transformation = "log", method = method, MSE = TRUE, B = 100)$MSE$Mean
  }
  exact <- ebp(kde_model, example_census, "district", example_survey, "district",
    transformation = "log", indicators = "Mean", threshold = 6000, MSE = TRUE, B = 100,
    unit_id = "id"
  )
  for (method in c("bc_agg", "bc")) {
    expect_lt(abs(mean(mse(method) / exact$MSE$Mean) - 1), 0.05)
  }
  expect_gt(mean(mse("naive_agg") / mse("bc_agg")), 2)
})

test_that("results ignore the order of rows and the currency unit", {
  survey <- transform(example_survey[rev(seq_len(nrow(example_survey))), ], income = income * 1e6)
  expect_equal(quick_kde(survey = survey)$ind$Mean / 1e6, quick_kde()$ind$Mean, tolerance = 1e-6)
})

test_that("areas with one sampled or one census unit work", {
  lone <- function(data, area) data[data$district != area | !duplicated(data$district), ]
  unsampled <- setdiff(levels(example_census$district), example_survey$district)[1]
  survey <- lone(example_survey, "Albeck")
  census <- kde_census(census = lone(example_census, unsampled))
  census$pop_cov[[unsampled]][] <- NA
  fit <- quick_kde(census = census, survey = survey, min_sample = 1, MSE = TRUE, B = 20)
  expect_true(all(is.finite(c(fit$ind$Mean, fit$MSE$Mean))))
  expect_identical(as.character(fit$ind$Domain[which.max(fit$MSE$Mean)]), unsampled)
  expect_identical(fit$domains$sample_size[1], 1L)
})

test_that("covariates that are constant in each area need no density", {
  add <- function(data) transform(data, level = as.integer(district) %% 7)
  survey <- add(example_survey)
  census <- kde_census(~level, add(example_census))
  for (fixed in c(income ~ level, income ~ 1)) {
    fit <- quick_kde(fixed, census, survey, transformation = "log")
    expected <- ebp(fixed, add(example_census), "district", survey, "district",
      transformation = "log", indicators = "Mean", threshold = 6000
    )
    expect_equal(fit$ind, expected$ind, tolerance = 1e-5)
  }
})

test_that("an area that is sampled whole has no error, unless the census holds other units", {
  with_albeck <- function(units) {
    census <- rbind(units, example_census[example_census$district != "Albeck", names(units)])
    from_rows(census, transformation = "log", method = "bc", MSE = TRUE, B = 20)
  }
  own <- example_survey[example_survey$district == "Albeck", c("district", all.vars(kde_model)[-1])]
  relative_error <- function(fit) sqrt(fit$MSE$Mean[1]) / fit$ind$Mean[1]
  expect_lt(relative_error(with_albeck(own)), 1e-10)
  expect_gt(relative_error(with_albeck(transform(own, assets = assets + 0.1))), 0.03)
})

test_that("ignored options and slips get a warning that names them", {
  expect_silent(quick_kde(min_sample = 30, weights = "weight"))
  expect_silent(predict(from_rows(min_sample = 30), example_census, method = "bc"))
  expect_snapshot({
    fit <- quick_kde(method = "naive_agg", min_sample = 10, rescale_density = TRUE)
    fit <- quick_kde(transformation = "no", method = "naive_agg")
    fit <- quick_kde(pop_domains = "district", misfit = "all")
    fit <- quick_kde(transformation = "log", lambda_method = "ml")
    means <- predict(from_rows(), example_census, method = "bc", min_sample = 10)
  })
  refused <- transform(example_survey, income = replace(income, 1:9, 9999999))
  expect_warning(
    quick_kde(survey = refused, transformation = "log"),
    class = "saekit_warning_refusal_code"
  )
  expect_warning(
    quick_kde(I(income < 6000) ~ assets, transformation = "no"),
    class = "saekit_warning_binary_response"
  )
})

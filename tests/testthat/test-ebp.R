peer_figures <- function(peer, fit) figures_of(peer[match(fit$ind$Domain, peer$Domain), ])

test_that("estimates agree with emdi's to 5% of an RMSE", {
  peers <- readRDS(test_path("fixtures", "ebp-estimates.rds"))
  for (case in names(peers)) {
    fit <- do.call(fit_ebp, c(ebp_peer_cases()[[case]], MSE = TRUE))
    gaps <- (figures_of(fit$ind) - peer_figures(peers[[case]], fit)) / sqrt(figures_of(fit$MSE))
    expect_lt(max(sqrt(colMeans(gaps^2))), 0.05, label = case)
  }
})

test_that("sampled areas' RMSEs agree with emdi's under both bootstraps", {
  peers <- readRDS(test_path("fixtures", "ebp-errors.rds"))
  for (type in names(peers)) {
    fit <- fit_ebp(MSE = TRUE, B = 500, boot_type = type)
    ratios <- sqrt(figures_of(fit$MSE) / peer_figures(peers[[type]], fit))[fit$domains$sampled, ]
    expect_lt(max(abs(colMeans(ratios) - 1)), 0.05, label = type)
  }
})

test_that("on California's schools, county means are closer to the truth than direct ones", {
  skip_if_not_installed("survey")
  api <- new.env()
  utils::data("api", package = "survey", envir = api)
  fit <- ebp(api00 ~ meals + ell + stype, api$apipop, "cname", api$apistrat, "cname",
    transformation = "no", indicators = "Mean"
  )
  direct <- with(api$apistrat, tapply(api00 * pw, cname, sum) / tapply(pw, cname, sum))
  truth <- with(api$apipop, tapply(api00, cname, mean))[names(direct)]
  ours <- fit$ind$Mean[match(names(direct), fit$ind$Domain)]
  expect_lt(mean((ours - truth)^2), mean((direct - truth)^2) / 2)
})

test_that("the default poverty line is announced", {
  line <- 0.6 * median(small_country(example_survey)$income)
  expect_message(fit <- fit_ebp(threshold = NULL, L = 1), class = "saekit_message_threshold")
  expect_identical(fit$ind, fit_ebp(threshold = line, L = 1)$ind)
  expect_silent(fit_ebp(threshold = NULL, indicators = "Mean"))
})

test_that("R's generator is left alone, and the seed decides the bootstrap", {
  withr::local_seed(1)
  before <- .Random.seed
  run <- function(seed) fit_ebp(MSE = TRUE, B = 5, indicators = "Mean", seed = seed)$MSE
  expect_identical(run(1), run(1))
  expect_false(identical(run(1), run(2)))
  expect_false(identical(run(NULL), run(NULL)))
  expect_identical(.Random.seed, before)
})

test_that("povmap's tuning arguments are accepted, and other stray ones refused", {
  run <- function(...) fit_ebp(indicators = "Mean", ...)
  expect_identical(run(nlme_maxiter = 5, parallel_mode = "socket")$ind, run()$ind)
  expect_lt(variance_components(run(nlme_method = "ML"))[[1]], variance_components(run())[[1]])
  expect_error(run(mse = TRUE), "MSE", class = "saekit_error_argument")
  bad <- list(L = 0, L = 2e6, B = 2e6, boot_type = "naive", level = 95, cpus = 0, seed = "a")
  for (i in seq_along(bad)) {
    expect_error(do.call(run, bad[i]), names(bad)[i], class = "saekit_error_argument")
  }
})

test_that("predict() repeats the fit's options on another census", {
  census <- small_country(example_census)
  fit_inside <- function(large = runif(1e6), share = 0.6) {
    force(large)
    fit_ebp(
      threshold = function(y) share * median(y), custom_indicator = list(top = function(y) max(y)),
      L = 5, MSE = TRUE, B = 5, pop_weights = "hh_size", benchmark = "Mean"
    )
  }
  fit <- withr::with_seed(1, fit_inside())
  expect_lt(length(serialize(fit, NULL)), 5e5)
  expect_identical(predict(fit), fit$ind)
  expect_identical(predict(fit, census), fit$ind)
  expect_identical(predict(fit, census, type = "result"), fit)

  names(census)[names(census) == "district"] <- "place"
  census$assets <- census$assets + 1
  richer <- predict(fit, census, pop_domains = "place", MSE = TRUE)
  expect_true(all(richer$Mean > fit$ind$Mean & richer$Mean_Lower < richer$Mean))
  expect_error(predict(fit, newdata = census), "newdata", class = "saekit_error_argument")
  expect_error(predict(fit, MSE = TRUE), "pop_data", class = "saekit_error_argument")
})

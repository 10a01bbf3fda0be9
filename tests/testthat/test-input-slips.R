slips <- function(data = example_survey, fixed = income ~ assets, ..., weights = NULL) {
  check_survey_slips(prepare_survey(fixed, data, "district", weights), unit_settings(...))
}

with_code <- function(column, code, rows = 15) {
  survey <- example_survey
  survey[[column]][seq_len(rows)] <- code
  survey
}

test_that("refusal codes are found in the response, the covariates and the weights", {
  found <- function(...) expect_warning(slips(...), class = "saekit_warning_refusal_code")$codes
  for (code in c(9999999, 999998, 8888888, 999999.99, 99999, -1, -9, -99, -9999)) {
    expect_identical(found(with_code("income", code)), code)
  }
  expect_identical(found(with_code("income", c(-9, 9999998, 9999999))), c(-9, 9999998, 9999999))
  expect_identical(found(with_code("income", 9999999, 1), log(income) ~ assets), 9999999)
  expect_identical(found(with_code("hh_size", 99), income ~ log(hh_size)), 99)
  expect_identical(found(with_code("urban", 9), income ~ urban), 9)
  expect_identical(found(with_code("assets", -99)), -99)
  expect_identical(found(with_code("weight", 9999), weights = "weight"), 9999)
  expect_warning(
    direct_regions(with_code("income", 9999999), var = FALSE),
    class = "saekit_warning_refusal_code"
  )
})

test_that("heavy tails, heaps, top codes, scales and categories are no refusal codes", {
  withr::local_seed(1)
  pareto <- round(2000 / runif(5000)^(1 / 1.1))
  clean <- list(
    pareto = pareto, top_coded = pmin(pareto, 99999), low_top_code = pmin(pareto, 9999),
    prices = 1000 * ceiling(rlnorm(5000, 3)) - 1, losses = pmax(round(rnorm(5000, 0, 5000)), -9999),
    ages = pmin(sample(0:105, 5000, TRUE), 99), percent = pmin(rbinom(5000, 100, 0.98), 99),
    counts = rnbinom(5000, 0.3, mu = 4), scale = sample(-3:3, 5000, TRUE),
    contrast = sample(c(-1, 1), 5000, TRUE), degrees = round(rnorm(5000, 15, 6))
  )
  expect_identical(names(Filter(length, lapply(clean, find_refusal_codes))), character())
  expect_silent(slips(with_code("hh_size", 99), income ~ factor(hh_size > 3) + I(hh_size == 99)))
  expect_silent(slips(with_code("weight", 99, 200), weights = "weight"))
  expect_silent(slips(fixed = income ~ age + hh_size + assets + urban, weights = "weight"))
})

test_that("codes that were scaled, and values in another unit, are found in the response", {
  per_head <- transform(with_code("income", 9999999), income = income / sqrt(hh_size + 0.1))
  expect_warning(slips(per_head, log(income) ~ assets), "in 15 rows")
  expect_warning(direct_regions(per_head, var = FALSE), class = "saekit_warning_far_values")
  expect_warning(slips(with_code("income", 2^31 - 1, 1)), class = "saekit_warning_far_values")
  withr::local_seed(1)
  expect_silent(for (k in 1:200) warn_far_values(1 / runif(500), "turnover", "smp_data"))
})

test_that("zeros are found behind a token, and behind a logarithm in the formula", {
  found <- function(...) expect_warning(slips(...), "20%", class = "saekit_warning_many_zeros")
  found(with_code("income", 1, 303), transformation = "log")
  found(with_code("income", 0, 303), log(income + 1) ~ assets, transformation = "no")
  expect_silent(slips(fixed = log(income + 1) ~ assets, transformation = "no"))
  expect_silent(slips(fixed = hh_size ~ assets, transformation = "log"))
})

test_that("many zeros matter under the logarithm and its relatives, and most under the plain one", {
  zeros <- function(share, ...) slips(with_code("income", 0, share * 1514), ...)
  for (transformation in c("log", "log.shift", "box.cox", "dual")) {
    expect_warning(zeros(0.2, transformation = transformation), class = "saekit_warning_many_zeros")
    expect_silent(zeros(0.005, transformation = transformation))
  }
  expect_warning(zeros(0.03, transformation = "log"), class = "saekit_warning_many_zeros")
  expect_silent(zeros(0.03, transformation = "log", shift = 2000))
  expect_silent(zeros(0.2, transformation = "no"))
})

test_that("a binary response is no amount, but a share is", {
  for (fixed in c(I(income < 6000) ~ assets, I(1 + 99 * (income < 6000)) ~ assets)) {
    expect_warning(slips(fixed = fixed), class = "saekit_warning_binary_response")
  }
  expect_silent(slips(fixed = pmin(income / 20000, 1) ~ assets, transformation = "arcsin"))
  survey <- prepare_survey(I(income < 6000) ~ assets, example_survey, "district")
  expect_silent(check_survey_slips(survey))
})

test_that("a line outside the data matters to the poverty measures alone", {
  outside <- function(...) {
    expect_warning(direct_regions(..., var = FALSE), class = "saekit_warning_line_outside_data")
  }
  outside(threshold = 2.15)
  outside(threshold = 6e6)
  outside(with_code("income", 0, 5), threshold = 2.15)
  outside(with_code("income", c(0, 120, 300), 6), threshold = 500)
  outside(with_code("income", 1e5, 3), threshold = 72000)
  expect_silent(direct_regions(threshold = 1500, var = FALSE))
  expect_silent(direct_regions(threshold = 2.15, var = FALSE, indicators = "Mean"))
  expect_silent(check_line_slips(0.5, rep(0:1, c(2, 98)), "works", "Head_Count"))
})

test_that("each slip's warning names its cause and its remedy", {
  income <- example_survey$income
  expect_snapshot({
    slips(with_code("income", c(-99, 9999999), 16))
    slips(with_code("income", 9999999 / 2:4))
    slips(with_code("income", 0, 400), transformation = "log")
    slips(fixed = I(income < 6000) ~ assets, transformation = "arcsin")
    check_line_slips(6000, log(income), "log(income)", "Head_Count")
    check_line_slips(2.15, income, "income", "Head_Count")
    check_line_slips(0, income - 6000, "profit", poverty_measures)
  })
})

encode <- function(fixed, data = example_survey) encode_model(fixed, data, "smp_data")
census_matrix <- function(model, data = example_census) {
  apply_encoding(model$encoding, data, "pop_data")
}
bare <- function(x) matrix(x, nrow(x), dimnames = list(NULL, colnames(x)))

test_that("the encoding agrees with lm() in the survey and with predict() in the census", {
  add_types <- function(data) {
    data$grade <- factor(data$education, ordered = TRUE)
    data$old <- data$age > 60
    data$text <- as.character(data$employment)
    data$`two words` <- data$rooms
    data
  }
  survey <- add_types(example_survey)
  census <- add_types(example_census)
  formulas <- list(
    income ~ 1, income ~ age * sex + education, income ~ 0 + age + sex + education,
    income ~ 0 + age:sex + rooms, income ~ sex / age, income ~ sex * education * rooms,
    income ~ grade + old + text + `two words`, income ~ poly(age, 3) * sex + scale(assets),
    income ~ splines::ns(age, 3) + splines::bs(assets, df = 4, Boundary.knots = c(-99, 99)),
    income ~ poly(age, assets, degree = 2),
    income ~ log(age) + I(rooms^2) + I(age > 40) + cut(age, c(0, 30, 50, Inf)),
    income ~ C(education, sum) + I(pi * age),
    income ~ factor(pmin(rooms, 3)) + age - age, income ~ ifelse(age > 50, "old", "young")
  )
  for (fixed in formulas) {
    reference <- lm(fixed, survey)
    model <- encode(fixed, survey)
    expect_equal(bare(model$x), bare(model.matrix(reference)))
    expect_equal(attr(model$x, "assign"), reference$assign)
    expect_equal(
      drop(census_matrix(model, census) %*% coef(reference)),
      unname(suppressWarnings(predict(reference, census)))
    )
  }
})

test_that("a factor's own contrasts are used, and its level order in the census is not", {
  survey <- example_survey
  contrasts(survey$education) <- contr.sum(nlevels(survey$education))
  fixed <- income ~ education + I(as.numeric(employment))
  model <- encode(fixed, survey)
  expect_equal(bare(model$x), bare(model.matrix(fixed, survey)))
  census <- example_census
  census$education <- factor(census$education, rev(levels(census$education)))
  census$employment <- as.character(census$employment)
  expect_identical(census_matrix(model, census), census_matrix(model))
})

test_that("summaries inside a term keep their survey values", {
  model <- encode(income ~ I(age - mean(age)) + I(scale(assets)^2) + I(rooms > median(rooms)) +
    relevel(factor(hh_size > 2), "TRUE") + factor(age > 50, labels = c("young", "old")))
  x <- census_matrix(model)
  expect_equal(x[, 2], example_census$age - mean(example_survey$age))
  expect_equal(
    x[, 3], ((example_census$assets - mean(example_survey$assets)) / sd(example_survey$assets))^2
  )
  for (row in 1:5) {
    expect_identical(census_matrix(model, example_census[row, ])[1, ], x[row, ])
  }
})

test_that("terms that depend on the other rows are refused", {
  centre <- function(x) x - mean(x)
  cap <- function(x) pmin(x, quantile(x, 0.99))
  for (term in expression(rank(age), cut(age, 3), ave(age, district), centre(age), cap(assets))) {
    expect_error(encode(eval(bquote(income ~ .(term)))), "other rows", class = "saekit_error")
  }
})

test_that("the encoding keeps the user's functions and constants, and no environment", {
  survey <- (function() {
    census <- example_census
    knot <- 40
    settings <- list(power = 2)
    hinge <- function(x) pmax(x - knot, 0)
    bend <- function(x, by = knot) plogis(hinge(x) / by)
    fixed <- income ~ bend(age) + I(rooms^settings$power) + sapply(assets, function(a) a / knot)
    prepare_survey(fixed, example_survey, "district")
  })()
  environments <- 0
  saved <- serialize(survey, NULL, refhook = function(env) {
    environments <<- environments + 1
    NULL
  })
  expect_identical(environments, 0)
  x <- census_matrix(unserialize(saved))
  expect_equal(
    unname(x[, -1]),
    with(example_census, cbind(plogis(pmax(age - 40, 0) / 40), rooms^2, assets / 40)),
    ignore_attr = TRUE
  )
})

test_that("covariates must come from the data", {
  outside <- example_survey$age
  expect_error(encode(income ~ log(outside)), "outside", class = "saekit_error_formula")
  expect_error(encode(income ~ example_survey$age), class = "saekit_error_formula")
  expect_error(encode(income ~ outside), class = "saekit_error_missing_column")
  expect_error(encode(income ~ age + offset(rooms)), "offset", class = "saekit_error_formula")
  expect_error(encode(income ~ age + (1 | district)), "random", class = "saekit_error_formula")
  expect_error(encode(income ~ log(rank)), class = "saekit_error_missing_column")
  expect_error(encode(income ~ 0), class = "saekit_error_formula")
  expect_error(encode(income ~ log(age - 40)), "age - 40", class = "saekit_error_missing_values")
})

test_that("collinear and constant covariates are dropped by name, at any scale", {
  survey <- transform(example_survey,
    months = age * 1e9, one = 1, country = "here", tiny = assets * 1e-6
  )
  expect_warning(
    model <- encode(income ~ age + months + one + country + tiny, survey),
    '"months", "one", "country"',
    class = "saekit_warning_collinear"
  )
  expect_identical(colnames(model$x), c("(Intercept)", "age", "tiny"))
  expect_identical(attr(model$x, "assign"), c(0L, 1L, 5L))
  expect_named(model$encoding$sources, c("age", "tiny"))
})

test_that("numbers that arrived as text never become categories", {
  texts <- list(
    format(example_survey$assets * 1000, big.mark = ".", decimal.mark = ","),
    replace(example_survey$rooms, 3, "n/a"), as.character(example_survey$age),
    factor(replace(example_survey$age, 3, "-"))
  )
  for (text in texts) {
    survey <- transform(example_survey, value = text)
    expect_error(encode(income ~ value, survey), "holds text", class = "saekit_error_column_type")
  }
  survey <- transform(example_survey, value = texts[[2]], code = as.character(pmin(rooms, 3)))
  expect_error(encode(income ~ log(value), survey), "n/a", class = "saekit_error_column_type")
  expect_error(encode(income ~ I(value > 3), survey), class = "saekit_error_column_type")
  expect_message(encode(income ~ code, survey), class = "saekit_message_text_categories")
  expect_silent(encode(income ~ factor(code), survey))
})

test_that("a census column of another kind, or with a new category, is an error", {
  model <- encode(income ~ age + education)
  census <- example_census[1:50, ]
  expect_error(
    census_matrix(model, transform(census, education = as.integer(education))),
    "category in the survey, but a number",
    class = "saekit_error_column_type"
  )
  expect_error(
    census_matrix(model, transform(census, age = factor(age))),
    class = "saekit_error_column_type"
  )
  levels(census$education) <- c(levels(census$education), "{doctorate}")
  expect_identical(census_matrix(model, census), census_matrix(model, example_census[1:50, ]))
  census$education[1] <- "{doctorate}"
  expect_error(
    census_matrix(model, census), "{doctorate}",
    fixed = TRUE, class = "saekit_error_new_category"
  )
  ranked <- encode(income ~ as.numeric(education))
  expect_error(census_matrix(ranked, census), class = "saekit_error_new_category")
})

test_that("a term does not hide another spelling, nor a matrix another order of columns", {
  census <- transform(example_census, sex = toupper(sex))
  model <- encode(income ~ I(sex == "female"))
  expect_message(x <- census_matrix(model, census), class = "saekit_message_label_match")
  expect_identical(x[, 2], as.double(example_census$sex == "female"))
  census$sex <- substr(census$sex, 1, 1)
  expect_error(census_matrix(model, census), '"F"', class = "saekit_error_new_category")
  data <- example_survey
  data$both <- cbind(age = data$age, rooms = data$rooms)
  model <- encode(income ~ both, data)
  data$both <- data$both[, 2:1]
  expect_error(census_matrix(model, data), class = "saekit_error_column_type")
})

test_that("terms may use dplyr's conditions", {
  skip_if_not_installed("dplyr")
  old <- 60
  model <- encode(income ~ dplyr::case_when(age > old ~ 1, TRUE ~ 0))
  expect_identical(census_matrix(model)[, 2], as.double(example_census$age > 60))
})

test_that("logicals match 0 and 1, and value labels match their codes", {
  skip_if_not_installed("haven")
  label <- function(x) {
    haven::labelled(10 * as.integer(x), setNames(10 * seq_along(levels(x)), levels(x)))
  }
  survey <- transform(example_survey, old = age > 60)
  census <- transform(example_census, old = age > 60)
  fixed <- income ~ old + education + rooms
  clean <- census_matrix(encode(fixed, survey), census)
  survey$education <- label(survey$education)
  survey$rooms <- haven::labelled(survey$rooms, c(studio = 1))
  model <- encode(fixed, survey)
  expect_identical(census_matrix(model, census), clean)
  census$old <- as.double(census$old)
  census$education <- label(census$education)
  expect_identical(census_matrix(model, census), clean)
  census$education <- as.double(census$education)
  expect_identical(census_matrix(model, census), clean)
})

test_that("too many columns are refused before they are built", {
  many <- data.frame(y = 1:3000, a = factor(1:3000), b = factor(1:60), c = factor(1:50))
  expect_error(encode(y ~ a, many), "2,000", class = "saekit_error_limit")
  expect_error(encode(y ~ b * c, many), "2,000", class = "saekit_error_limit")
})

test_that("a term that gives blank text or a missing level is refused, in survey and census", {
  blank <- income ~ ifelse(age > 50, "", as.character(sex))
  for (fixed in list(
    blank, income ~ factor(ifelse(age > 50, " ", as.character(sex))),
    income ~ addNA(cut(age, c(0, 30, 50)))
  )) {
    expect_error(encode_model(fixed, example_survey, "data"), class = "saekit_error_missing_values")
    young <- suppressWarnings(encode_model(fixed, subset(example_survey, age <= 50), "data"))
    expect_error(apply_encoding(young$encoding, example_census, "data"), class = "saekit_error")
  }
  expect_error(
    census_aggregates(blank, example_census, "district"),
    class = "saekit_error_missing_values"
  )
})

test_that("the core refuses a category beyond its scores", {
  for (position in c(0L, 3L, NA)) {
    recipes <- list(list(list(values = c(1L, position), column = 1L, scores = c(0, 1))))
    expect_error(call_core(core_design_matrix(recipes, 1:2, NULL)), class = "saekit_error_core")
  }
})

test_that("a matrix cannot name domains or units", {
  doubled <- function(data, column) {
    data[[column]] <- cbind(as.integer(data[[column]]), as.integer(data[[column]]))
    data
  }
  run <- function(census = example_census, survey = example_survey) {
    ebp(income ~ assets, census, "district", survey, "district",
      indicators = "Mean", unit_id = "id", aggregate_to = "region"
    )
  }
  for (column in c("district", "id", "region")) {
    expect_error(run(doubled(example_census, column)), class = "saekit_error_column_type")
  }
  for (column in c("district", "id")) {
    expect_error(run(survey = doubled(example_survey, column)), class = "saekit_error_column_type")
  }
})

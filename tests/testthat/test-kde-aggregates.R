aggregates <- kde_census()
baseline <- quick_kde(census = aggregates)$ind

# The aggregates with one area's element of `field` changed.
changed <- function(field, change) {
  aggregates[[field]][["Alenne"]] <- change(aggregates[[field]][["Alenne"]])
  aggregates
}

test_that("census_aggregates() gives each area's moments, for every category", {
  census <- kde_census(~ sex * assets + log(age))
  rows <- example_census[example_census$district == "Alenne", ]
  x <- with(rows, cbind(sex == "female", sex == "male", assets, log(age)))
  x <- unname(cbind(x, x[, 1:2] * rows$assets))
  expect_equal(census$pop_area_size, c(table(example_census$district)))
  expect_named(census$pop_mean$Alenne, c(
    "sexfemale", "sexmale", "assets", "log(age)", "sexfemale:assets", "sexmale:assets"
  ))
  expect_equal(unname(census$pop_mean$Alenne), colMeans(x))
  expect_equal(unname(census$pop_cov$Alenne), stats::cov(x))
})

test_that("areas and covariates are matched by name", {
  shuffled <- list(
    pop_area_size = table(example_census$district),
    pop_mean = rev(lapply(aggregates$pop_mean, function(x) rev(c(x, other = 1)))),
    pop_cov = rev(lapply(aggregates$pop_cov, function(x) x[8:1, c(2:8, 1)]))
  )
  expect_equal(quick_kde(census = shuffled)$ind, baseline)
  shuffled$pop_mean <- as.data.frame(do.call(rbind, aggregates$pop_mean))
  shuffled$pop_cov <- lapply(aggregates$pop_cov, unname)
  expect_equal(quick_kde(census = shuffled)$ind, baseline)
})

test_that("any coding of the survey's categories reads the same aggregates", {
  survey <- example_survey
  survey$sex <- stats::relevel(survey$sex, "male")
  survey$education <- as.ordered(survey$education)
  expect_equal(quick_kde(survey = survey)$ind, baseline, tolerance = 1e-6)
  expect_equal(quick_kde(stats::update(kde_model, ~ . + 0))$ind, baseline, tolerance = 1e-6)
  crossed <- income ~ sex * assets
  expect_equal(
    quick_kde(crossed, kde_census(~ assets * sex))$ind, quick_kde(crossed, kde_census(crossed))$ind
  )
})

test_that("a two-level factor may appear under its own name", {
  census <- kde_census(census = transform(example_census, sex = as.integer(sex == "male")))
  expect_message(fit <- quick_kde(census = census), '"male"', class = "saekit_message")
  expect_equal(fit$ind, baseline)
})

test_that("a faulty area is named", {
  refused <- function(text, field, change) {
    census <- changed(field, change)
    error <- expect_error(quick_kde(census = census), class = "saekit_error_aggregates")
    expect_match(gsub("\\s+", " ", conditionMessage(error)), text)
    expect_identical(error$area, "Alenne")
  }
  refused("is missing", "pop_cov", function(x) NULL)
  refused("wrong size", "pop_cov", function(x) x[-1, -1])
  refused("wrong size", "pop_cov", function(x) diag(3))
  refused("wrong size", "pop_cov", function(x) x[, -2])
  refused("missing or infinite", "pop_cov", function(x) replace(x, 1, NA))
  refused("semi-definite", "pop_cov", function(x) -x)
  refused("semi-definite", "pop_cov", function(x) replace(x, c(8, 57), 100))
  refused("symmetric", "pop_cov", function(x) replace(x, 8, 100))
  refused("no finite mean", "pop_mean", function(x) x[-1])
  refused("named after", "pop_mean", unname)
  refused("add up to 100", "pop_mean", function(x) 100 * x)
  refused("size 0", "pop_area_size", function(x) 0)
  refused("are sampled", "pop_area_size", function(x) 1)
})

test_that("what the aggregates cannot supply is refused", {
  refused <- function(text, ...) {
    expect_error(quick_kde(...), text, class = "saekit_error_aggregates")
  }
  refused("I\\(assets\\^2\\)", income ~ assets + I(assets^2))
  refused("urban:assets", income ~ urban * assets)
  refused("constants", income ~ poly(assets, 2))
  refused("constants", income ~ I(assets - mean(assets)))
  refused("add up", survey = example_survey[example_survey$education != "none", ])
  refused("pop_cov", census = aggregates[1:2])
  refused("pop_cov", census = aggregates[1:2], method = "naive_agg", MSE = TRUE)
  expect_error(kde_census(~ scale(age)), class = "saekit_error_aggregates")
  expect_error(quick_kde(method = "bc"), "pop_data", class = "saekit_error_argument")
  expect_error(quick_kde(pop_data = example_census), "not both", class = "saekit_error_argument")
  expect_error(quick_kde(transformation = "box.cox"), class = "saekit_error_argument")
})

test_that("a survey area without aggregates still informs the fit", {
  expect_warning(fit <- quick_kde(census = lapply(aggregates, `[`, -1)), "Albeck")
  expect_equal(fit$ind$Mean, baseline$Mean[-1])
  renamed <- lapply(aggregates, function(x) stats::setNames(x, seq_along(x)))
  expect_error(quick_kde(census = renamed), class = "saekit_error")
})

test_that("row numbers left by sorting the means are not taken for the areas' codes", {
  numbered <- function(data) transform(data, district = district_number(district))
  given <- census_aggregates(~assets, numbered(example_census), "district")
  call <- quote(kde_ebp(income ~ assets,
    pop_area_size = given$pop_area_size, pop_mean = means, smp_data = numbered(example_survey),
    smp_domains = "district", transformation = "no"
  ))
  means <- given$pop_mean
  expected <- eval(call)$ind
  rotated <- c(2:60, 1)
  table <- data.frame(code = rotated, assets = unname(unlist(means))[rotated])[order(rotated), ]
  for (means in list(table, as.matrix(table))) {
    error <- expect_error(eval(call), "row numbers", class = "saekit_error_aggregates")
    eval(suggested_code(error))
    expect_identical(eval(call)$ind, expected)
  }
})

test_that("batches hold whole cells, and their rows are the census's", {
  withr::local_options(saekit.batch_rows = 3000)
  census <- example_census[withr::with_seed(1, sample(nrow(example_census))), ]
  fixed <- income ~ age + education
  survey <- census_survey(fixed, unit_id = "id")
  opened <- open_census(census, "district", survey, "hh_size", unit_id = "id", extra = "id")
  pass <- census_map(opened, function(batch, job) batch, NULL)
  gather <- function(get) unlist(lapply(pass$results, get), use.names = FALSE)
  keys <- c(census["district"], as.data.frame(model.matrix(fixed[-2], census)), census["hh_size"])
  unit <- match(census$id, example_survey$id, nomatch = 0)
  sorted <- census[do.call(order, c(unname(keys), list(unit, census$id))), ]
  x <- model.matrix(fixed[-2], sorted)

  expect_gt(length(pass$results), 6)
  expect_equal(do.call(rbind, lapply(pass$results, `[[`, "x")), x, ignore_attr = TRUE)
  expect_identical(gather(function(b) b$extra$id), sorted$id)
  expect_identical(gather(function(b) b$cells[b$cell]), as.character(sorted$district))
  expect_identical(
    gather(function(b) b$survey_area[b$area]), match(sorted$district, survey$areas)
  )
  expect_identical(gather(function(b) b$unit), match(sorted$id, example_survey$id))
  expect_identical(gather(function(b) b$weights), as.double(sorted$hh_size))
  expect_equal(sum(gather(function(b) b$share)), 1)

  expect_identical(levels(pass$domain), levels(census$district))
  expect_identical(pass$cells$size, as.vector(table(census$district)))
  expect_equal(pass$cells$weight, as.vector(tapply(census$hh_size, census$district, sum)))
  sample_sizes <- table(factor(example_survey$district, levels(census$district)))
  expect_identical(pass$cells$sample_size, as.vector(sample_sizes))
  expect_identical(pass$cells$sampled, as.vector(sample_sizes > 0))
  expect_equal(pass$covariates$mean, unname(colMeans(x)))
  expect_equal(pass$covariates$sd, unname(apply(x, 2, sd)))
  expect_equal(pass$covariates$max, unname(apply(x, 2, max)))
})

test_that("the size of a batch changes nothing", {
  for (cells in list(NULL, "region", "sex")) {
    whole <- map_cells(example_census, aggregate_to = cells)
    withr::with_options(list(saekit.batch_rows = 500), {
      expect_identical(map_cells(example_census, aggregate_to = cells), whole)
    })
  }
})

test_that("a cell's sample size is known where it can be", {
  sizes <- function(...) map_cells(example_census, ...)$cells$sample_size
  expect_identical(sizes(aggregate_to = "region"), as.vector(table(example_survey$region)))
  by_sex <- as.vector(table(example_survey$sex))
  expect_identical(sizes(aggregate_to = "sex"), by_sex)
  expect_identical(sizes(census_survey(income ~ age), aggregate_to = "sex"), rep(NA_integer_, 2))
  linked <- census_survey(income ~ age, unit_id = "id")
  expect_identical(sizes(linked, aggregate_to = "sex", unit_id = "id"), by_sex)
})

test_that("codes match across types, and the census's spelling names the cells", {
  code <- function(data) match(data$district, levels(example_census$district))
  survey <- census_survey(data = transform(example_survey, district = code(example_survey)))
  clean <- map_cells(transform(example_census, district = code(example_census)), survey)
  padded <- transform(example_census, district = sprintf("%03d", code(example_census)))
  expect_message(pass <- map_cells(padded, survey), class = "saekit_message_domain_match")
  expect_identical(pass$cells[2:5], clean$cells[2:5])
  expect_identical(pass$cells$label[1], "001")
  padded$district[match(sprintf("%03d", code(example_survey)[1]), padded$district)] <-
    sprintf("%04d", code(example_survey)[1])
  expect_error(map_cells(padded, survey), "could be any", class = "saekit_error_domain_match")
})

test_that("survey areas that the census lacks are a warning, or an error if most are", {
  gone <- as.character(example_survey$district[1])
  warning <- expect_warning(
    map_cells(example_census[example_census$district != gone, ]),
    class = "saekit_warning_absent_domains"
  )
  expect_identical(warning$domains, gone)
  expect_error(
    map_cells(transform(example_census, district = as.integer(district))), "same codes",
    class = "saekit_error_domain_match"
  )
})

test_that("missing values in the census are refused or reported", {
  census <- example_census
  census$assets[1:3] <- c(NA, Inf, NaN)
  census$district[4] <- NA
  expect_error(map_cells(census), '"assets" \\(3 rows', class = "saekit_error_missing_values")
  expect_message(pass <- map_cells(census, na.rm = TRUE), "4 rows", class = "saekit_message")
  expect_identical(pass, map_cells(census[-(1:4), ]))
  expect_error(map_cells(census[1:4, ], na.rm = TRUE), class = "saekit_error_too_little_data")
})

test_that("a covariate far outside the survey's range is a warning, once", {
  census <- transform(example_census, assets = assets * 100)
  opened <- open_census(census, "district", census_survey())
  expect_warning(
    census_map(opened, describe_cells, list(scale = 1)), "assets",
    class = "saekit_warning_extrapolation"
  )
  expect_silent(census_map(opened, describe_cells, list(scale = 1), quiet = TRUE))
})

test_that("unit identifiers must be distinct, and agree with the survey", {
  link <- function(census) map_cells(census, census_survey(unit_id = "id"), unit_id = "id")
  census <- example_census
  sampled <- match(example_survey$id[1], census$id)
  expect_message(padded <- link(transform(census, id = sprintf("%09d", id))), "leading zeros")
  expect_identical(padded, link(census))
  expect_error(link(census[c(1, seq_len(nrow(census))), ]), class = "saekit_error_duplicate")
  expect_error(link(transform(census, id = -id)), "None", class = "saekit_error_unit_match")
  expect_warning(link(census[-sampled, ]), class = "saekit_warning_absent_units")
  census$district[sampled] <- setdiff(levels(census$district), census$district[sampled])[1]
  expect_error(link(census), "different domains", class = "saekit_error_unit_match")
})

test_that("a census of the wrong kind or without a column is refused before it is read", {
  expect_error(map_cells("census.csv"), class = "saekit_error_argument")
  expect_error(
    open_census(example_census, "distrikt", census_survey()), 'mean "district"',
    class = "saekit_error_missing_column"
  )
})

test_that("a census that lacks one of the survey's categories is within its range", {
  survey <- census_survey(income ~ education + employment + sex + urban)
  for (column in c("education", "employment", "sex", "urban")) {
    for (value in unique(as.vector(example_census[[column]]))) {
      census <- example_census
      census[[column]][] <- value
      expect_silent(map_cells(census, survey))
    }
  }
})

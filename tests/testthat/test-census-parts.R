test_that("parts give the same as a data frame, in any order of parts", {
  withr::local_options(saekit.batch_rows = 1000)
  survey <- census_survey(unit_id = "id")
  for (census in list(example_census, text_census())) {
    parts <- census_parts(rev(split(census, census$region)), identity)
    for (cells in list(NULL, "region")) {
      expect_identical(
        map_cells(parts, survey, "hh_size", cells, "id"),
        map_cells(census, survey, "hh_size", cells, "id")
      )
    }
  }
})

test_that("each part is read once, and told which columns are needed", {
  asked <- list()
  read <- function(region, columns) {
    asked[[length(asked) + 1]] <<- columns
    example_census[example_census$region == region, columns]
  }
  parts <- census_parts(unique(example_census$region), read)
  expect_output(print(parts), paste(nlevels(example_census$region), "parts"))
  map_cells(parts, census_survey(income ~ log(age)))
  expect_identical(asked, rep(list(c("district", "age")), nlevels(example_census$region)))
})

test_that("a faulty part is an error that names it", {
  parts <- split(text_census(), example_census$region)
  name <- names(parts)[2]
  faults <- list(
    missing_column = function(part) part[names(part) != "age"],
    new_category = function(part) transform(part, education = "other"),
    column_type = function(part) transform(part, assets = format(assets, decimal.mark = ",")),
    missing_values = function(part) transform(part, age = NA),
    split_domain = function(part) rbind(part, parts[[1]][1, ]),
    read = function(part) stop("the {disk} is gone"),
    read = function(part) part[0, ],
    read = function(part) NULL
  )
  for (i in seq_along(faults)) {
    read <- function(part) if (part == name) faults[[i]](parts[[part]]) else parts[[part]]
    expect_error(
      map_cells(census_parts(names(parts), read)), name,
      class = paste0("saekit_error_", names(faults)[i])
    )
  }
  expect_error(map_cells(region_parts(), aggregate_to = "sex"), class = "saekit_error_split_domain")
})

test_that("dropped rows are reported once for all parts, even if a whole part goes", {
  census <- text_census()
  census$age[census$region == census$region[1] | census$id %% 100 == 0] <- NA
  expect_warning(
    report <- expect_message(map_cells(region_parts(census), na.rm = TRUE), "Dropped"),
    class = "saekit_warning_absent_domains"
  )
  expect_identical(report$rows, sum(is.na(census$age)))
  expect_setequal(report$lost_domains, census$district[census$region == census$region[1]])
})

test_that("a sampled unit that turns up in another part is an error", {
  census <- text_census()
  other <- which(census$region != example_survey$region[1] & !census$id %in% example_survey$id)[1]
  census$id[other] <- example_survey$id[1]
  expect_error(
    map_cells(region_parts(census), census_survey(unit_id = "id"), unit_id = "id"),
    class = "saekit_error_unit_match"
  )
})

test_that("census_parts() checks its arguments", {
  expect_error(census_parts(character(), readRDS), class = "saekit_error_argument")
  expect_error(census_parts(example_census, identity), class = "saekit_error_argument")
  expect_error(census_parts("a.rds", "readRDS"), class = "saekit_error_argument")
})

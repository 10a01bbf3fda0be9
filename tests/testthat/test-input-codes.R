code_types <- function() {
  for (package in c("haven", "bit64")) skip_if_not_installed(package)
  names <- levels(example_census$district)
  list(
    integer = function(i) 1100L + i, double = function(i) 1e5 * i,
    text = function(i) sprintf("%03d ", i), factor = function(i) factor(names[i], c(names, "Sea")),
    labelled = function(i) haven::labelled(10 * i, setNames(10 * seq_along(names), names)),
    integer64 = function(i) bit64::as.integer64("9007199254740993") + i
  )
}
with_codes <- function(data, as_code) {
  data$district <- as_code(district_number(data$district))
  data
}

test_that("a domain's code has the type and value in which it came", {
  for (as_code in code_types()) {
    column <- as_code(c(3L, 1L, 3L, 2L))
    expect_identical(domain_codes(column, order_domains(column)), as_code(1:3))
  }
})

test_that("a census gives its codes from a data frame, from parts and from a table", {
  types <- code_types()
  small <- example_census[rev(which(example_census$id %% 10 == 0)), ]
  small$age[1:5] <- NA
  for (type in names(types)) {
    survey <- census_survey(income ~ age, with_codes(example_survey, types[[type]]))
    census <- with_codes(small, types[[type]])
    sources <- list(census, region_parts(census))
    if (type %in% c("integer", "double", "text")) sources[[3]] <- local_sqlite(census)
    for (source in sources) {
      cells <- suppressMessages(map_cells(source, survey, na.rm = TRUE))$cells
      expect_identical(cells$code, types[[type]](1:60))
    }
  }
})

test_that("parts with their own levels or types still give one code for each domain", {
  expect_identical(bind_codes(list(factor(2), NULL, factor(1))), factor(2:1, 2:1))
  expect_identical(bind_codes(list(1L, 2.5)), c(1, 2.5))
  expect_identical(bind_codes(list(1e5, "A"), c("100000", "A")), c("100000", "A"))
})

test_that("unit-level results keep the census's codes, also after predict()", {
  as_code <- function(i) 1100L + i
  census <- with_codes(example_census, as_code)
  survey <- with_codes(example_survey, as_code)
  given <- list(income ~ assets, census, "district", survey, "district")
  fit <- do.call(ebp, c(given, indicators = "Mean", transformation = "log"))
  totals <- suppressMessages(do.call(domain_totals, c(given, "greg", "weight")))
  means <- kde_ebp(income ~ assets,
    smp_data = survey, smp_domains = "district", pop_data = census, pop_domains = "district",
    method = "bc"
  )
  for (result in list(fit, totals, means)) expect_identical(result$domains$code, 1101:1160)
  regions <- predict(fit, census, aggregate_to = "region", type = "result")
  expect_identical(regions$domains$code, sort(unique(census$region)))
})

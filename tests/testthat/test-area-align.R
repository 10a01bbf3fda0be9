# Six areas, of which the third is unsampled.
six_areas <- function(labels, ...) {
  sampled <- seq_along(labels) != 3
  list(
    labels = domain_labels(labels), named = TRUE, sampled = sampled,
    direct = ifelse(sampled, 1, NA), ...
  )
}
aligned <- function(names, areas) align_areas(names, length(names), areas, "corMatrix")
mixed <- c(4L, 2L, 6L, 1L, 3L, 5L)
unclear <- "saekit_warning_row_numbers"

test_that("row numbers left by a subset or a sort are not codes", {
  kept <- c(1L, 2L, 4L, 5L, 6L)
  for (labels in list(letters[1:6], 101:106, mixed)) {
    expect_identical(expect_silent(aligned(kept, six_areas(labels))), kept)
  }
  expect_identical(expect_silent(aligned(paste0("V", kept), six_areas(letters[1:6]))), kept)
  for (rows in list(mixed, mixed + 30L)) {
    areas <- six_areas(1:6, row_names = as.character(rows))
    expect_identical(expect_silent(aligned(rows, areas)), 1:6)
  }
})

test_that("numbers that may be either draw a warning, unless both readings agree", {
  expect_warning(rows <- aligned(mixed, six_areas(1:6)), "taken as codes", class = unclear)
  expect_identical(rows, mixed)
  expect_warning(rows <- aligned(1:6, six_areas(sprintf("%02d", mixed))), class = unclear)
  expect_identical(rows, 1:6)
  expect_warning(rows <- aligned(mixed, six_areas(letters[1:6])), class = unclear)
  expect_identical(rows, 1:6)
  expect_warning(aligned(6:1, six_areas(1:6, row_names = as.character(6:1))), class = unclear)
  expect_identical(expect_silent(aligned(mixed, six_areas(mixed))), 1:6)
  expect_identical(expect_silent(aligned(mixed + 100L, six_areas(101:106))), mixed)
  expect_error(aligned(mixed + 200L, six_areas(101:106)), class = "saekit_error_neighbours")
})

test_that("the remedies for row numbers remove them", {
  skip_if_not_installed("spdep")
  listw <- spdep::nb2listw(spdep::cell2nb(2, 3))
  forms <- list(as.data.frame(spdep::listw2mat(listw)), listw$neighbours, listw)
  remedies <- regmatches(unname_remedy, gregexpr("`[^`]+`", unname_remedy))[[1]]
  for (i in 1:3) {
    before <- read_neighbours(forms[[i]])
    after <- read_neighbours(eval(str2lang(gsub("`", "", remedies[i])), list(W = forms[[i]])))
    expect_length(before$names, 6)
    expect_null(after$names)
    expect_setequal(paste(after$from, after$to), paste(before$from, before$to))
  }
})

test_that("a matrix's names follow the rule for labels, also after read.csv()", {
  skip_if_not_installed("haven")
  column <- haven::labelled(101:106, setNames(101:106, letters[1:6]))
  areas <- six_areas(column, data = list(id = column), domain_column = "id")
  expect_identical(suppressMessages(aligned(mixed + 100L, areas)), mixed)
  spaced <- paste("St", letters[1:6])
  expect_identical(aligned(make.names(spaced[mixed]), six_areas(spaced)), mixed)
  expect_identical(pair_sides(c("101", "102"), c("X0102", "X0101"), 2)$rows, 2:1)
  expect_identical(pair_sides(c("a", "b"), c("B", "A"), 2)$rows, 2:1)
  expect_identical(pair_sides(c("1", "2"), c("b", "a"), 2)$names, c("b", "a"))
})

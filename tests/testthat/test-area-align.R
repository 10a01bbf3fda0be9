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

test_that("the remedy for row numbers can be pasted, for each form of neighbourhood", {
  for (package in c("spdep", "sf", "Matrix")) skip_if_not_installed(package)
  areas <- transform(example_districts, district = seq_along(district))
  areas$var_mean[areas$n == 1] <- areas$direct_mean[areas$n == 1] <- NA
  nb <- structure(spdep::poly2nb(example_shapes), region.id = as.character(c(2:60, 1)))
  dense <- spdep::nb2mat(nb)
  colnames(dense) <- rownames(dense)
  spatial <- quote(fh(direct_mean ~ assets, "var_mean", areas, "district", correlation = "spatial"))
  expected <- eval(rlang::call_modify(spatial, corMatrix = unname(dense)))$ind
  for (mine in list(nb, spdep::nb2listw(nb), dense, as.data.frame(dense), Matrix::Matrix(dense))) {
    warning <- expect_warning(
      eval(rlang::call_modify(spatial, corMatrix = quote(mine))),
      class = unclear
    )
    pasted <- rlang::call_modify(spatial, corMatrix = suggested_code(warning)[[3]])
    expect_equal(expect_silent(eval(pasted))$ind, expected)
  }
})

test_that("a matrix's names follow the rule for labels, also after read.csv()", {
  skip_if_not_installed("haven")
  column <- haven::labelled(101:106, setNames(101:106, letters[1:6]))
  areas <- six_areas(column, code = column)
  expect_identical(suppressMessages(aligned(mixed + 100L, areas)), mixed)
  spaced <- paste("St", letters[1:6])
  expect_identical(aligned(make.names(spaced[mixed]), six_areas(spaced)), mixed)
  expect_identical(pair_sides(c("101", "102"), c("X0102", "X0101"), 2)$rows, 2:1)
  expect_identical(pair_sides(c("a", "b"), c("B", "A"), 2)$rows, 2:1)
  expect_identical(pair_sides(c("1", "2"), c("b", "a"), 2)$names, c("b", "a"))
})

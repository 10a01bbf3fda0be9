skip_if_not_installed("ggplot2")
skip_if_not_installed("sf")

shapes <- sf::st_sf(code = c(3, 1, 9, 1), geometry = sf::st_geometry(example_shapes)[1:4])
map <- function(fit, ...) map_plot(fit, map_obj = shapes, map_dom_id = "code", draw = FALSE, ...)

test_that("values go to the shapes by name, and areas without a shape are listed", {
  fit <- toy_result(c("1", "2", "3", "{stop()}"), c(10, 20, 30, 40), mse = 9)
  message <- expect_message(
    data <- map(fit, CV = TRUE, return_data = TRUE),
    class = "saekit_message_no_shape"
  )
  expect_identical(message$areas, c("2", "{stop()}"))
  expect_s3_class(data, "sf")
  expect_identical(data$Mean, c(30, 10, NA, 10))
  expect_equal(data$Mean_CV, c(0.1, 0.3, NA, 0.3))
})

test_that("map_tab pairs areas with shapes", {
  fit <- toy_result(c("a", "b"), c(10, 20))
  pairs <- data.frame(name = c("b", "a"), shape = c(9, 3))
  expect_identical(map(fit, map_tab = pairs, return_data = TRUE)$Mean, c(10, NA, 20, NA))
  expect_error(map(fit), "map_tab", class = "saekit_error_domains")
  pairs$shape <- 3
  expect_error(map(fit, map_tab = pairs), class = "saekit_error_domains")
})

test_that("values beyond the scale take its ends, and shapes without a value are grey", {
  fit <- toy_result(c("1", "3"), c(10, 30))
  fills <- function(...) ggplot2::layer_data(map(fit, color = c("white", "red"), ...)$Mean)$fill
  expect_identical(fills(scale_points = c(15, 20)), c("#FF0000", "#FFFFFF", "grey80", "#FFFFFF"))
  expect_identical(fills(scale_points = list(Mean = c(0, 5)))[1:2], c("#FF0000", "#FF0000"))
  expect_identical(fills(scale_points = list(Mean = list(ind = c(0, 5), CV = 0:1)))[2], "#FF0000")
  expect_error(fills(scale_points = list(Gini = c(0, 1))), class = "saekit_error_argument")
  expect_error(map_plot(fit, map_obj = shapes, map_dom_id = "cod"), "Did you mean \"code\"")
})

test_that("a report names the areas that its map lacks", {
  file <- withr::local_tempfile(fileext = ".html")
  expect_message(
    report(toy_result(c("1", "2")), file, map_obj = shapes, map_dom_id = "code"),
    class = "saekit_message_no_shape"
  )
  expect_match(readLines(file, warn = FALSE), "Not on the map: 2.", fixed = TRUE, all = FALSE)
})

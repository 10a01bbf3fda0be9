skip_if_not_installed("ggplot2")

test_that("the plots show what they did", {
  fit <- ebp(income ~ age + education, example_census, "district", example_survey, "district",
    threshold = 6000, indicators = "Mean"
  )
  model <- toy_result(letters[1:4], c(4, 1, 3, 2), mse = 0.25, kind = "ebp", sample_size = 4:1)
  direct <- toy_result(letters[1:4], c(5, 0.5, 2, 2), mse = 1:4)
  expect_snapshot({
    describe_plots(plot(fit, draw = FALSE))
    describe_plot(qqnorm(fit, draw = FALSE))
    describe_plots(compare_plot(model, direct, MSE = TRUE, CV = TRUE, draw = FALSE))
    describe_plot(rank_plot(model, draw = FALSE))
    describe_plots(suppressMessages(map_plot(model, CV = TRUE, draw = FALSE)))
  })
})

test_that("plots are drawn one to a page, without a prompt", {
  folder <- withr::local_tempdir()
  withr::with_pdf(file.path(folder, "%d.pdf"), onefile = FALSE, {
    expect_silent(plot(example_fit("fh"), cooks = FALSE))
    expect_silent(compare_plot(example_fit("ebp"), example_fit("direct"), "Mean"))
  })
  expect_length(list.files(folder), 3 + 2)
})

test_that("labels, colours, themes and the range can be set", {
  plots <- plot(example_fit("ebp"),
    label = list(cooks = c(title = "Mine")), color = c("red", "green"), range = c(0, 0.5),
    gg_theme = ggplot2::theme(legend.position = "left"), draw = FALSE
  )
  expect_identical(plots$cooks_distance$labels$title, "Mine")
  expect_identical(unique(ggplot2::layer_data(plots$density_res)$fill), "green")
  expect_identical(plots$likelihood$data$lambda, c(0, 0.5))
  expect_identical(plots$qq_plots$theme$legend.position, "left")
  expect_null(plot(example_fit("ebp"), "no_title", draw = FALSE)$density_res$labels$title)
  for (bad in list(list(label = list(cook = "a")), list(color = "red"), list(range = 1))) {
    expect_error(do.call(plot, c(list(example_fit("ebp")), bad)), class = "saekit_error_argument")
  }
  expect_error(qqnorm(example_fit("direct")), class = "saekit_error_no_model")
})

test_that("thinning keeps the extremes", {
  values <- c(qnorm(ppoints(9999)), 40)
  points <- qq_points(values, "qq_res")
  expect_identical(nrow(points), max_marks)
  expect_equal(range(points$observed), range(scale(values)))
  fit <- fit_model_data(model_data(1, sampled = 90))
  marks <- plot(fit, draw = FALSE)$cooks_distance$data
  expect_lte(nrow(marks), max_marks + 1)
  expect_identical(marks$index[1], which.max(cooks.distance(fit)))
})

test_that("the ranking keeps apart areas whose shortened names are the same", {
  labels <- paste0(strrep("a", 40), 1:3, strrep("z", 40))
  plot <- rank_plot(toy_result(labels, c(2, 3, 1)), top = 2, draw = FALSE)
  expect_identical(as.character(plot$data$Domain), labels[c(2, 1)])
  expect_length(unique(ggplot2::layer_data(plot, 2)$y), 2)
})

test_that("compare_plot() needs direct estimates that it can use", {
  model <- toy_result("a", mse = 1, kind = "ebp")
  expect_error(compare_plot(model), class = "saekit_error_no_direct")
  expect_error(compare_plot(model, toy_result("a"), CV = TRUE), class = "saekit_error_no_mse")
  expect_message(
    compare_plot(toy_result("a"), model, draw = FALSE),
    class = "saekit_message_swapped"
  )
})

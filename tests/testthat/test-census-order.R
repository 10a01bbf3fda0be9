test_that("rows are sorted as order() sorts them", {
  withr::local_seed(1)
  for (size in c(1, 3, 40, 9000)) {
    sizes <- c(size, sample(size, 3, replace = TRUE))
    rows <- sample(sum(sizes))
    draw <- function(values) sample(values, sum(sizes), replace = TRUE)
    columns <- list(draw(0:2), draw(c(-0.5, 0, 4)), draw(c(-Inf, 1, 2, NaN)), runif(sum(sizes)))
    recipes <- lapply(columns, function(x) list(list(values = x, column = 1L, scores = NULL)))
    keys <- lapply(c(list(columns[[1]] - 2 * columns[[2]]), columns), `[`, rows)
    expect_identical(
      core_sort_rows(recipes, rows, sizes, c(1, -2)),
      rows[do.call(order, c(list(rep(1:4, sizes)), keys))]
    )
  }
})

test_that("the order of the census's rows changes no figure, and no checkpoint", {
  census <- transform(text_census(), persons = hh_size / 3, urban = ifelse(urban, 1, 0 * (-1)^id))
  census$district[1:5] <- paste0(census$district[1:5], " ")
  options <- list(
    list(unit_id = "id", pop_weights = "persons", variance = ~age),
    list(aggregate_to = "region", threshold = function(y) 0.6 * median(y), boot_type = "wild"),
    list(smp_subdomains = "cluster", pop_subdomains = "cluster", aggregate_to = "district")
  )
  for (more in options) {
    run <- function(census, checkpoint) {
      do.call(ebp, c(
        list(income ~ urban + education, census, "district", example_survey, "district"),
        utils::modifyList(list(threshold = 6000, MSE = TRUE, B = 3, L = 3, cpus = 1), more),
        list(transformation = "log", misfit = "none", checkpoint = checkpoint)
      ))[c("ind", "MSE", "CI", "domains")]
    }
    folder <- withr::local_tempfile()
    expected <- run(census, folder)
    expect_identical(run(shuffled(census), NULL), expected)
    expect_identical(run(shuffled(census), folder), expected)
  }
})

test_that("how the model is written does not change the bootstrap's draws", {
  mse <- function(fixed) {
    ebp(fixed, example_census, "district", example_survey, "district",
      threshold = 6000, transformation = "log", indicators = "Mean", MSE = TRUE, B = 3, cpus = 1
    )$MSE
  }
  expect_equal(mse(income ~ I(-age) + relevel(education, 2)), mse(income ~ education + age))
})

# The lines that `rule` gives for 20 replicates' censuses, and the numbers of values that it saw.
census_lines_of <- function(world, rule, ...) {
  sizes <- lines <- double()
  noting <- function(y) {
    lines <<- c(lines, rule(y))
    sizes <<- c(sizes, length(y))
    lines[[length(lines)]]
  }
  fit_world(world,
    threshold = noting, indicators = "Head_Count", MSE = TRUE, B = 20, misfit = "none", ...
  )
  whole <- sizes == nrow(world$census)
  list(whole = lines[whole], quick = lines[!whole & sizes > nrow(world$survey)])
}

test_that("stand-ins give a large census's line, unless the rule needs every unit", {
  world <- lognormal_world(c(rep(6000, 10), rep(100, 250)), c(rep(40, 10), rep(0, 250)))
  withr::local_seed(1)
  spread <- rep(exp(stats::rnorm(10, sd = 0.4)), each = 40)
  world$survey$income <- exp(9 + (log(world$survey$income) - 9) * spread)
  for (errors in c("normal", "flexible")) {
    lines <- census_lines_of(world, function(y) stats::quantile(y, 0.2), errors = errors)
    expect_length(lines$whole, 5)
    expect_near(lines$quick[1:5] / lines$whole, rep(1, 5), 0.015)
    expect_gt(stats::sd(lines$quick) / mean(lines$quick), 0.03)
  }
  strict <- function(y) if (length(y) %in% vapply(world, nrow, 0)) stats::median(y) else stop("no")
  for (rule in list(function(y) sum(y) / 800, strict)) {
    expect_length(census_lines_of(world, rule)$whole, 20)
  }
})

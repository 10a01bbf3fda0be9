# The figures of a result in the original labels, order and currency.
comparable <- function(fit, world) {
  tables <- list(ind = fit$ind, MSE = fit$MSE, lower = fit$CI$lower, upper = fit$CI$upper)
  Map(tables, c(1, 2, 1, 1), f = function(table, power) {
    money <- grepl("^(Mean|Total|Median|Quantile|Direct|FH)", names(table))
    table[money] <- table[money] / world$unit^power
    labels <- as.character(table$Domain)
    renamed <- labels %in% world$labels
    labels[renamed] <- names(world$labels)[match(labels[renamed], world$labels)]
    data.frame(table[order(labels), -1, drop = FALSE], row.names = sort(labels))
  })
}

reverse_levels <- in_tables(function(data) {
  factors <- vapply(data, is.factor, logical(1))
  data[factors] <- lapply(data[factors], function(x) factor(x, rev(levels(x))))
  data
})

shuffle_rows <- in_tables(function(data) data[withr::with_seed(2, sample(nrow(data))), ])

rename_areas <- function(world) {
  old <- levels(world$census$area)
  world$labels <- stats::setNames(paste("Zone", withr::with_seed(3, sample(length(old)))), old)
  dimnames(world$neighbours) <- rep(list(unname(world$labels)), 2)
  in_tables(function(data) within(data, area <- unname(world$labels[as.character(area)])))(world)
}

change_currency <- function(world) {
  world$unit <- 1700
  world <- in_columns("y", function(y) y * world$unit)(world)
  in_columns("variance", function(variance) variance * world$unit^2)(world)
}

for (name in names(property_calls)) {
  test_that(paste(name, "depends on the data alone, and changes nothing of the user's"), {
    if (name == "fh_merf") skip_if_not_installed("ranger")
    world <- property_world()
    run <- function(world, cpus = 1) without_notes(property_calls[[name]](world, cpus = cpus))
    figures <- function(change) comparable(run(change(world)), change(world))
    withr::local_seed(4)
    seed <- .Random.seed
    settings <- options()
    fit <- run(world)
    expect_identical(.Random.seed, seed)
    # A package that is loaded on the way may add options of its own.
    expect_identical(options()[names(settings)], settings)
    expect_identical(world, property_world())
    expect_identical(broken_promises(fit), character())

    clean <- comparable(fit, world)
    expect_identical(comparable(run(world, cpus = 2), world), clean)
    expect_equal(figures(reverse_levels), clean, tolerance = 1e-5)
    expect_equal(figures(shuffle_rows), clean, tolerance = 1e-5)
    # The bootstrap's streams are keyed by label, so only the estimates stay as they were.
    expect_equal(figures(rename_areas)$ind, clean$ind, tolerance = 1e-5)
    if (!name %in% c("fh_beta", "binomial")) {
      expect_equal(figures(change_currency), clean, tolerance = 1e-5)
    }
  })
}

test_that("random degenerate data give a sound result or one of our errors", {
  skip_if_not_installed("ranger")
  # tools/fuzz.R runs 2,000 cases. The later ones here overflow somewhere on the way.
  numbers <- c(1:45, 281, 553, 647, 1101, 1563)
  verdicts <- vapply(numbers, function(number) judge_case(random_case(number)), "")
  expect_setequal(verdicts, c("result", "refused"))
})

test_that("of the core's exceptions, only one about the data is a sound refusal", {
  judge <- function(run) judge_case(list(kind = run, arguments = list()))
  flat <- transform(property_world()$survey, y = 1 + x)
  misfit <- function() ebp(y ~ x, flat, "area", flat, "area", transformation = "no")
  expect_error(misfit(), class = "saekit_error_core")
  expect_identical(judge(misfit), "refused")
  expect_match(judge(function() call_core(core_indicators("None", 1, NULL, 0))), "fault in saekit")
  expect_match(judge(function() core_indicators("None", 1, NULL, 0)), "no indicator")
})

test_that("the check of a result's figures sees each kind of fault", {
  fit <- without_notes(property_calls$ebp(property_world()))
  spoil <- function(path, value) {
    fit[[path]][1] <- value
    broken_promises(fit)
  }
  expect_identical(spoil(c("ind", "Mean"), Inf), "a figure is infinite or NaN")
  expect_identical(spoil(c("MSE", "Gini"), NA), "a figure is missing")
  expect_identical(spoil(c("CI", "upper", "Head_Count"), 1.1), "a rate is outside [0, 1]")
  expect_identical(spoil(c("ind", "Median"), 0), "quantiles are out of order")
  expect_identical(spoil(c("MSE", "Mean"), -1), "an MSE is negative")
  expect_identical(spoil(c("CI", "upper", "Mean"), 0), "an interval is reversed")
})

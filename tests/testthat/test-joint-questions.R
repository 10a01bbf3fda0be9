test_that("every kind of result answers, after saving, and leaves the seed alone", {
  withr::local_seed(1)
  seed <- .Random.seed
  for (kind in names(example_fitters)) {
    fit <- unserialize(serialize(example_fit(kind), NULL))
    estimate <- fit$ind[[one_indicator(fit, NULL)]]
    pairs <- without_notes(differences(fit, pairs = fit$ind$Domain[2]))
    expect_named(pairs, c("Domain", "Other", "Difference", "MSE", "Lower", "Upper"))
    expect_equal(pairs$Difference, estimate[-2] - estimate[2], label = kind)
    expect_true(all(pairs$Lower < pairs$Difference & pairs$Difference < pairs$Upper), label = kind)
    table <- without_notes(ranks(fit))
    expect_named(table, c("Domain", "Rank", "Lower", "Upper"))
    expect_identical(table$Rank, rank(-estimate, ties.method = "min"), label = kind)
    expect_true(all(table$Lower <= table$Rank & table$Rank <= table$Upper), label = kind)
    chances <- without_notes(exceedance(fit, top = 3))
    expect_identical(chances$Domain, fit$ind$Domain)
    expect_equal(sum(chances$Probability), 3, label = kind)
  }
  expect_identical(.Random.seed, seed)
})

test_that("a higher level, at one of several lines, compares as a run for that level does", {
  fit <- function(...) {
    without_notes(ebp(
      income ~ urban + assets, example_census, "district", example_survey, "district",
      transformation = "log", indicators = "Head_Count", MSE = TRUE, B = 60, ...
    ))
  }
  levels <- fit(threshold = c(low = 4000, high = 6000), higher_levels = c("region", ".all"))
  regions <- differences(at_level(levels, "region"), "Head_Count_high")
  alone <- differences(fit(threshold = 6000, aggregate_to = "region"))
  expect_identical(nrow(regions), 15L)
  expect_equal(regions[1:3], alone[1:3], tolerance = 1e-3)
  expect_equal(regions$MSE / alone$MSE, rep(1, 15), tolerance = 0.25)
  whole <- at_level(levels, ".all")
  expect_identical(nrow(differences(whole)), 0L)
  expect_identical(unlist(ranks(whole, simultaneous = TRUE)[-1], use.names = FALSE), rep(1L, 3))
})

test_that("a difference of normal errors has the normal interval, at any level", {
  fit <- ring_fit(FALSE)$fit
  for (level in c(0.5, 0.95)) {
    pairs <- differences(fit, level = level)
    margin <- qnorm((1 + level) / 2) * sqrt(pairs$MSE)
    expect_equal(pairs$Lower, pairs$Difference - margin)
    expect_equal(pairs$Upper, pairs$Difference + margin)
  }
})

test_that("skewed intervals give a difference the quantiles that simulation does", {
  withr::local_seed(1)
  areas <- example_districts
  fit <- without_notes(fh(direct_mean ~ 1, "var_mean", areas, "district",
    transformation = "log", backtransformation = "bc_crude", MSE = TRUE
  ))
  rows <- c(which(!fit$domains$sampled)[1], which.min(fit$MSE$FH))
  ends <- log(cbind(fit$CI$lower$FH, fit$CI$upper$FH)[rows, ])
  draw <- function(k) rlnorm(1e5, mean(ends[k, ]), diff(ends[k, ]) / (2 * qnorm(0.975)))
  found <- differences(fit, pairs = fit$ind$Domain[rows])
  expected <- quantile(draw(1) - draw(2), c(0.025, 0.975), names = FALSE)
  expect_equal(c(found$Lower, found$Upper), expected, tolerance = 0.03)
})

test_that("pairs come in any form and order", {
  fit <- example_fit("ebp")
  names <- as.character(fit$ind$Domain)
  all <- differences(fit)
  expect_identical(nrow(all), 1770L)
  given <- data.frame(a = names[1], b = factor(names[2:3]))
  expect_identical(differences(fit, pairs = given), all[1:2, ])
  expect_identical(differences(fit, pairs = as.matrix(given)), all[1:2, ])
  expect_identical(differences(fit, pairs = names[1:2]), all[1, ])
  expect_identical(differences(fit, pairs = given[0, ]), all[0, ])
  turned <- differences(fit, pairs = given[2:1])
  expect_equal(turned[c("MSE", "Lower")], data.frame(MSE = all$MSE, Lower = -all$Upper)[1:2, ])
  itself <- differences(fit, pairs = names[c(1, 1)])
  expect_identical(unlist(itself[3:6], use.names = FALSE), numeric(4))
  expect_identical(differences(ring_fit(FALSE)$fit, pairs = c(10, 2))$Domain, factor(10, 1:24))

  fit$ind <- fit$ind[60:1, ]
  expect_identical(differences(fit, pairs = given), all[1:2, ])
})

test_that("ranks and the top's chances are those of plain simulation", {
  withr::local_seed(2)
  for (spatial in c(FALSE, TRUE)) {
    ring <- ring_fit(spatial)
    drawn <- plain_ranks(ring$fit$ind$FH, ring$covariance)
    table <- ranks(ring$fit, level = 0.8)
    ends <- t(apply(drawn, 1, quantile, c(0.1, 0.9), type = 1))
    expect_lte(max(abs(cbind(table$Lower, table$Upper) - ends)), 1)
    expect_lt(max(abs(exceedance(ring$fit, top = 5)$Probability - rowMeans(drawn <= 5))), 0.03)

    jointly <- ranks(ring$fit, simultaneous = TRUE, level = 0.8)
    expect_true(all(jointly$Lower <= table$Lower & jointly$Upper >= table$Upper))
    held <- mean(colSums(drawn < jointly$Lower | drawn > jointly$Upper) == 0)
    expect_gt(held, 0.8)
    expect_lt(held, 0.99)
  }
})

test_that("simultaneous ranks hold among many domains too, and certain ranks are exact", {
  withr::local_seed(3)
  estimate <- -c(sort(runif(520, 0, 60)), 1000, 1000, 2000)
  sd <- c(rep(1, 520), 0, 0, 1)
  table <- ranks(toy_joint_result(estimate, sd, matrix(0, 523, 13)), simultaneous = TRUE)
  drawn <- apply(-estimate + sd * matrix(rnorm(523 * 200), 523), 2, rank, ties.method = "min")
  expect_gt(mean(colSums(drawn < table$Lower | drawn > table$Upper) == 0), 0.95)
  expect_lt(mean(table$Upper - table$Lower), 260)
  expect_identical(table$Rank[521:523], c(521L, 521L, 523L))
  expect_identical(c(table$Lower[523], table$Upper[523]), c(523L, 523L))
})

test_that("design-based ranks are csranks', and a model's are no wider", {
  peer <- readRDS(test_path("fixtures", "csranks.rds"))
  model <- toy_joint_result(peer$estimate, peer$sd, matrix(0, length(peer$sd), 13))
  design <- structure(model, class = c("saekit_direct", "saekit"))
  for (simultaneous in c(FALSE, TRUE)) {
    ends <- peer[[if (simultaneous) "simultaneous" else "marginal"]]
    expect_message(
      table <- ranks(design, simultaneous = simultaneous, level = 0.95),
      class = "saekit_message_independent"
    )
    expect_lt(mean(abs(c(table$Lower - ends$L, table$Upper - ends$U))), 0.15)
    table <- ranks(model, simultaneous = simultaneous, level = 0.95)
    expect_true(all(table$Upper - table$Lower <= ends$U - ends$L))
  }
})

test_that("beyond 500 design-based estimates, Bonferroni's bound serves", {
  fit <- toy_result(1:501, 501:1, mse = 1)
  fit$CI$level <- 2 * pnorm(2) - 1
  for (tests in c(2 * 500, 501 * 500)) {
    table <- without_notes(ranks(fit, simultaneous = tests > 1000, level = 0.9))
    reach <- floor(sqrt(2) * qnorm(1 - 0.1 / tests))
    expect_equal(c(table$Lower[250], table$Upper[250]), 250 + c(-reach, reach))
  }
})

test_that("the chance of a value agrees with the intervals, and with the indicator's range", {
  for (kind in c("ebp", "two_part", "kde_ebp", "fh", "fh_beta")) {
    fit <- example_fit(kind)
    name <- one_indicator(fit, NULL)
    chance <- function(end) exceedance(fit, above = end[[name]][3])$Probability[3]
    expect_equal(c(chance(fit$CI$lower), chance(fit$CI$upper)), c(0.975, 0.025), label = kind)
  }
  fit <- ring_fit(FALSE)$fit
  expect_equal(exceedance(fit, above = 1)$Probability, pnorm(fit$ind$FH, 1, sqrt(fit$MSE$FH)))
  expect_warning(
    chances <- exceedance(example_fit("ebp"), "Head_Count", above = 30), "30% is 0.3",
    class = "saekit_warning_out_of_range"
  )
  expect_identical(chances$Probability, numeric(60))
  expect_warning(exceedance(fit, above = 1, level = 0.9), class = "saekit_warning_ignored_argument")
  expect_warning(
    exceedance(example_fit("direct"), above = 0.3),
    class = "saekit_warning_design_based"
  )
})

test_that("domains without an estimate are named, and left out of the ranks", {
  fit <- ring_fit(FALSE)$fit
  quietly <- function(expr) suppressMessages(expr, "saekit_message_independent")
  expect_message(table <- quietly(ranks(fit, "Direct")), "\"21\", \"22\"")
  expect_identical(sort(table$Rank, na.last = TRUE), c(1:20, rep(NA, 4)))
  pairs <- without_notes(differences(fit, "Direct", 1))
  expect_equal(pairs$MSE, fit$MSE$Direct[-1] + fit$MSE$Direct[1])
  expect_identical(is.na(pairs$Lower), 2:24 > 20)
})

test_that("bad input and results without joint errors get clear errors", {
  fit <- example_fit("ebp")
  old <- readRDS(test_path("fixtures", "results-format-1.rds"))$fits
  expect_snapshot(error = TRUE, {
    differences(fit, "Mean", c("Albeck", "Alwik"))
    differences(fit, "Mean", c("Albeck", "Alenne", "Alwick"))
    exceedance(fit, "Mean")
    exceedance(fit, "Mean", top = 61)
    ranks(old$ebp)
    ranks(old$fh)
    ranks(toy_result("a", kind = "ebp"))
  })
  expect_error(ranks(without_notes(fit_fh_time())), class = "saekit_error_periods")
  expect_error(differences(fit, pairs = NA), class = "saekit_error_unknown_domain")
  expect_error(differences(fit, pairs = data.frame(1, 2)), class = "saekit_error_unknown_domain")
  for (bad in list(list(indicator = "all"), list(level = 95), list(simultaneous = NA))) {
    expect_error(do.call(ranks, c(list(fit), bad)), class = "saekit_error_argument")
  }
  expect_error(exceedance(fit, above = 1, top = 1), class = "saekit_error_argument")
  expect_error(exceedance(fit, above = "1"), class = "saekit_error_argument")
  expect_identical(nrow(without_notes(ranks(old$direct))), 23L)
})

test_that("rank_plot() draws the ranks' intervals, where there are any", {
  skip_if_not_installed("ggplot2")
  fit <- example_fit("fh")
  table <- ranks(fit, simultaneous = TRUE)
  top <- table[order(table$Rank)[1:5], ]
  drawn <- ggplot2::layer_data(rank_plot(fit, top = 5, simultaneous = TRUE, draw = FALSE), 3)
  expect_equal(drawn[c("x", "xend")], data.frame(x = top$Lower, xend = top$Upper))
  expect_length(rank_plot(fit, ranks = FALSE, draw = FALSE)$layers, 2)
  fit$joint <- NULL
  expect_length(rank_plot(fit, draw = FALSE)$layers, 2)
  expect_error(rank_plot(fit, ranks = TRUE), class = "saekit_error_no_joint_errors")
})

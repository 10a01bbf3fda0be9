# What the core found of each indicator of a fit.
checks_of <- function(fit) {
  survey <- fit$framework$survey
  check_misfit(survey, new_census_job(survey, fit$framework$fit, restore_options(fit), list()))
}

arcsine <- function(share) asin(sqrt(share))

test_that("discrepancies are those of a plain regression on the model's surveys", {
  world <- misfit_world()
  fit <- fit_checked(world, weights = "weight")
  parts <- fit$framework$fit$predictive
  checks <- checks_of(fit)
  withr::local_seed(1)
  plain <- vapply(1:8, function(d) {
    units <- world$survey[world$survey$district == fit$framework$survey$areas[d], ]
    fitted <- parts$beta[1] + parts$beta[2] * units$x + parts$effect_mean[d]
    figures <- function(y) {
      own <- plain_indicators(y, units$weight)
      c(
        used = sum(units$weight * (log(y) - fitted)), Mean = log(own[["Mean"]]),
        arcsine(own[c("Head_Count", "Gini")])
      )
    }
    drawn <- data.frame(t(replicate(500, figures(exp(
      fitted + rnorm(1, sd = sqrt(parts$effect_variance[d])) +
        rnorm(nrow(units), sd = sqrt(parts$unit_variance))
    )))))
    seen <- figures(units$income)
    model <- lm(cbind(Mean, Head_Count, Gini) ~ used, drawn)
    cbind(seen[-1] - drop(predict(model, data.frame(t(seen)))), sigma(model))
  }, matrix(0, 3, 2))
  ours <- function(field) t(vapply(checks, function(check) check[[field]][1:8], double(8)))
  # The two simulations differ by about a tenth of an SD.
  expect_lt(sqrt(mean(((ours("discrepancies") - plain[, 1, ]) / plain[, 2, ])^2)), 0.15)
  expect_lt(max(abs(rowMeans(sqrt(ours("noise")) / plain[, 2, ]) - 1)), 0.08)
})

test_that("under a true model, discrepancies are noise of the stated size", {
  for (errors in c("normal", "flexible")) {
    world <- uneven_world(rep(30, 200), 25, spread_sd = 0, error = rnorm)
    fit <- fit_checked(world, errors = errors, indicators = c("Head_Count", "Gini", "Median"))
    scores <- vapply(checks_of(fit), \(check) check$discrepancies / sqrt(check$noise), double(200))
    expect_lt(max(abs(colMeans(scores))), 0.25, label = errors)
    expect_lt(max(abs(apply(scores, 2, sd) - 1)), 0.17, label = errors)
    expect_identical(fit$misfit$contradicted, rep(FALSE, 3))
  }
})

test_that("discrepancies are split into a bias and areas' terms, as on a fine grid", {
  for (errors in c("normal", "flexible")) {
    fit <- fit_checked(misfit_world(), errors = errors, indicators = "Head_Count")
    check <- checks_of(fit)$Head_Count
    given <- function(variance) {
      weights <- 1 / (variance + check$noise)
      bias <- weighted.mean(check$discrepancies, weights)
      deviance <- log(sum(weights)) + sum(weights * (check$discrepancies - bias)^2 - log(weights))
      c(bias = bias, precision = sum(weights), deviance = deviance)
    }
    variances <- seq(0, 0.5, 0.0005)^2
    deviances <- vapply(variances, given, double(3))["deviance", ]
    variance <- weighted.mean(variances, exp((min(deviances) - deviances) / 2))
    pooled <- as.list(given(variance))
    statistic <- deviances[1] - min(deviances) + pooled$bias^2 * pooled$precision
    # The residuals are so far from normal that the allowance is made almost in full.
    ratios <- c(
      check$bias / pooled$bias, check$bias_variance * pooled$precision,
      check$variance / variance / if (errors == "flexible") 2 else 1
    )
    expect_lt(max(abs(ratios - 1)), 0.06, label = errors)
    expect_lt(abs(check$statistic - statistic), 0.1, label = errors)
    own <- variance / (variance + check$noise) * (check$discrepancies - pooled$bias) / 2
    expect_lt(max(abs(check$own - own)) / max(abs(own)), 0.06, label = errors)
  }
})

test_that("where the model holds, most fits get no allowance at all", {
  untouched <- vapply(1:10, function(seed) {
    world <- uneven_world(rep(40, 30), 20, spread_sd = 0, error = rnorm, seed = seed)
    fit_checked(world, indicators = "Head_Count")$misfit$widening == 1
  }, TRUE)
  expect_gte(sum(untouched), 6)
})

test_that("one area with an absurd value does not decide the others' allowance", {
  world <- uneven_world(rep(60, 60), 40, spread_sd = 0, error = rnorm)
  world$survey$income[1] <- 1e7
  check <- checks_of(fit_checked(world, indicators = "Gini"))$Gini
  expect_gt(check$discrepancies[1], 0.5)
  expect_lt(check$variance, var(check$discrepancies) / 5)
})

test_that("intervals and MSEs widen by the formula of ?saekit_misfit", {
  world <- misfit_world()
  plain <- fit_checked(world, misfit = "none", level = 0.9)
  fit <- fit_checked(world, misfit = "all", level = 0.9)
  checks <- checks_of(fit)
  area <- match(fit$ind$Domain, fit$framework$survey$areas)
  for (name in names(checks)) {
    link <- if (name == "Mean") log else arcsine
    back <- if (name == "Mean") exp else function(angle) sin(pmax(angle, 0))^2
    check <- checks[[name]]
    estimate <- fit$ind[[name]]
    centre <- link(estimate) + check$bias + ifelse(is.na(area), 0, check$own[area])
    sd <- sqrt(check$variance + check$bias_variance)
    half <- function(bound) sqrt((link(bound[[name]]) - link(estimate))^2 + (qnorm(0.95) * sd)^2)
    expect_equal(fit$CI$lower[[name]], pmin(back(centre - half(plain$CI$lower)), estimate))
    expect_equal(fit$CI$upper[[name]], pmax(back(centre + half(plain$CI$upper)), estimate))
    added <- ((back(centre - sd) - estimate)^2 + (back(centre + sd) - estimate)^2) / 2
    expect_equal(fit$MSE[[name]], plain$MSE[[name]] + added)
  }
})

test_that("the allowance has the sign and size of the true errors", {
  world <- uneven_world(rep(600, 60), 50)
  fit <- fit_checked(world, indicators = "Gini")
  truth <- tapply(world$census$income, world$census$district, \(y) plain_indicators(y)[["Gini"]])
  expect_gt(mean(fit$ind$Gini - truth), 0.015)
  expect_lt(abs(fit$misfit$bias - mean(fit$ind$Gini - truth)), 0.012)
  expect_lt(abs(log(fit$misfit$sd / sd(fit$ind$Gini - truth))), 0.35)
})

test_that("`misfit` decides which errors widen, and never moves an estimate", {
  world <- misfit_world()
  fits <- lapply(list(default = NULL, all = "all", none = "none"), function(misfit) {
    fit_checked(world, misfit = misfit)
  })
  expect_identical(fits$default[c("ind", "MSE")], fits$none[c("ind", "MSE")])
  expect_identical(fits$default[c("ind", "CI", "misfit")], fits$all[c("ind", "CI", "misfit")])
  expect_true(all(figures_of(fits$all$MSE) > figures_of(fits$none$MSE)))
  expect_true(all(widths(fits$default) > widths(fits$none)))
  expect_identical(fits$none$misfit$checked, rep(FALSE, 3))

  flags <- lapply(fits, quality_flags, "Gini")
  expect_identical(flags$default, flags$all)
  expect_true(all(flags$none$quality == "reliable") && any(flags$default$quality != "reliable"))

  flexible <- function(...) fit_checked(world, errors = "flexible", ...)$MSE
  expect_identical(flexible(), flexible(misfit = "all"))
  expect_identical(flexible(misfit = "intervals"), flexible(misfit = "none"))
  expect_error(fit_checked(world, misfit = TRUE), "misfit", class = "saekit_error_argument")
})

test_that("predict() checks again, and keeps nothing of an earlier check", {
  world <- misfit_world()
  fit <- fit_checked(world)
  again <- function(...) without_notes(predict(fit, world$census, type = "result", ...))
  expect_identical(again()[c("CI", "misfit")], fit[c("CI", "misfit")])
  expect_identical(
    quality_flags(again(misfit = "none")), quality_flags(fit_checked(world, misfit = "none"))
  )
  expect_null(again(MSE = FALSE)$misfit)
  expect_true(all(quality_flags(again(MSE = FALSE))$quality == "unknown"))
})

test_that("a contradicted fit warns once, and its remedy helps", {
  run <- function(...) fit_world(misfit_world(), MSE = TRUE, B = 19, L = 5, ...)
  warnings <- capture_warnings(fit <- run())
  expect_length(warnings, 1)
  for (name in fit$misfit$indicator[fit$misfit$contradicted]) expect_match(warnings, name)
  expect_gt(sum(fit$misfit$contradicted), 4)
  expect_no_warning(run(errors = "flexible"))
  expect_no_warning(run(misfit = "none"))
})

test_that("too few areas or units leave the intervals as they were, and say so", {
  for (world in list(misfit_world(sampled = 2), misfit_world(sampled = c(30, rep(0, 7))))) {
    expect_message(
      fit <- suppressWarnings(fit_world(world, indicators = "Gini", MSE = TRUE, B = 19, L = 5)),
      class = "saekit_message_unchecked"
    )
    expect_false(fit$misfit$checked)
    expect_identical(fit$CI, fit_checked(world, indicators = "Gini", misfit = "none")$CI)
    expect_output(print(fit), "unchecked")
    expect_identical(diagnose(fit)$findings$status[1], "skipped")
  }
})

test_that("weights undo a design that favours the poor, in the check too", {
  world <- uneven_world(rep(400, 40), 400, spread_sd = 0, error = rnorm)
  census <- transform(world$census, weight = ifelse(income < 6000, 4, 16))
  world$survey <- census[withr::with_seed(2, runif(nrow(census))) < 1 / census$weight, ]
  statistic <- function(...) fit_checked(world, indicators = "Head_Count", ...)$misfit$statistic
  expect_gt(statistic(), contradicting_statistic)
  expect_lt(statistic(weights = "weight"), contradicting_statistic)
})

test_that("observed units get no allowance, and several areas average their terms", {
  world <- misfit_world(sampled = c(150, 75, 30, 30, 0))
  added <- function(...) {
    mse <- function(misfit) fit_checked(world, indicators = "Gini", misfit = misfit, ...)$MSE$Gini
    mse("all") - mse("none")
  }
  whole <- added()
  linked <- added(unit_id = "id")
  expect_identical(linked[1], 0)
  expect_lt(abs(linked[2] / whole[2] - 1 / 4), 0.12)
  expect_equal(linked[5] / whole[5], 1, tolerance = 0.05)

  sd <- function(...) fit_checked(world, indicators = "Gini", ...)$misfit$sd
  check <- checks_of(fit_checked(world, indicators = "Gini"))$Gini
  expected <- with(check, sqrt((bias_variance + variance / 5) / (bias_variance + variance)))
  expect_equal(sd(aggregate_to = "region") / sd() / expected, 1, tolerance = 0.05)
})

test_that("in a mean, observed units count by their values", {
  world <- misfit_world()
  world$survey$income[1] <- 2e5
  run <- function(misfit) fit_checked(world, indicators = "Total", unit_id = "id", misfit = misfit)
  fit <- run("all")
  check <- checks_of(fit)$Total
  total <- fit$ind$Total[1]
  free <- 1 - sum(world$survey$income[1:30]) / total
  term <- with(check, free * (bias + own[1] + c(-1, 1) * sqrt(variance + bias_variance)))
  expect_equal(fit$MSE$Total[1] - run("none")$MSE$Total[1], mean((total * expm1(term))^2))
})

test_that("a benchmarked figure shares no bias, and one that is given stays exact", {
  world <- misfit_world()
  fit <- fit_checked(world, indicators = "Head_Count", benchmark = c(Head_Count = 0.33))
  expect_identical(fit$misfit$indicator, c("Head_Count", "Head_Count_bench"))
  expect_lt(abs(fit$misfit$bias[2] / fit$misfit$bias[1]), 0.25)
  expect_gt(fit$misfit$widening[2], 1.1)

  regions <- data.frame(region = 0:5, Head_Count = 0.33)
  given <- fit_checked(world,
    indicators = "Head_Count", aggregate_to = "region", benchmark = regions,
    benchmark_level = "region"
  )
  expect_lt(max(widths(given)[, "Head_Count_bench"]), 1e-8)
})

test_that("totals widen as their means do, in domain_totals() too", {
  world <- misfit_world()
  fit <- fit_checked(world, indicators = c("Mean", "Total"), pop_weights = "size", unit_id = "id")
  expect_gt(fit$misfit$widening[1], 1.1)
  expect_equal(fit$CI$upper$Total, fit$CI$upper$Mean * fit$domains$weight)
  totals <- function(method, ...) {
    without_notes(domain_totals(income ~ x, world$census, "district", world$survey, "district",
      method,
      pop_weights = "size", unit_id = "id", MSE = TRUE, B = 19, ...
    ))
  }
  expect_equal(totals("eb")$CI$upper$Total, fit$CI$upper$Total, tolerance = 1e-4)
  for (method in c("karlberg", "eb_bc")) {
    expect_true(all(widths(totals(method)) > widths(totals(method, misfit = "none"))))
  }
})

test_that("custom rates and counts are checked as the built-in rate, and stay in range", {
  world <- misfit_world(rep(60, 12), 30)
  custom <- list(
    rate = function(y, pop_weights, threshold) weighted.mean(y < threshold, pop_weights),
    count = function(y, pop_weights, threshold) sum(pop_weights * (y < threshold)),
    rows = function(y, threshold) sum(y < threshold)
  )
  fit <- fit_checked(world, indicators = "Head_Count", custom_indicator = custom, threshold = 4000)
  expect_equal(fit$misfit$statistic, rep(fit$misfit$statistic[1], 4))
  expect_gt(fit$misfit$sd[1], 0.01)
  expect_equal(fit$misfit$sd / c(1, 1, 60, 60) / fit$misfit$sd[1], rep(1, 4), tolerance = 0.1)
  expect_true(all(figures_of(fit$CI$lower) >= 0))
  expect_true(all(fit$CI$upper$rate <= 1 & fit$CI$upper$count <= 60))
})

test_that("a custom indicator that fails on a sample, or cannot vary, is unchecked", {
  world <- misfit_world(rep(60, 8), 30)
  custom <- list(
    stops = function(y) if (length(y) < 60) stop("too few") else mean(y),
    empty = function(y) if (length(y) == 60) mean(y), constant = function(y) 1,
    warns = function(y) {
      if (length(y) < 60) warning("few")
      mean(y)
    }
  )
  expect_no_warning(fit <- fit_checked(world, indicators = "Mean", custom_indicator = custom))
  expect_identical(fit$misfit$checked, c(TRUE, FALSE, FALSE, FALSE, TRUE))
  expect_match(diagnose(fit)$findings$finding[1], "stops, empty, constant are unchecked")
})

test_that("the wild bootstrap and banded surveys are checked too", {
  world <- misfit_world()
  wild <- function(...) widths(fit_checked(world, indicators = "Gini", boot_type = "wild", ...))
  expect_gt(mean(wild() / wild(misfit = "none")), 1.1)
  classes <- c(0, 3000, 4500, 6000, 8000, 11000, 15000, 22000, Inf)
  banded <- function(world) {
    world$survey$income <- cut(world$survey$income, classes)
    fit_checked(world,
      estimator = sem_ebp, classes = classes, burnin = 5, samples = 20, indicators = "Gini"
    )$misfit
  }
  expect_true(banded(world)$contradicted)
  expect_false(banded(uneven_world(spread_sd = 0, error = rnorm))$contradicted)
})

test_that("threads, batches and the order of rows change no digit", {
  world <- misfit_world()
  run <- function(world, ...) {
    fit_checked(world, errors = "flexible", area_means = TRUE, ...)[c("ind", "MSE", "CI", "misfit")]
  }
  first <- run(world, cpus = 1)
  expect_identical(run(world, cpus = 2), first)
  expect_identical(withr::with_options(list(saekit.batch_rows = 700), run(world)), first)
  world$census <- world$census[rev(seq_len(nrow(world$census))), ]
  expect_identical(run(world), first)
  world$survey <- world$survey[order(world$survey$x), ]
  expect_equal(run(world), first, tolerance = 1e-6)
})

test_that("diagnose() leads with the verdict, and its call lists the indicators", {
  fit <- fit_checked(misfit_world())
  findings <- diagnose(fit)$findings
  expect_identical(findings$check[1:2], c("misfit", "residuals"))
  expect_identical(findings$status[1:2], c("warning", "detail"))
  calls <- sub(".*List: ", "", grep("List: ", capture.output(print(diagnose(fit))), value = TRUE))
  listed <- lapply(calls, function(call) eval(str2lang(call)))
  expect_identical(listed[[1]]$indicator, fit$misfit$indicator[fit$misfit$contradicted])
  expect_true(all(vapply(listed, nrow, 0L) > 0))
  unchecked <- diagnose(fit_checked(misfit_world(), misfit = "none"))$findings
  expect_identical(unchecked$status[1:2], c("skipped", "warning"))
})

test_that("on a real population, intervals cover where the model's own do not", {
  skip_if_not_installed("wooldridge")
  for (script in c("real-populations.R", "real-unit-fits.R")) {
    source(system.file("replication", script, package = "saekit"), local = TRUE)
  }
  study <- study_unit_fits(real_population("earnings"), 5, models = unit_models[1:3], B = 39)
  scores <- real_scores(study)
  score <- function(name, model) {
    rows <- scores[scores$Estimator == model & scores$Domains == "sampled", ]
    stats::setNames(rows[[name]], rows$Indicator)
  }
  expect_lt(score("Coverage", "unchecked")[["Gini"]], 0.6)
  for (model in c("default", "flexible")) {
    expect_gt(min(score("Coverage", model)), 0.92)
    ratio <- score("Interval_Score", model) / score("Interval_Score", "unchecked")
    expect_lt(ratio[["Gini"]], 0.7)
  }
  expect_lt((score("RMSE", "flexible") / score("RMSE", "default"))[["Head_Count"]]^2, 0.6)
})

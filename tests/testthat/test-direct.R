emdi_direct <- readRDS(test_path("fixtures", "direct-emdi.rds"))

in_order_of <- function(table, other) {
  as.matrix(table[match(other$Domain, table$Domain), -1], rownames.force = FALSE)
}

test_that("estimates equal emdi's, with and without weights", {
  expect_message(
    weighted <- direct("income", example_survey, "district", "weight"),
    class = "saekit_message_threshold"
  )
  plain <- direct("income", example_survey, "district", threshold = 6000)
  expect_s3_class(plain, c("saekit_direct", "saekit"), exact = TRUE)
  expect_null(plain$MSE)
  expect_equal(as.matrix(plain$ind[-1]), in_order_of(emdi_direct$unweighted$ind, plain$ind))

  # Where the weights meet a share exactly, rounding decides emdi's quantile.
  meets <- function(share) {
    vapply(split(example_survey, example_survey$district, drop = TRUE), function(units) {
      any(abs(cumsum(units$weight[order(units$income)]) / sum(units$weight) - share) < 1e-12)
    }, TRUE)
  }
  tied <- cbind(
    matrix(FALSE, nrow(weighted$ind), 4), meets(0.2) | meets(0.8),
    sapply(c(0.1, 0.25, 0.5, 0.75, 0.9), meets)
  )
  expect_lt(mean(tied), 0.1)
  theirs <- in_order_of(emdi_direct$weighted$ind, weighted$ind)
  expect_equal(as.matrix(weighted$ind[-1])[!tied], theirs[!tied], tolerance = 1e-12)
})

test_that("equal weights of any size give the unweighted estimates", {
  expect_equal(
    direct("income", transform(example_survey, w = 9.043), "district", "w", threshold = 6000)$ind,
    direct("income", example_survey, "district", threshold = 6000)$ind
  )
})

test_that("naive and calibrated variances agree with emdi's within bootstrap noise", {
  x <- model.matrix(~ assets + sex, example_survey)
  fits <- list(
    naive = direct_regions(B = 1000),
    calibrate = direct_regions(B = 1000, boot_type = "calibrate", X_calib = x)
  )
  for (type in names(fits)) {
    ours <- fits[[type]]$MSE
    ratio <- log(as.matrix(ours[-1]) / in_order_of(emdi_direct[[type]]$MSE, ours))
    expect_lt(abs(mean(ratio)), 0.05)
    expect_lt(max(abs(ratio)), 0.35)
  }
})

test_that("calibration removes the variance of a calibrated total", {
  x <- model.matrix(~ 0 + region:income, example_survey)
  total <- function(...) direct_regions(indicators = "Total", B = 20, ...)$MSE$Total
  expect_lt(max(total(boot_type = "calibrate", X_calib = x) / total()), 1e-12)
  expect_lt(max(total(boot_type = "rao_wu", X_calib = cbind(x, x)) / total()), 1e-12)
})

test_that("totals are reached, by name, and failed calibrations are counted", {
  x <- cbind(all = 1, urban = example_survey$urban)
  totals <- colSums(x * example_survey$weight)
  total <- function(...) {
    direct_regions(indicators = "Total", B = 50, boot_type = "calibrate", ...)$MSE$Total
  }
  expect_equal(total(X_calib = x, totals = rev(2 * totals)), 4 * total(X_calib = x))
  expect_error(total(X_calib = x, totals = -totals), class = "saekit_error_bootstrap")
  expect_warning(total(X_calib = cbind(x, seq_len(nrow(x)) <= 2)), "could not be calibrated")
})

test_that("the Gini and its Pareto treatment equal laeken's", {
  skip_if_not_installed("laeken")
  survey <- example_survey
  survey$income[c(5, 900)] <- c(2e6, 5e6)
  gini <- function(y) {
    laeken::gini(y, survey$weight, breakdown = survey$region)$valueByStratum$value / 100
  }
  expect_equal(direct_regions(survey, var = FALSE)$ind$Gini, gini(survey$income))

  scale <- laeken::paretoScale(survey$income, survey$weight)$x0
  tail <- laeken::paretoTail(survey$income, x0 = scale, w = survey$weight)
  expect_message(shrunk <- direct_regions(survey, pareto = "shrink", var = FALSE), "2 outliers")
  expect_equal(shrunk$pareto$shape, tail$theta, tolerance = 1e-4)
  expect_equal(shrunk$ind$Gini, gini(laeken::shrinkOut(tail)), tolerance = 1e-4)

  # A replacement is a Pareto draw, so its survival probability is uniform.
  survey$income[5] <- example_survey$income[5]
  survey$region <- seq_len(nrow(survey)) == 900
  survival <- vapply(1:40, function(seed) {
    fit <- suppressMessages(direct_regions(survey, pareto = "replace", seed = seed, var = FALSE))
    (fit$ind$Mean[fit$ind$Domain == "TRUE"] / fit$pareto$scale)^-fit$pareto$shape
  }, 0)
  expect_gt(ks.test(survival, "punif")$p.value, 0.01)
})

test_that("the bias-reduced Gini is equation 5.2", {
  by_pairs <- function(y, weights) {
    sum(outer(weights, weights) * abs(outer(y, y, "-"))) /
      (2 * weighted.mean(y, weights) * (sum(weights)^2 - sum(weights^2)))
  }
  fit <- direct_regions(gini = "bias_reduced", B = 3, custom_indicator = list(pairs = by_pairs))
  expect_equal(fit$ind$Gini, fit$ind$pairs)
  expect_equal(fit$MSE$Gini, fit$MSE$pairs)
  expect_true(all(fit$ind$Gini > direct_regions(var = FALSE)$ind$Gini))
})

test_that("a threshold function is applied again in each replicate", {
  survey <- transform(example_survey, region = "all")
  line <- function(y, weights) weighted.mean(y, weights)
  echo <- list(line = function(y, threshold) threshold)
  fit <- direct_regions(survey, threshold = line, custom_indicator = echo, B = 20)
  expect_equal(fit$framework$threshold, fit$ind$Mean)
  expect_equal(fit$MSE$line, fit$MSE$Mean)
  expect_equal(
    direct_regions(threshold = median, var = FALSE)$framework$threshold, median(survey$income)
  )
  expect_identical(direct_regions(survey, custom_indicator = echo, B = 20)$MSE$line, 0)
  expect_error(
    direct_regions(custom_indicator = list(bad = function(y) stop("no"))),
    class = "saekit_error_custom_indicator"
  )
})

test_that("results ignore row order, level order, threads and the currency unit", {
  withr::local_seed(1)
  before <- .Random.seed
  for (design in list(list(), list(design = "stratum", clusters = "cluster"))) {
    run <- function(...) do.call(direct_regions, c(list(..., B = 20), design))
    fit <- run(cpus = 1)
    expect_identical(run(cpus = 2)$MSE, fit$MSE)
    expect_false(identical(run(seed = 2)$MSE, fit$MSE))

    shuffled <- example_survey[rev(seq_len(nrow(example_survey))), ]
    shuffled$stratum <- factor(shuffled$stratum, rev(levels(shuffled$stratum)))
    shuffled$region <- factor(shuffled$region, rev(levels(shuffled$region)))
    expect_equal(in_order_of(run(shuffled)$MSE, fit$MSE), in_order_of(fit$MSE, fit$MSE))

    scaled <- run(transform(example_survey, income = income * 1e9), threshold = 6e12)
    expect_equal(scaled$MSE$Mean, fit$MSE$Mean * 1e18)
    expect_equal(scaled$MSE$Gini, fit$MSE$Gini)
  }
  expect_identical(.Random.seed, before)
})

test_that("intervals cover, and stay in range", {
  withr::local_seed(2)
  survey <- data.frame(y = rlnorm(20000, sdlog = 0.5), area = rep(1:500, each = 40))
  truth <- c(Mean = exp(0.125), Head_Count = plnorm(0.5, sdlog = 0.5))
  fit <- direct("y", survey, "area", threshold = 0.5, var = TRUE, indicators = names(truth))
  for (name in names(truth)) {
    coverage <- mean(fit$CI$lower[[name]] <= truth[name] & truth[name] <= fit$CI$upper[[name]])
    expect_gt(coverage, 0.92)
    expect_lt(coverage, 0.99)
  }
  expect_true(any(fit$ind$Head_Count == 0))
  expect_true(all(fit$CI$lower$Head_Count >= 0 & fit$CI$upper$Head_Count > 0))
})

test_that("effective sample sizes follow the weights and the clusters", {
  kish <- tapply(example_survey$weight, example_survey$region, function(w) sum(w)^2 / sum(w^2))
  units <- direct_regions(var = FALSE)$domains
  expect_equal(units$effective_size, as.vector(kish))
  expect_equal(units$effective_size_head_count, as.vector(kish))

  # Copies of a unit within a cluster add no information.
  copies <- direct_regions(example_survey[rep(1:1514, 3), ], clusters = "id", var = FALSE)$domains
  expect_equal(copies$effective_size, 3 * as.vector(kish))
  expect_equal(copies$effective_size_head_count, as.vector(kish))
})

test_that("degenerate domains get NA and a warning, never a false zero", {
  survey <- data.frame(y = c(1:40, 7), area = c(rep("many", 40), "one"))
  run <- function(...) direct("y", survey, "area", threshold = 10, ...)
  expect_warning(fit <- run(var = TRUE), class = "saekit_warning_no_variance")
  expect_true(all(fit$MSE[1, -1] > 0) && all(is.na(fit$MSE[2, -1])))
  expect_warning(fit <- run(gini = "bias_reduced"), class = "saekit_warning_undefined_indicator")
  expect_identical(fit$ind$Gini[2], NA_real_)

  survey$area[1] <- "one"
  expect_message(fit <- run(var = TRUE, B = 1000), class = "saekit_message_bootstrap")
  expect_equal(fit$successful_bootstraps["one", "Mean"] / 1000, 1 - (39 / 41)^41, tolerance = 0.04)
})

test_that("dropped rows are reported, and take their calibration rows along", {
  survey <- example_survey
  survey$income[1] <- NA
  x <- cbind(1, survey$assets)
  run <- function(...) direct_regions(..., B = 10, boot_type = "calibrate")$MSE
  expect_error(run(survey, X_calib = x), "income", class = "saekit_error")
  expect_message(dropped <- run(survey, X_calib = x, na.rm = TRUE), class = "saekit_message")
  expect_equal(dropped, run(survey[-1, ], X_calib = x[-1, ]))
  survey[1, c("income", "weight")] <- c(1, 0)
  expect_message(expect_equal(run(survey, X_calib = x), dropped), "weight of 0")
})

test_that("bad input is refused by name", {
  refused <- function(text, ...) expect_error(direct_regions(...), text, class = "saekit_error")
  expect_error(direct("incme", example_survey, "region"), "income", class = "saekit_error")
  expect_error(direct("income", example_survey, "region", indicators = "Total"), "weights")
  refused("income", transform(example_survey, income = as.character(income)))
  refused("weight", transform(example_survey, weight = -weight))
  refused("smp_data", example_survey[0, ])
  refused("smp_data", 1:3)
  refused("two sampled units", example_survey[1, ])
  refused("`B`", B = 1)
  refused("rao_wu", boot_type = "raowu")
  refused("X_calib", boot_type = "calibrate")
  refused("X_calib", boot_type = "calibrate", X_calib = diag(3))
  refused("totals", boot_type = "calibrate", X_calib = example_survey$age, totals = 1:2)
  refused("Replicate weights", boot_type = "replicate")
  expect_warning(direct_regions(X_calib = example_survey$age, B = 2), "not calibrated")
})

test_that("calibration totals go by name or by order, and never against their names", {
  x <- cbind(all = 1, urban = 0:1)
  expect_identical(calibration_totals(c(urban = 1, all = 2), x), c(2, 1))
  expect_identical(calibration_totals(rbind(urban = 1, all = 2), x), c(2, 1))
  expect_identical(calibration_totals(c(units = 2, urban = 1), x), c(2, 1))
  expect_identical(calibration_totals(c(2, 1), x), c(2, 1))
  expect_error(calibration_totals(c(urban = 1, units = 2), x), "units", class = "saekit_error")
})

test_that("the result says how its variances were estimated", {
  fit <- direct("income", example_survey, "region",
    var = TRUE, B = 5, indicators = "Mean", clusters = "cluster"
  )
  expect_output(print(fit), "Rao-Wu")
})

test_that("one domain gives a national figure, with its interval", {
  fit <- direct_regions(transform(example_survey, region = "all"), B = 1000, indicators = "Mean")
  share <- example_survey$weight / sum(example_survey$weight)
  linearised <- sum((share * (example_survey$income - fit$ind$Mean))^2)
  expect_equal(fit$MSE$Mean / linearised, 1, tolerance = 0.15)
  expect_equal(log(fit$CI$upper$Mean / fit$ind$Mean), 1.96 * sqrt(fit$MSE$Mean) / fit$ind$Mean,
    tolerance = 1e-3
  )
})

test_that("labelled columns count by their codes, and domains keep their own type", {
  skip_if_not_installed("haven")
  plain <- transform(example_survey, poor = +(income < 6000), zone = 10 - as.integer(region))
  labelled <- transform(plain,
    poor = haven::labelled(poor, c(no = 0L, yes = 1L)),
    zone = haven::labelled(zone, stats::setNames(4:9 + 0, letters[1:6]))
  )
  run <- function(data) direct("poor", data, "zone", var = TRUE, B = 20, indicators = "Mean")
  expect_equal(run(labelled)$ind$Mean, run(plain)$ind$Mean)
  expect_equal(run(labelled)$CI$lower$Mean, run(plain)$CI$lower$Mean)
  expect_identical(run(plain)$domains$code, 4:9 + 0)
  expect_identical(run(labelled)$domains$code, sort(unique(labelled$zone)))
  expect_identical(run(list(labelled, labelled))$domains$code, sort(unique(labelled$zone)))
})

test_that("a line of 0 or less gives a head count, and no gap", {
  survey <- transform(example_survey, income = c(scale(log(income))))
  for (line in list(0, -0.5, function(y) -0.5)) {
    expect_warning(
      fit <- direct_regions(survey, threshold = line, B = 5, indicators = poverty_measures),
      class = "saekit_warning_undefined_indicator"
    )
    poor <- survey$weight * (survey$income < fit$framework$threshold)
    rates <- rowsum(poor, survey$region) / rowsum(survey$weight, survey$region)
    expect_equal(fit$ind$Head_Count, c(rates))
    expect_true(all(is.na(fit$ind[3:4])) && all(fit$MSE$Head_Count > 0))
  }
  expect_silent(direct_regions(survey, threshold = 0, B = 5, indicators = "Head_Count"))
})

test_that("a custom indicator's interval keeps to the range of its replicates", {
  custom <- list(
    rare = function(y) mean(y > 45000), level = function(y, weights) weighted.mean(y, weights),
    signed = function(y) mean(y) - 11000
  )
  fit <- direct_regions(indicators = "Mean", custom_indicator = custom, B = 50)
  expect_true(any(fit$ind$rare < 2 * sqrt(fit$MSE$rare)))
  expect_gte(min(fit$CI$lower$rare), 0)
  expect_equal(fit$CI$lower$level, fit$CI$lower$Mean)
  expect_equal(fit$CI$lower$signed + fit$CI$upper$signed, 2 * fit$ind$signed)
})

test_that("HT = TRUE gives the variance of Poisson sampling", {
  expect_message(fit <- direct_regions(HT = TRUE), class = "saekit_message_no_variance")
  expect_true(all(is.na(fit$MSE$Gini)))
  expect_output(print(fit), "Horvitz-Thompson")
  pooled <- direct_regions(list(example_survey, example_survey), HT = TRUE, indicators = "Mean")
  expect_equal(pooled$MSE$Mean, fit$MSE$Mean)
  expect_error(direct("income", example_survey, "region", var = TRUE, HT = TRUE), "inverse")

  # The variance of a Poisson sample's total, in the form sum of (1 - p) (y / p)^2.
  units <- example_survey[example_survey$region == "Midland", ]
  values <- with(units, cbind(income, income < 6000, pmax(1 - income / 6000, 0)))
  totals <- colSums((1 - 1 / units$weight) * (values * units$weight)^2)
  ours <- unlist(fit$MSE[fit$MSE$Domain == "Midland", 2:4])
  expect_equal(unname(ours * sum(units$weight)^2 / totals), rep(1, 3))
})

test_that("an argument that the variances ignore gets a warning", {
  ignored <- function(text, ...) {
    expect_warning(direct_regions(indicators = "Mean", ...), text,
      class = "saekit_warning_ignored_argument"
    )
  }
  weights <- outer(example_survey$weight, 1:2) * (1 + sin(1:1514) / 2) / 1.5
  ignored("`B`", replicate_weights = weights, B = 50)
  ignored("`single_cluster`", replicate_weights = weights, single_cluster = "error")
  ignored("`design`", replicate_weights = weights, design = "stratum")
  ignored("`boot_type`", HT = TRUE, boot_type = "naive")
  ignored("`clusters`", HT = TRUE, clusters = "cluster")
  ignored("`X_calib`", var = FALSE, X_calib = weights)
  ignored("`HT`", var = FALSE, HT = TRUE)
  expect_silent(direct_regions(var = FALSE, B = 50, boot_type = "naive", X_calib = NULL))
})

test_that("wtd.quantile() follows the step rule", {
  expect_identical(wtd.quantile(c(4, 1, 3, 2), probs = c(0, 0.3, 0.5, 1)), c(1, 2, 2.5, 4))
  expect_identical(wtd.quantile(c(9, 1, 3, 2), c(0, 1, 6, 1), c(0.25, 0.5, 1)), c(2.5, 3, 3))
  expect_error(wtd.quantile(c(1, NA)), "`x`", class = "saekit_error_argument")
  expect_error(wtd.quantile(1:3, 1:2), "`weights`", class = "saekit_error_argument")
  expect_error(wtd.quantile(1:3, probs = 50), "`probs`", class = "saekit_error_argument")
})

test_that("messages name their cause", {
  run <- function(...) invisible(direct_regions(indicators = "Mean", ...))
  alone <- transform(example_survey, region = ifelse(cluster == 1, "one", "others"))
  expect_snapshot(error = TRUE, {
    run(threshold = "6000")
    run(threshold = range)
    run(boot_type = "raowu")
    run(eusilcA_smp)
    run(boot_type = "calibrate")
    run(X_calib = example_survey$age, B = 2)
    run(X_calib = example_survey$age, var = FALSE)
    run(HT = TRUE, B = 50)
    run(transform(example_survey, weight = weight / mean(weight)), HT = TRUE)
    run(replicate_weights = matrix(1:2, 1514, 2))
    run(alone, clusters = "cluster", B = 20)
    run(alone, clusters = "cluster", design = "region", single_cluster = "error")
  })
})

test_that("the naive bootstrap gives a total (n - 1) / n of its variance in each stratum", {
  units <- data.frame(y = (1:12)^2 %% 17, weight = 2:4, stratum = rep(1:4, each = 3), all = 1)
  fit <- direct("y", units, "all", "weight", "stratum", var = TRUE, B = 20000, indicators = "Total")
  exact <- sum(2 * with(units, tapply(weight * y, stratum, var)))
  expect_lt(abs(fit$MSE$Total / exact - 1), 0.04)
})

test_that("a mean's interval takes Student's t, on the log scale", {
  fit <- direct_regions(design = "stratum", clusters = "cluster", B = 50, level = 0.9)
  margin <- qt(0.95, fit$domains$clusters - 1) * sqrt(fit$MSE$Mean) / fit$ind$Mean
  expect_equal(fit$CI$lower$Mean, fit$ind$Mean * exp(-margin))
  expect_equal(fit$CI$upper$Mean, fit$ind$Mean * exp(margin))
})

data <- business_data()
sampled <- levels(data$register$industry) %in% data$survey$industry

design_totals_of <- function(method, ..., strata = "stratum") {
  business_totals(method, weights = "weight", strata = strata, MSE = TRUE, ...)
}

survey_design <- function() {
  size <- ave(data$survey$weight, data$survey$stratum, FUN = sum)
  survey::svydesign(~1, strata = ~stratum, fpc = round(size), data = data$survey)
}

test_that("Horvitz-Thompson totals and variances are survey's", {
  skip_if_not_installed("survey")
  fit <- design_totals_of("ht")
  peer <- survey::svyby(~turnover, ~industry, survey_design(), survey::svytotal)
  expect_equal(fit$ind$Total[sampled], peer$turnover)
  expect_equal(fit$MSE$Total[sampled], peer$se^2)
  expect_equal(fit$CI$upper$Total[sampled], unname(confint(peer)[, 2]))
})

test_that("domains that cut across strata have survey's variances", {
  skip_if_not_installed("survey")
  data$register$odd <- data$register$id %% 2
  fit <- design_totals_of("ht", data = data, aggregate_to = "odd")
  design <- update(survey_design(), odd = id %% 2)
  peer <- survey::svyby(~turnover, ~odd, design, survey::svytotal)
  expect_equal(fit$ind$Total, peer$turnover)
  expect_equal(fit$MSE$Total, peer$se^2)
  expect_error(
    design_totals_of("ht", data = data, aggregate_to = "odd", unit_id = NULL),
    class = "saekit_error_unplaced_units"
  )
})

test_that("GREG is survey's regression applied to each domain's gap, with g-weighted variances", {
  skip_if_not_installed("survey")
  fit <- design_totals_of("greg")
  design <- survey_design()
  regression <- survey::svyglm(business_formula, design)
  x <- model.matrix(regression)
  known <- rowsum(model.matrix(business_formula, data$register), data$register$industry)
  for (domain in which(sampled)) {
    inside <- as.integer(data$survey$industry) == domain
    gap <- known[domain, ] - coef(survey::svytotal(x * inside, design))
    direct <- coef(survey::svytotal(data$survey$turnover * inside, design))
    expect_equal(fit$ind$Total[domain], unname(direct) + sum(gap * coef(regression)))
    g <- inside + x %*% solve(crossprod(x, data$survey$weight * x), gap)
    linearised <- survey::svytotal(g * residuals(regression, "response"), design)
    expect_equal(fit$MSE$Total[domain], drop(vcov(linearised)), ignore_attr = TRUE)
  }
})

test_that("GREG for the whole register is survey's calibration estimator", {
  skip_if_not_installed("survey")
  data$register$all <- "all"
  fit <- design_totals_of("greg", data = data, aggregate_to = "all", unit_id = NULL)
  known <- colSums(model.matrix(business_formula, data$register))
  calibrated <- survey::calibrate(survey_design(), business_formula[-2], known)
  peer <- survey::svytotal(~turnover, calibrated)
  expect_equal(fit$ind$Total, unname(coef(peer)))
  expect_equal(fit$MSE$Total, drop(vcov(peer)), ignore_attr = TRUE)
})

test_that("without strata the variance is Hajek's, to which take-all units add nothing", {
  fit <- design_totals_of("ht", strata = NULL)
  drawn <- data$survey[data$survey$weight > 1, ]
  share <- 1 - 1 / drawn$weight
  expanded <- drawn$weight * drawn$turnover * (drawn$industry == "47.07")
  hajek <- sum(share * (expanded - weighted.mean(expanded, share))^2) / (1 - 1 / nrow(drawn))
  expect_equal(fit$MSE$Total[c(1, 7)], c(0, hajek))
})

test_that("an interval does not reach below the observed sum", {
  fit <- design_totals_of("ht", level = 1 - 1e-12)
  observed <- as.vector(rowsum(data$survey$turnover, data$survey$industry))
  expect_gte(min(fit$CI$lower$Total[sampled] - observed), -1e-9)
  expect_equal(fit$CI$lower$Total[3], observed[2])
})

test_that("a stratum with one drawn unit is reported, and its variance is not lost", {
  unit <- which(data$survey$weight > 1 & data$survey$turnover > 0)[1]
  data$survey$stratum[unit] <- "alone"
  expect_warning(
    fit <- design_totals_of("ht", data = data), "alone",
    class = "saekit_warning_lonely_stratum"
  )
  own <- with(data$survey[unit, ], weight * (weight - 1) * turnover^2)
  expect_gte(fit$MSE$Total[as.integer(data$survey$industry[unit])], own)
})

test_that("weights that do not count units are reported", {
  data$survey$weight <- 10 * data$survey$weight
  expect_warning(
    business_totals("ht", weights = "weight", data = data), "times",
    class = "saekit_warning_weight_scale"
  )
  data$survey$weight <- replace(data$survey$weight / 10, nrow(data$survey), 0.5)
  expect_warning(design_totals_of("ht", data = data), "below 1")
})

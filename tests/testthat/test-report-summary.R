test_that("the summary agrees with nlme", {
  data <- model_data(1)
  fit <- fit_model_data(data)
  ours <- summary(fit)
  peer <- nlme::lme(y ~ x + z, data$survey, ~ 1 | area)
  expect_equal(unname(ours$coefficients), unname(summary(peer)$tTable[, -3]), tolerance = 1e-5)
  variances <- c(as.numeric(nlme::getVarCov(peer)), peer$sigma^2)
  explained <- var(fitted(peer, level = 0))
  expect_equal(ours$icc, variances[1] / sum(variances), tolerance = 1e-5)
  expect_equal(
    unlist(ours$coeff_determ, use.names = FALSE),
    (explained + c(0, variances[1])) / (explained + sum(variances)),
    tolerance = 1e-5
  )
  errors <- list(residuals(peer, level = 0), nlme::ranef(peer)[[1]])
  shapiro <- vapply(errors, function(x) shapiro.test(x)$p.value, 0)
  expect_equal(ours$normality$Shapiro_p, shapiro, tolerance = 1e-4)
  expect_equal(glance(fit)$AIC, AIC(peer), tolerance = 1e-6)
  bounds <- nlme::intervals(peer, 0.9, "fixed")$fixed
  expect_equal(tidy(fit, conf.int = TRUE, conf.level = 0.9)$conf.high, unname(bounds[, 3]),
    tolerance = 1e-5
  )
  expect_equal(unname(ours$size_dom[, "Median"]), c(20, 100))
})

test_that("skewness and kurtosis are the standardised moments", {
  # A Bernoulli variable with p = 0.2 has skewness 1.5 and kurtosis 3.25.
  expect_equal(unname(normality(rep(c(0, 0, 0, 0, 1e-12), 4))[1:2]), c(1.5, 3.25))
  expect_true(all(is.na(normality(numeric(10)))))
})

test_that("the Anderson-Darling test keeps its level, and works above 5,000 values", {
  withr::local_seed(1)
  p <- replicate(1000, anderson_darling(standardise(rnorm(50)))[2])
  levels <- c(0.05, 0.3, 0.7, 0.95)
  expect_lt(max(abs(ecdf(p)(levels) - levels) / sqrt(levels * (1 - levels) / 1000)), 3)
  expect_gt(normality(qnorm(ppoints(20000)))[["Anderson_p"]], 0.9)
  skewed <- normality(rexp(20000))
  expect_lt(skewed[["Anderson_p"]], 1e-20)
  expect_true(is.na(skewed[["Shapiro_p"]]))
})

test_that("tidy() refuses what a result cannot give", {
  fit <- toy_result("a", mse = 1)
  expect_error(tidy(fit, "coefficients"), class = "saekit_error_no_model")
  expect_error(tidy(fit, conf.int = TRUE, conf.level = 0.5), class = "saekit_error_argument")
})

test_that("area-level Cook's distances use the model matrix of the fit", {
  degree <- 2
  data <- example_districts
  fixed <- direct_mean ~ poly(rooms, degree) + urban
  fit <- suppressWarnings(fh(fixed, "var_mean", data, "district"))
  data$precision <- 1 / (data$var_mean + fit$model$variance)
  line <- lm(fixed, data[fit$domains$sampled, ], weights = precision)
  expect_equal(unname(cooks.distance(fit)), unname(cooks.distance(line)) * sigma(line)^2)
})

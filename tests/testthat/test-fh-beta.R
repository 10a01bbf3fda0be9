fit_gini <- function(data = example_districts, fixed = direct_gini ~ assets + urban, samples = 800,
                     burnin = 120, ...) {
  fh_beta(fixed, "var_gini", data, "district",
    type = "gini", samples = samples, burnin = burnin, ...
  )
}

fit_rate <- function(data = example_districts, ...) {
  fh_beta(direct_head_count ~ assets + urban, "var_head_count", data, "district",
    samples = 1000, burnin = 120, ...
  )
}

gini_fit <- fit_gini()

for (type in c("gini", "rate")) {
  test_that(paste("the posterior of a", type, "agrees with quadrature in plain R"), {
    withr::local_seed(3)
    x <- c((1:14 - 7.5) / sqrt(mean((1:14 - 7.5)^2)), 0.5)
    m <- rep(c(6, 12, 25), 5)
    y <- plain_beta_draw(plogis(-1 + 0.4 * x + rnorm(15, sd = 0.4)), m, type)
    if (type == "rate") y[c(1, 13)] <- c(0, 1)
    y[15] <- NA
    areas <- data.frame(y, x, m, variance = y^2 * (1 - y^2) / (2 * m))
    fit <- fh_beta(y ~ x, "variance", areas,
      type = type, eff_smpsize = if (type == "rate") "m", samples = 8000
    )
    plain <- plain_beta_posterior(
      y, m, x, type, seq(-2.4, 0.6, by = 0.12), seq(-0.9, 2.1, by = 0.12), seq(-8, 2, by = 0.5)
    )
    expect_lt(max(abs(fit$ind$FH - plain$mean) / sqrt(plain$variance)), 0.04)
    expect_lt(max(abs(fit$MSE$FH / plain$variance - 1)), 0.07)
    expect_equal(unname(colMeans(fit$model$draws)), unname(plain$parameters), tolerance = 0.02)
  })

  test_that(paste("the sampler for a", type, "passes simulation-based calibration"), {
    withr::local_seed(1)
    expect_gt(min(uniformity_p_values(beta_calibration_ranks(type, 500))), 0.001)
    expect_lt(min(uniformity_p_values(beta_calibration_ranks(type, 120, overstated = 4))), 1e-6)
  })
}

test_that("where the sample outweighs the model, a rate has its binomial variance", {
  areas <- data.frame(y = plogis(seq(-2, 2, length.out = 30)), m = 1000, variance = 1)
  fit <- fh_beta(y ~ 1, "variance", areas, eff_smpsize = "m", burnin = 120)
  # The model takes off about 0.5%, and the Monte Carlo error is 0.4%.
  expect_lt(abs(mean(fit$MSE$FH * areas$m / (areas$y * (1 - areas$y))) - 1), 0.02)
})

test_that("chain summaries match R's, and diagnostics match known chains", {
  withr::local_seed(1)
  n <- 5000
  chains <- function(draw) as.vector(replicate(4, draw()))
  draws <- cbind(
    independent = rexp(4 * n), correlated = chains(function() arima.sim(list(ar = 0.6), n)),
    shifted = rnorm(4 * n, rep(c(1, 0, 0, 0), each = n)),
    wider = rnorm(4 * n, sd = rep(c(3, 1, 1, 1), each = n)),
    drifting = chains(function() rnorm(n, seq(0, 2, length.out = n))), stuck = 1
  )
  summary <- core_summarise_chains(draws, 4, 0.9, new_runner(2))
  expected <- apply(draws, 2, function(x) c(mean(x), var(x), quantile(x, c(0.05, 0.95))))
  expect_equal(summary[, 1:4], unname(t(expected)))
  expect_true(all(summary[1:2, 5] < 1.005))
  expect_true(all(summary[3:6, 5] > 1.05))
  expect_equal(summary[1, 6], 4 * n, tolerance = 0.1)
  expect_equal(summary[2, 6], 4 * n * (1 - 0.6) / (1 + 0.6), tolerance = 0.1)
  expect_identical(summary[6, 6], 0)
})

test_that("poor mixing gives a warning", {
  expect_warning(fit_gini(samples = 20, burnin = 0), class = "saekit_warning_convergence")
  expect_lt(max(gini_fit$model$convergence$r_hat), 1.01)
  expect_identical(nrow(gini_fit$model$convergence), 4L + 54L)
})

test_that("estimates beat the direct ones, and intervals cover the true values", {
  sampled <- example_districts$n > 0
  fits <- list(
    Gini = fit_gini(eff_smpsize = "n_eff"), Head_Count = fit_rate(eff_smpsize = "n_eff")
  )
  for (name in names(fits)) {
    fit <- fits[[name]]
    truth <- example_districts[[name]]
    expect_lt(sum((fit$ind$FH - truth)[sampled]^2), 0.7 * sum((fit$ind$Direct - truth)[sampled]^2))
    expect_true(all(fit$CI$lower$FH > 0 & fit$CI$upper$FH < 1))
    expect_identical(fit$ind$Out, as.double(!sampled))
    expect_gt(mean(fit$MSE$FH[!sampled]), mean(fit$MSE$FH[sampled]))
  }
  # Only the rates: the example's direct Gini coefficients are 0.025 too low on average.
  bounds <- fits$Head_Count$CI
  truth <- example_districts$Head_Count
  expect_gt(mean(bounds$lower$FH < truth & truth < bounds$upper$FH), 0.88)
})

test_that("only the seed changes the draws", {
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(fit_gini(cpus = 1)$ind, gini_fit$ind)
  expect_identical(.Random.seed, before)
  other <- fit_gini(seed = -5)$ind$FH
  expect_false(identical(other, gini_fit$ind$FH))
  expect_lt(max(abs(other - gini_fit$ind$FH) / sqrt(gini_fit$MSE$FH)), 0.1)

  order <- sample(60)
  changed <- transform(example_districts[order, ], district = 60:1, assets = 1e9 * (assets + 3))
  expect_equal(fit_gini(changed)$ind$FH, gini_fit$ind$FH[order], tolerance = 1e-7)
  changed <- transform(example_districts, region = factor(region, rev(levels(region))))
  expect_equal(
    fit_gini(changed, direct_gini ~ region)$MSE, fit_gini(fixed = direct_gini ~ region)$MSE,
    tolerance = 1e-7
  )
})

test_that("the priors and the level take effect", {
  expect_lt(fit_gini(prior_scale = 1e-3)$model$variance, gini_fit$model$variance / 2)
  tight <- fit_gini(prior_variance = 1e-3, burnin = 500)
  expect_lt(max(abs(fitted(tight))), 0.2)
  expect_true(all(fit_gini(level = 0.5)$CI$lower$FH > gini_fit$CI$lower$FH))
  expect_null(fit_gini(MSE = FALSE)$MSE)
})

test_that("rates of 0 inform the fit, and unusable estimates are reported", {
  zero <- which(example_districts$direct_head_count == 0)
  expect_warning(fit <- fit_rate(), class = "saekit_warning_assumed_precision")
  expect_identical(fit$ind$Out[zero], rep(0, length(zero)))
  expect_true(all(ranef(fit)[as.character(fit$ind$Domain[zero]), ] < 0))
  expect_true(all(is.finite(residuals(fit))))

  data <- example_districts
  data$var_gini[1:3] <- c(0, NA, 1)
  data$direct_gini[4] <- 0
  expect_warning(fit <- fit_gini(data), "4 areas", class = "saekit_warning_unusable_direct")
  expect_identical(fit$ind$Out[1:5], c(1, 1, 1, 1, 0))
  data$var_gini[3] <- NA
  expect_warning(fit <- fit_gini(data, eff_smpsize = "n_eff"), "1 area")
  expect_identical(fit$ind$Out[1:5], c(0, 0, 0, 1, 0))
})

test_that("rates too rare for a Beta distribution give a warning", {
  withr::local_seed(1)
  areas <- data.frame(rate = rbinom(40, 20, 0.04) / 20, size = 20, variance = NA)
  expect_warning(
    fh_beta(rate ~ 1, "variance", areas, eff_smpsize = "size"),
    class = "saekit_warning_rare_rate"
  )
})

test_that("bad input is refused by name", {
  percent <- transform(example_districts, direct_head_count = 100 * direct_head_count)
  expect_error(fit_rate(percent), "between 0 and 1.*Albeck", class = "saekit_error_values")
  expect_error(fit_gini(example_districts[1:3, ]), class = "saekit_error_too_little_data")
  expect_error(fit_rate(type = "Gini"), "type", class = "saekit_error_argument")
  expect_error(fit_gini(chains = 1), "chains", class = "saekit_error_argument")
  expect_error(fit_gini(samples = 1e7), "samples", class = "saekit_error_argument")
  expect_error(fit_gini(prior_scale = 0), "prior_scale", class = "saekit_error_argument")
  expect_error(fit_gini(eff_smpsize = "neff"), "n_eff", class = "saekit_error")
})

test_that("the result works with the shared tools", {
  table <- as.data.frame(estimators(gini_fit, "FH", MSE = TRUE, CI = TRUE))
  expect_identical(table$FH_Lower, gini_fit$CI$lower$FH)
  draws <- gini_fit$model$draws
  expect_equal(fixef(gini_fit), colMeans(draws)[1:3])
  expect_equal(vcov(gini_fit), cov(draws[, 1:3]))
  expect_equal(
    unname(confint(gini_fit, "urban", 0.8)[, c("lower", "upper")]),
    quantile(draws[, "urban"], c(0.1, 0.9), names = FALSE)
  )
  expect_equal(variance_components(gini_fit)[["area"]], mean(draws[, 4]))
  expect_identical(family(gini_fit)$link, "logit")
  expect_error(logLik(gini_fit), class = "saekit_error_no_model")
  expect_output(print(gini_fit$model), "3,200 draws; R-hat")

  share <- example_districts$households / sum(example_districts$households)
  expect_equal(sum(share * benchmark(gini_fit, 0.3, share, "ratio")$FH_Bench), 0.3)
})

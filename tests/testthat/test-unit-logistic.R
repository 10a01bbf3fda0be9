fit_glmer <- function(fixed, data, ...) {
  control <- lme4::glmerControl("bobyqa", tolPwrss = 1e-12, optCtrl = list(rhoend = 1e-9))
  suppressMessages(lme4::glmer(fixed, data, stats::binomial, control = control, ...))
}

test_that("the fit is glmer's, also at a rate under 1% and with a large variance", {
  skip_if_not_installed("lme4")
  rare <- family_survey(2, areas = 40, size = 60, intercept = -5.8, area_sd = 1)
  expect_lt(mean(rare$case), 0.01)
  for (data in list(family_survey(1), rare, family_survey(3, area_sd = 2))) {
    model <- fit_family(data, fixed = case ~ x)$model
    peer <- fit_glmer(case ~ x + (1 | district), data, nAGQ = 25)
    expect_near(fixef(model), fixef(peer), 1e-4)
    expect_near(variance_components(model), lme4::VarCorr(peer)$district[1], 1e-4)
    expect_near(c(AIC(model), BIC(model)), c(AIC(peer), BIC(peer)), 1e-4)
    expect_near(vcov(model) / as.matrix(vcov(peer)), rep(1, 4), 1e-3)
  }
})

test_that("a weighted fit tops the pseudo-likelihood, and has its posteriors", {
  data <- family_survey(4, areas = 12)
  data$case[data$district == 1] <- 0
  data$weight[1:20] <- 0
  fit <- fit_family(data, weights = "weight")
  part <- fit$predictive$presence
  scaled <- ave(data$weight, data$district, FUN = function(w) w * sum(w) / sum(w^2))
  grid <- score_grid()
  masses <- function(theta) {
    eta <- drop(fit$x %*% theta[1:4])
    sapply(split(seq_along(eta), data$district), function(i) {
      grid$mass * exp(logit_curve(data$case[i], eta[i], theta[5] * grid$z, scaled[i]))
    })
  }
  likelihood <- function(theta) sum(log(colSums(masses(theta))))
  theta <- c(part$beta, sqrt(part$area_variance))
  expect_near(likelihood(theta), fit$model$logLik, 1e-7)
  expect_near(slopes_of(likelihood, theta), numeric(5), 1e-5)

  posterior <- proportions(masses(theta), 2)
  effects <- theta[5] * grid$z
  expect_near(part$effect_mean, colSums(posterior * effects), 1e-7)
  expect_near(part$effect_variance, colSums(posterior * effects^2) - part$effect_mean^2, 1e-7)
  nodes <- with(part$area_nodes, matrix(weights * plogis(values), count))
  expect_near(colSums(nodes), colSums(posterior * plogis(effects)), 1e-7)

  sds <- seq(0.005, 4, 0.01)
  curve <- vapply(sds, function(sd) likelihood(replace(theta, 5, sd)), 0)
  below <- cumsum(proportions(exp(curve - max(curve))))
  expect_near(approx(sds + 0.005, below, sqrt(part$area_variances))$y, (1:41 - 0.5) / 41, 0.01)
})

test_that("a nested fit tops the plain double integral, and has its posteriors", {
  data <- family_survey(5, areas = 10, size = 36, cluster_sd = 0.9)
  fit <- fit_family(data, fixed = case ~ x, subdomains = "cluster")
  part <- fit$predictive$presence
  grid <- score_grid(0.25)
  totals <- function(theta) outer(theta[3] * grid$z, theta[4] * grid$z, "+")
  # For each cluster, the masses of its area's effect (rows) and its own.
  clusters <- function(theta) {
    eta <- drop(fit$x %*% theta[1:2])
    lapply(split(seq_along(eta), data$cluster), function(i) {
      curve <- exp(logit_curve(data$case[i], eta[i], c(totals(theta))))
      sweep(matrix(curve, length(grid$z)), 2, grid$mass, "*")
    })
  }
  areas <- function(masses) {
    grid$mass * exp(t(rowsum(t(log(sapply(masses, rowSums))), rep(1:10, each = 3))))
  }
  likelihood <- function(theta) sum(log(colSums(areas(clusters(theta)))))
  theta <- c(part$beta, sqrt(c(part$area_variance, part$subarea_variance)))
  expect_gt(min(theta[3:4]), 0.3)
  expect_near(likelihood(theta), fit$model$logLik, 1e-6)
  expect_near(slopes_of(likelihood, theta), numeric(4), 1e-4)
  expect_near(solve(-optimHess(theta, likelihood))[1:2, 1:2], vcov(fit$model), 1e-5)

  masses <- clusters(theta)
  joint <- proportions(masses[[5]], 1) * proportions(areas(masses)[, 2])
  area <- theta[3] * grid$z - part$effect_mean[2]
  total <- totals(theta) - part$effect_mean[2] - part$subarea_mean[5]
  own <- total - part$subarea_loading[5] * area
  expect_near(c(sum(joint * area), sum(joint * total), sum(joint * own * area)), numeric(3), 1e-6)
  expect_near(
    c(sum(joint * area^2), sum(joint * own^2)), c(part$effect_variance[2], part$subarea_doubt[5]),
    1e-6
  )
  nodes <- with(part$subarea_nodes, matrix(weights * plogis(values), count))
  expect_near(sum(nodes[, 5]), sum(joint * plogis(totals(theta))), 1e-6)

  model <- fit$model
  expect_near(ranef(model)$cluster[[1]], part$subarea_mean, 1e-12)
  expect_near(predict(model, data, type = "response"), fitted(model), 1e-12)
  expect_identical(rownames(nlme::VarCorr(model))[c(1, 3)], c("district =", "cluster ="))
  expect_error(fit_family(transform(data, own = district), subdomains = "own"), "told apart")

  skip_if_not_installed("lme4")
  laplace <- fit_glmer(case ~ x + (1 | district) + (1 | cluster), data)
  expect_near(theta, c(fixef(laplace), rev(lme4::getME(laplace, "theta"))), 0.06)
})

test_that("a variance at the boundary is 0, and the coefficients are then glm's", {
  data <- family_survey(6, areas = 1, size = 60)[rep(1:60, 5), ]
  data$district <- rep(1:5, each = 60)
  expect_warning(fit <- fit_family(data), class = "saekit_warning_zero_variance")
  peer <- glm(case ~ x + group, binomial, data, control = list(epsilon = 1e-14))
  expect_identical(variance_components(fit$model), c(area = 0))
  expect_near(fixef(fit$model), coef(peer), 1e-6)
  expect_near(vcov(fit$model), vcov(peer), 1e-6)
  expect_gt(min(fit$predictive$presence$area_variances), 0)
  for (type in c("response", "pearson", "deviance")) {
    expect_near(residuals(fit$model, type = type), residuals(peer, type), 1e-5)
  }
  expect_near(cooks.distance(fit$model), cooks.distance(peer), 1e-6)
  expect_near(predict(fit$model, data, type = "response"), fitted(peer), 1e-6)
  expect_near(confint(fit$model)[, -2], confint.default(peer), 1e-5)
  expect_gt(fit$refit(pmax(data$case, data$district == 1))[[1]]$presence$area_variance, 0.5)
})

test_that("a refit finds what a fit of the replicate would", {
  for (subdomains in list(NULL, "cluster")) {
    data <- family_survey(7, cluster_sd = 0.7)
    first <- fit_family(data, subdomains = subdomains, weights = "weight")
    effects <- 1.5 * sin(data$district) + 1.5 * sin(data$cluster^2)
    data$case <- withr::with_seed(1, rbinom(720, 1, plogis(-2 * data$x + effects)))
    fresh <- fit_family(data, subdomains = subdomains, weights = "weight")$predictive$presence
    refit <- first$refit(data$case)[[1]]$presence
    fields <- c("beta", "area_variance", "effect_mean", "effect_variance", "subarea_mean")
    expect_near(unlist(refit[fields]), unlist(fresh[fields]), 0.02)
  }
})

test_that("the fit ignores the rows' order, and the units of covariates and weights", {
  data <- family_survey(8, cluster_sd = 0.7)
  data$case[data$group == "c"] <- 0
  run <- function(data) {
    without_notes(fit_family(data, weights = "weight", subdomains = "cluster"))$model$linear
  }
  other <- transform(data, x = 1e9 + 1e6 * x, weight = weight * 1e200)
  other$group[other$group == "c"] <- "0"
  expect_near(run(other[720:1, ])[720:1, ], run(data), 1e-6)
})

test_that("separation is named, and still gives a fit", {
  separated <- function(data, fixed, terms) {
    found <- NULL
    model <- withCallingHandlers(
      suppressWarnings(fit_family(data, fixed = fixed), "saekit_warning_zero_variance")$model,
      saekit_warning_separation = function(warning) {
        found <<- warning$terms
        invokeRestart("muffleWarning")
      }
    )
    expect_identical(found, terms)
    fitted(model)
  }
  data <- family_survey(9)
  data$kind <- replace(rep("usual", 720), which(data$case == 0)[1:9], "rare")
  rare <- separated(data, case ~ x + kind, "kind")[data$kind == "rare"]
  expect_near(mean(rare), mean(data$case) / 10, 0.01)
  sharp <- separated(transform(data, case = x > 0), case ~ x + group, "x")
  expect_gt(mean((sharp > 0.5) == (data$x > 0)), 0.98)
  by_area <- separated(transform(data, case = district %% 2), case ~ x, character())
  expect_near(by_area, data$district %% 2, 0.1)
  # An extreme covariate is no separation.
  data$x[which(data$case == 1)[1]] <- 1000
  separated(data, case ~ x, NULL)
})

test_that("replicates without cases, in a category or at all, do not fail", {
  data <- family_survey(10, areas = 15, intercept = -4)
  for (subdomains in list(NULL, "cluster")) {
    fit <- without_notes(fit_family(data, subdomains = subdomains))
    withr::local_seed(1)
    draws <- replicate(40, rbinom(360, 1, 0.008 * exp(rnorm(15))[data$district]))
    rates <- vapply(fit$refit(cbind(0, draws)), function(model) {
      mean(plogis(fit$x %*% model$presence$beta + model$presence$effect_mean[data$district]))
    }, 0)
    expect_near(rates, c(0, colMeans(draws)), 0.02)
    expect_lt(rates[1], 0.001)
  }
  data$weight[data$case == 1] <- 0
  expect_error(fit_family(data, weights = "weight"), "rows that have weight")
})

test_that("the two-fold fit agrees with lmer(), under REML, ML and precisions", {
  control <- lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10), calc.derivs = FALSE)
  for (case in 1:3) {
    data <- clustered_survey(case)
    data$precision <- if (case == 3) data$w / mean(data$w) else 1
    peer <- lme4::lmer(y ~ x + of_cluster + of_area + (1 | area / cluster), data,
      REML = case != 2, weights = precision, control = control
    )
    model <- switch(case,
      fit_mixed(data),
      fit_mixed(data, likelihood = "ml"),
      fit_mixed(data, weights = "w", weights_type = "nlme")
    )$model
    expect_named(model$variances, c("area", "subarea", "unit"))
    expect_relative(model$variances, as.data.frame(lme4::VarCorr(peer))$vcov[c(2, 1, 3)])
    expect_relative(fixef(model), lme4::fixef(peer))
    expect_relative(diag(vcov(model)), diag(as.matrix(vcov(peer))))
    expect_relative(AIC(model), AIC(peer), 1e-8)
    expect_equal(unname(c(residuals(model))), unname(residuals(peer)), tolerance = 1e-5)
  }
})

test_that("either variance can be 0, and the fit is then the one-fold one", {
  data <- clustered_survey(4)
  data$id <- paste(data$area, data$cluster)
  flat <- transform(data, y = y - ave(y, id) + ave(y, area))
  expect_warning(fit <- fit_mixed(flat, fixed = y ~ 1), "subdomain effects is estimated as 0")
  expect_identical(fit$model$variances[["subarea"]], 0)
  expect_relative(fit$model$variances[-2], fit_mixed(flat, NULL, fixed = y ~ 1)$model$variances)

  flat <- transform(data, y = y - ave(y, area))
  expect_warning(fit <- fit_mixed(flat, fixed = y ~ 1), "area effects is estimated as 0")
  expect_identical(fit$model$variances[["area"]], 0)
  by_cluster <- fit_mixed(transform(flat, area = id), NULL, fixed = y ~ 1)
  expect_relative(fit$model$variances[-1], by_cluster$model$variances)
})

test_that("a variance near 0 does not stop the search short", {
  for (seed in 1:24) {
    data <- clustered_survey(seed, 6, sd_area = 0.3 * (seed %% 2), sd_cluster = 0.3 * (seed %% 3))
    model <- suppressWarnings(fit_mixed(data, fixed = y ~ x))$model
    peer <- suppressMessages(lme4::lmer(y ~ x + (1 | area / cluster), data))
    expect_gt(logLik(model), logLik(peer) - 1e-6)
  }
})

test_that("variances of very different sizes are found", {
  data <- clustered_survey(5, sd_area = 3000, sd_cluster = 40)
  peer <- mixed_lme(data)
  model <- fit_mixed(data)$model
  expect_relative(model$variances, as.numeric(VarCorr(peer)[c(2, 4, 5), 1]), 1e-3)
  expect_gt(logLik(model), logLik(peer) - 1e-6)
})

test_that("variances that cannot be told apart are refused", {
  data <- clustered_survey()
  expect_error(fit_mixed(transform(data, cluster = 1)), "Every area has one sampled subdomain")
  expect_error(
    fit_mixed(transform(data, cluster = seq_along(y))), "Every subdomain has one sampled unit"
  )
  expect_error(
    fit_mixed(transform(data, y = ave(y, area, cluster)), fixed = y ~ 1), "no variation among units"
  )
})

test_that("the effects have their joint law given the survey", {
  fit <- fit_mixed(clustered_survey(6, 8, slopes = c(0.8, 0)), variance = ~z1)
  law <- fit$predictive
  parent <- fit$survey$subareas$area
  prior <- law$area_variance * outer(parent, parent, "==") +
    diag(law$subarea_variance, length(parent))
  gain <- prior[, fit$survey$subarea] %*% solve(dense_covariance(fit$model))
  expect_equal(
    law$effect_mean[parent] + law$subarea_mean, drop(gain %*% fit$model$residuals[, 1])
  )
  shared <- tcrossprod(law$subarea_loading) * outer(parent, parent, "==")
  expect_equal(
    shared * law$effect_variance[parent] + diag(law$subarea_doubt),
    prior - gain %*% prior[fit$survey$subarea, ]
  )
})

test_that("lambda maximises the two-fold likelihood", {
  data <- transform(clustered_survey(7), y = (y / 4 - 3)^3)
  fit <- fit_mixed(data, transformation = "box.cox")
  height <- function(lambda) {
    scaled <- transform(data, y = (y^lambda - 1) / lambda / exp(mean(log(y)))^(lambda - 1))
    c(logLik(mixed_lme(scaled)))
  }
  lambda <- fit$transform_param$optimal_lambda
  around <- vapply(lambda + c(-0.01, 0, 0.01), height, 0)
  expect_lt(abs(0.01 * (around[[3]] - around[[1]]) / (2 * diff(around, differences = 2))), 1e-4)
})

test_that("survey weights give effects and coefficients that solve the weighted equations", {
  data <- clustered_survey(8, slopes = c(0.8, 0))
  for (variance in list(NULL, ~z1)) {
    fit <- fit_mixed(data, weights = "w", variance = variance)
    expect_equal(fit$model$variances, fit_mixed(data, variance = variance)$model$variances)
    law <- fit$predictive
    cell <- fit$survey$subarea
    parent <- fit$survey$subareas$area
    precision <- fit$model$precisions %||% 1
    w <- data$w * precision
    by <- function(values, group) as.vector(rowsum(values, group))
    residual <- data$y - drop(fit$survey$x %*% law$beta)
    means <- by(w * residual, cell) / by(w, cell)
    noise <- law$subarea_variance + law$unit_variance * by(w^2 / precision, cell) / by(w, cell)^2
    gamma <- law$subarea_variance / noise
    share <- by(w, cell) * (1 - gamma)
    share <- share / by(share, parent)[parent]
    of_area <- law$area_variance / (law$area_variance + by(share^2 * noise, parent))
    expect_equal(law$effect_mean, of_area * by(share * means, parent))
    expect_equal(law$effect_variance, law$area_variance * (1 - of_area))
    expect_equal(law$subarea_mean, gamma * (means - law$effect_mean[parent]))
    left <- residual - (law$effect_mean[parent] + law$subarea_mean)[cell]
    expect_lt(max(abs(crossprod(fit$survey$x, w * left))), 1e-7)
  }
})

test_that("a cluster or an area without weight keeps its prior", {
  data <- clustered_survey(9)
  survey <- prepare_survey(mixed_formula, data, "area", "w", subdomains = "cluster")
  cell <- which(duplicated(survey$subareas$area) & survey$subareas$area > 1)[[1]]
  survey$weights[survey$subarea == cell | survey$area == 1] <- 0
  for (errors in c("normal", "flexible")) {
    law <- fit_unit_model(survey, unit_settings("no", errors = errors))$predictive
    expect_identical(c(law$subarea_mean[[cell]], law$subarea_loading[[cell]]), c(0, 1))
    expect_identical(c(law$effect_mean[[1]], law$effect_variance[[1]]), c(0, law$area_variance))
    expect_true(all(is.finite(unlist(law[c("effect_mean", "subarea_mean", "error_shape")]))))
  }
})

test_that("the accessors answer by level as nlme's do", {
  data <- clustered_survey(10)
  peer <- mixed_lme(data)
  model <- fit_mixed(data)$model
  same <- function(own, theirs) expect_equal(own, theirs, tolerance = 1e-4, ignore_attr = TRUE)
  labels <- rownames(ranef(peer, level = 2))
  expect_named(ranef(model), c("area", "cluster"))
  same(ranef(model, level = 1), ranef(peer, level = 1))
  same(ranef(model, standard = TRUE)$cluster[labels, ], ranef(peer, standard = TRUE)$cluster[[1]])
  same(coef(model)[labels, ], coef(peer))
  same(coef(model, level = 1), coef(peer, level = 1))
  same(fitted(model, level = 0:2), peer$fitted)
  same(residuals(model, type = "pearson"), residuals(peer, type = "pearson"))
  expect_identical(names(residuals(model)), names(residuals(peer)))
  same(summary(model)$tTable, summary(peer)$tTable)
  expect_identical(model$fixDF$X, peer$fixDF$X)
  same(intervals(model), nlme::intervals(peer, which = "fixed")$fixed)
  expect_identical(rownames(VarCorr(model)), rownames(VarCorr(peer)))
  same(as.numeric(VarCorr(model)[c(2, 4, 5), ]), as.numeric(VarCorr(peer)[c(2, 4, 5), ]))
  expect_identical(deparse(getGroupsFormula(model)), "~area/cluster")
  expect_identical(as.character(getGroups(model)), names(residuals(peer)))
  new <- data[1:20, ]
  new$cluster[[2]] <- 99
  for (level in 0:2) same(predict(model, new, level = level), predict(peer, new, level = level))
  rows <- data$area == "a002"
  same(getVarCov(model, "a002", "marginal")[[1]], dense_covariance(model)[rows, rows])
  expect_identical(unname(diag(getVarCov(model))), unname(model$variances[1:2]))
  expect_output(print(model), "25 areas and [0-9]+ subdomains")
  expect_error(fitted(model, level = 3), "0, 1, 2 or several")
})

test_that("Cook's distances are those of leaving units and areas out", {
  fit <- fit_mixed(clustered_survey(11, 8, slopes = c(0.8, 0)), variance = ~z1)
  x <- fit$survey$x
  covariance <- dense_covariance(fit$model)
  without <- function(rows) {
    scaled <- solve(covariance[-rows, -rows], x[-rows, ])
    beta <- solve(crossprod(scaled, x[-rows, ]), crossprod(scaled, fit$survey$y[-rows]))
    move <- beta - fixef(fit$model)
    sum(move * solve(vcov(fit$model), move)) / ncol(x)
  }
  expect_relative(cooks.distance(fit$model)[1:10], vapply(1:10, without, 0), 1e-6)
  areas <- split(seq_len(nrow(x)), fit$survey$area)
  expect_relative(cooks.distance(fit$model, level = "area"), vapply(areas, without, 0), 1e-6)
})

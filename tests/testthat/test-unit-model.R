data <- nested_survey(11)
data$district <- factor(data$district)
model <- fit_survey(data, y ~ x + z, lambda = 0.3)$model
data$rooted <- box_cox(data$y, 0.3)
peer <- fit_lme(rooted ~ x + z, data)

test_that("accessors answer as nlme's do, on the usual Box-Cox scale", {
  same <- function(accessor, ...) {
    expect_equal(accessor(model, ...), accessor(peer, ...), tolerance = 1e-5)
  }
  for (accessor in c(fixef, ranef, vcov, sigma, logLik, stats::AIC, stats::BIC, nobs, getVarCov)) {
    same(accessor)
  }
  for (level in 0:1) {
    same(fitted, level = level)
    same(residuals, level = level)
    same(residuals, level = level, type = "p")
  }
  same(function(fit) as.matrix(coef(fit)))
  same(function(fit) summary(fit)$tTable)
  same(function(fit) as.numeric(nlme::VarCorr(fit)))
  same(getVarCov, individuals = c("3", "5"), type = "marginal")
  same(getVarCov, individuals = "2", type = "conditional")
  expect_equal(unname(fitted(model, level = 0:1)), unname(peer$fitted), tolerance = 1e-5)
  expect_equal(intervals(model, 0.9), intervals(peer, 0.9, "fixed")$fixed, tolerance = 1e-5)
  expect_identical(confint(model, "z"), confint(model)[3, , drop = FALSE])
})

test_that("the model gives back its definition and its data", {
  expect_equal(formula(model), y ~ x + z, ignore_attr = TRUE)
  expect_identical(labels(terms(model)), c("x", "z"))
  expect_identical(family(model)$family, "gaussian")
  expect_equal(getResponse(model), data$rooted, ignore_attr = TRUE)
  expect_equal(model$data$y, data$rooted)
  expect_identical(getData(model)$x, data$x)
  expect_identical(getGroups(model), data$district)
  expect_identical(all.vars(getGroupsFormula(model)), "district")
  expect_output(print(summary(model)), "20 areas.*Std.Error.*Variances")
})

test_that("models without an intercept are reported on the usual scale too", {
  data$side <- factor(data$noise > 0)
  for (terms in c("0 + side + x", "0 + x")) {
    ours <- fit_survey(data, stats::reformulate(terms, "y"), lambda = 0.3)$model
    theirs <- fit_lme(stats::reformulate(terms, "rooted"), data)
    expect_equal(summary(ours)$tTable[, 1:4], summary(theirs)$tTable[, 1:4], tolerance = 1e-4)
    expect_equal(as.matrix(coef(ours)), as.matrix(coef(theirs)), tolerance = 1e-4)
  }
})

test_that("accessors refuse what the model lacks", {
  expect_error(confint(model, "w"), "Not found", class = "saekit_error_argument")
  expect_error(getVarCov(model, 99, "marginal"), "Not found", class = "saekit_error_argument")
  expect_error(residuals(model, level = 2), class = "saekit_error_argument")
  expect_error(residuals(model, type = "deviance"), class = "saekit_error_argument")
})

test_that("Cook's distance equals deleting the unit or area and solving again", {
  weighted <- fit_survey(data, y ~ x + z, "weight", lambda = 0.3, weights_type = "nlme")$model
  x <- stats::model.matrix(~ x + z, data)
  for (fit in list(model, weighted)) {
    covariance <- fit$variances[["area"]] * outer(data$district, data$district, "==") +
      diag(fit$variances[["unit"]] / fit$precisions %||% 1, nrow(x))
    without <- function(rows) {
      left <- t(solve(covariance[-rows, -rows], x[-rows, ]))
      move <- fixef(fit) - solve(left %*% x[-rows, ], left %*% data$rooted[-rows])
      drop(crossprod(move, solve(vcov(fit), move))) / ncol(x)
    }
    expect_equal(cooks.distance(fit)[1:15], vapply(1:15, without, numeric(1)))
    expect_equal(
      cooks.distance(fit, level = "area"),
      vapply(split(seq_len(nrow(x)), data$district), without, numeric(1))
    )
  }
})

test_that("Cook's distance is undefined for a unit that alone fixes a coefficient", {
  data$first <- seq_len(nrow(data)) == 1
  alone <- fit_survey(data, t ~ x + first, transformation = "no")$model
  expect_identical(is.nan(cooks.distance(alone)), data$first)
  expect_identical(sum(is.nan(cooks.distance(alone, level = "area"))), 1L)
})

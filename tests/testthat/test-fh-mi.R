# The example districts, with estimates and variances that differ between imputations.
imputed_districts <- function(m = 4) {
  withr::with_seed(3, lapply(seq_len(m), function(i) {
    areas <- saekit::example_districts
    noise <- function(sd) exp(rnorm(nrow(areas), sd = sd))
    areas$direct_mean <- areas$direct_mean * noise(0.08)
    areas$var_mean <- areas$var_mean * noise(0.2)
    areas$direct_head_count <- areas$direct_head_count^noise(0.2)
    areas
  }))
}

mi_models <- list(
  no = list(direct_mean ~ assets, "var_mean"),
  log = list(
    direct_mean ~ assets, "var_mean",
    transformation = "log", backtransformation = "bc_crude"
  ),
  arcsin = list(
    direct_head_count ~ assets, "var_head_count",
    transformation = "arcsin", backtransformation = "bc", eff_smpsize = "n_eff"
  ),
  logit = list(direct_gini ~ urban, "var_gini", transformation = "logit", backtransformation = "bc")
)

fit_districts <- function(data, model = "no", ..., estimator = fh_mi) {
  do.call(estimator, c(mi_models[[model]], list(data, "district", MSE = TRUE, ...)))
}

# Runge (2023), sections 2.3 and 2.4, with dense matrices. `y` and `psi` are areas by imputations.
plain_fh_mi <- function(y, psi, x) {
  m <- ncol(y)
  gls <- function(y, psi, variance) {
    precision <- diag(1 / (psi + variance))
    covariance <- solve(t(x) %*% precision %*% x)
    beta <- drop(covariance %*% t(x) %*% precision %*% y)
    residual <- drop(y - x %*% beta)
    list(
      beta = beta, covariance = covariance, effect = variance / (variance + psi) * residual,
      reml = log(det(covariance)) - sum(log(psi + variance) + residual^2 / (psi + variance))
    )
  }
  variances <- vapply(1:m, function(i) {
    reml <- function(variance) gls(y[, i], psi[, i], variance)$reml
    optimize(reml, c(0, var(y[, i])), maximum = TRUE, tol = 1e-12)$maximum
  }, 0)
  effects <- sapply(1:m, function(i) gls(y[, i], psi[, i], variances[i])$effect)
  variance <- mean(variances) + (m + 1) / m * mean(apply(effects, 1, var))
  uncertainty <- mean(2 / colSums(sweep(psi, 2, variances, "+")^-2)) +
    (m + 1) / m * sum((variances - variance)^2) / (m - 1)
  pooled_psi <- rowMeans(psi) + (m + 1) / m * apply(y, 1, var)
  fit <- gls(rowMeans(y), pooled_psi, variance)
  gamma <- variance / (variance + pooled_psi)
  list(
    variance = variance, beta = fit$beta, covariance = fit$covariance, psi = pooled_psi,
    prediction = drop(x %*% fit$beta) + fit$effect, g1 = gamma * pooled_psi,
    mse = gamma * pooled_psi + (1 - gamma)^2 * rowSums(x %*% fit$covariance * x) +
      2 * pooled_psi^2 / (pooled_psi + variance)^3 * uncertainty
  )
}

tables <- imputed_districts()
sampled <- example_districts$n > 0
column <- function(name) sapply(tables, `[[`, name)[sampled, ]
design <- cbind(1, example_districts$assets)

test_that("FH.MI and its MSE follow the thesis", {
  plain <- plain_fh_mi(column("direct_mean"), column("var_mean"), design[sampled, ])
  fit <- fit_districts(tables)
  expect_s3_class(fit, c("saekit_fh_mi", "saekit"), exact = TRUE)
  expect_equal(fit$model$variance, plain$variance, tolerance = 1e-6)
  expect_equal(fit$ind$FH[sampled], plain$prediction, tolerance = 1e-6)
  expect_equal(fit$MSE$FH[sampled], plain$mse, tolerance = 1e-6)
  expect_equal(fit$ind$Direct[sampled], rowMeans(column("direct_mean")))
  expect_equal(fit$MSE$Direct[sampled], plain$psi)
  expect_equal(fit$missing_share$Direct[sampled], 1 - rowMeans(column("var_mean")) / plain$psi)
  expect_equal(fit$CI$upper$FH, fit$ind$FH + qnorm(0.975) * sqrt(fit$MSE$FH))

  out <- design[!sampled, ]
  expect_equal(fit$ind$FH[!sampled], drop(out %*% plain$beta), tolerance = 1e-6)
  out_mse <- plain$variance + rowSums(out %*% plain$covariance * out)
  expect_equal(fit$MSE$FH[!sampled], out_mse, tolerance = 1e-6)
})

test_that("the log and arcsine estimators follow the thesis", {
  y <- column("direct_mean")
  plain <- plain_fh_mi(log(y), column("var_mean") / y^2, design[sampled, ])
  fit <- fit_districts(tables, "log")
  expected <- exp(plain$prediction + plain$mse / 2)
  expect_equal(fit$ind$FH[sampled], expected, tolerance = 1e-6)
  expect_equal(fit$MSE$FH[sampled], expected^2 * plain$mse, tolerance = 1e-6)

  angle <- asin(sqrt(column("direct_head_count")))
  plain <- plain_fh_mi(angle, 1 / (4 * column("n_eff")), design[sampled, ])
  fit <- fit_districts(tables, "arcsin", mse_type = "boot", B = 1000)
  # Equation 2.19, but that an angle below 0 is a rate of 0.
  expected <- mapply(function(mean, sd) {
    integrate(function(t) sin(t)^2 * dnorm(t, mean, sd), 0, pi / 2, rel.tol = 1e-10)$value
  }, plain$prediction, sqrt(plain$g1))
  expect_equal(fit$ind$FH[sampled], expected, tolerance = 1e-6)
  linearised <- sin(2 * plain$prediction)^2 * plain$mse
  expect_equal(mean(fit$MSE$FH[sampled]) / mean(linearised), 1, tolerance = 0.1)
})

test_that("identical imputations give fh()", {
  for (model in names(mi_models)) {
    for (mse_type in c("analytical", "boot")) {
      B <- if (mse_type == "boot") 10 else 0
      run <- function(data, ...) fit_districts(data, model, mse_type = mse_type, B = B, ...)
      single <- run(example_districts, estimator = fh, method = "amrl")
      for (pooling in c("mi", "fh_rr", "direct_rr")) {
        fit <- run(rep(list(example_districts), 3), pooling = pooling, method = "amrl")
        expect_equal(fit[c("ind", "MSE")], single[c("ind", "MSE")])
        expect_equal(fit$model[names(single$model)], unclass(single$model))
        if (pooling != "fh_rr" || mse_type != "boot") expect_equal(fit$CI, single$CI)
      }
    }
  }
})

test_that("the competitors are Rubin's rules after and before fh()", {
  rubin <- function(estimates, variances) rowMeans(variances) + 1.25 * apply(estimates, 1, var)
  fits <- lapply(tables, fit_districts, "log", estimator = fh)
  estimates <- sapply(fits, function(fit) fit$ind$FH)
  after <- fit_districts(tables, "log", pooling = "fh_rr")
  expect_equal(after$ind$FH, rowMeans(estimates))
  expect_equal(after$MSE$FH, rubin(estimates, sapply(fits, function(fit) fit$MSE$FH)))
  errors <- sapply(fits, function(fit) fit$model$coefficients$std.error)
  expect_equal(after$model$coefficients$std.error^2, unname(rubin(sapply(fits, coef), errors^2)))

  pooled <- example_districts
  pooled$direct_mean[sampled] <- rowMeans(column("direct_mean"))
  pooled$var_mean[sampled] <- rubin(column("direct_mean"), column("var_mean"))
  before <- fit_districts(tables, "log", pooling = "direct_rr")
  parts <- c("ind", "MSE", "CI")
  expect_equal(before[parts], fit_districts(pooled, "log", estimator = fh)[parts])

  # The two scales of pooling agree to first order, so neither may drop the imputation variance.
  share <- function(...) mean(fit_districts(tables, "arcsin", ...)$missing_share$Direct[sampled])
  expect_equal(share(pooling = "direct_rr") / share(), 1, tolerance = 0.05)
})

test_that("results ignore the order of rows and imputations, and follow the currency unit", {
  fit <- fit_districts(tables)
  shuffled <- tables[c(1, 4, 2, 3)]
  shuffled[[2]] <- shuffled[[2]][60:1, ]
  expect_equal(fit_districts(shuffled)[c("ind", "MSE")], fit[c("ind", "MSE")])
  for (unit in c(1e9, 1e-6)) {
    scaled <- lapply(tables, function(areas) {
      transform(areas, direct_mean = unit * direct_mean, var_mean = unit^2 * var_mean)
    })
    expect_equal(fit_districts(scaled)$MSE$FH / unit^2, fit$MSE$FH)
  }
})

test_that("an area is used unless no imputation gives it a variance, or one has no finite value", {
  tables[[2]]$var_mean[1] <- 0
  fit <- expect_silent(fit_districts(tables))
  expect_identical(fit$ind$Out[1], 0)
  tables[[3]]$direct_mean[2] <- 0
  expect_warning(fit <- fit_districts(tables, "log"), "Alenne")
  expect_identical(fit$ind$Out[1:2], c(0, 1))
  tables[[3]]$var_mean[1] <- NA
  expect_warning(fit <- fit_districts(tables), "Albeck")
  expect_true(fit$ind$Out[1] == 1 && all(is.finite(fit$MSE$FH)))
})

test_that("an imputed survey goes through direct() to estimates and benchmarks", {
  estimates <- suppressMessages(direct(
    "income", imputed_surveys(), "district", "weight",
    var = TRUE, B = 30, indicators = "Mean"
  ))
  covariates <- example_districts[c("district", "assets", "households")]
  areas <- suppressMessages(combine_data(covariates, "district", estimates))
  fit <- fh_mi(Mean ~ assets, "Mean_MSE", areas, "district", MSE = TRUE)
  expect_equal(fit$MSE$Direct[sampled], estimates$MSE$Mean)
  expect_equal(fit$missing_share$Direct[sampled], estimates$missing_share$Mean)
  expect_identical(estimators(fit, "FH", CI = TRUE)$ind$FH_Lower, fit$CI$lower$FH)
  share <- covariates$households / sum(covariates$households)
  expect_equal(sum(share * benchmark(fit, 14000, share, type = "ratio")$FH_Bench), 14000)
  expect_error(fh_mi(Mean ~ assets, "Mean_MSE", estimates), "combine_data")
})

test_that("bad input gets a clear message", {
  refused <- function(text, ...) expect_error(fit_districts(...), text, class = "saekit_error")
  changed <- function(name, value) {
    tables[[2]][1, name] <- value
    tables
  }
  refused("only one imputation", tables[1])
  refused("only one imputation", tables[[1]])
  refused("Albeck", list(tables[[1]], tables[[2]][-1, ]))
  refused("same sampled areas", changed("direct_mean", NA))
  refused("assets", changed("assets", 0))
  refused("between 0 and 1", changed("direct_head_count", 1.01), "arcsin")
  refused("imputation 2", changed("var_mean", -1))
  refused("method", tables, method = "reblup")
  refused("mse_type", tables, mse_type = "jackknife")
  refused("pooling", tables, pooling = "rubin")
})

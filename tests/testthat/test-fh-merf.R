skip_if_not_installed("ranger")

# The interaction scenario of Runge's section 4.3, with one covariate that is noise.
forest_areas <- function(sampled, unsampled = 0, seed = 1) {
  withr::local_seed(seed)
  n <- sampled + unsampled
  areas <- data.frame(x1 = runif(n), x2 = runif(n), z = runif(n), psi = runif(n, 0.08, 0.16))
  areas$truth <- 10 + 2 * areas$x1 * areas$x2 - 2 * areas$x2^2 + rnorm(n, sd = 0.2)
  areas$y <- replace(areas$truth + rnorm(n, sd = sqrt(areas$psi)), seq_len(n) > sampled, NA)
  areas
}

fit_forest <- function(data = small, fixed = y ~ x1 + x2 + z, num.trees = 60, tol = 0.02, ...) {
  fh_merf(fixed, "psi", data, num.trees = num.trees, tol = tol, ...)
}

# Section 4.2.1 as printed, with matrices. `out_of_bag` grows a forest for a response.
plain_merf <- function(y, psi, out_of_bag, variance, iterations) {
  f <- out_of_bag(y)
  precision <- diag(1 / psi)
  for (r in seq_len(iterations)) {
    inverse <- solve(diag(length(y)) / variance + precision)
    v <- drop(inverse %*% precision %*% (y - f))
    f <- out_of_bag(y - v)
    variance <- (sum(v^2) + sum(diag(inverse))) / length(y)
  }
  gamma <- variance / (variance + psi)
  list(estimate = gamma * y + (1 - gamma) * f, variance = variance, f = f)
}

small <- forest_areas(60, 10)
small_fit <- fit_forest(MSE = TRUE, B = 3)
large <- forest_areas(200, 100)
large_fit <- fit_forest(large, num.trees = 200, tol = 0.001, mtry = 2)

test_that("with the same forests, the fit equals the printed algorithm", {
  design <- small_fit$model$forest$design
  rows <- design$rows
  forest <- function(response) out_of_bag(design, grow_forest(design, response, 1))
  first <- data.frame(residual = small$y[rows] - forest(small$y[rows]), psi = small$psi[rows])
  start <- fh(residual ~ 1, "psi", first, method = "ml")$model$variance
  convergence <- small_fit$model$convergence
  plain <- plain_merf(small$y[rows], first$psi, forest, start, convergence$iterations)
  expect_equal(small_fit$ind$FH[rows], plain$estimate)
  expect_equal(small_fit$model$variance, plain$variance)
  expect_equal(
    convergence$trace$log_likelihood[convergence$iterations],
    -0.5 * sum(log(2 * pi * (plain$variance + first$psi)) +
                 (small$y[rows] - plain$f)^2 / (plain$variance + first$psi))
  )
})

test_that("the corrected variance takes off the variance of forests grown on fresh residuals", {
  model <- small_fit$model
  design <- model$forest$design
  rows <- design$rows
  spread <- sqrt(model$variance + small$psi[rows])
  scores <- c(scale((small$y[rows] - model$fitted[rows]) / spread)) * sqrt(60 / 59)
  forests <- sapply(1:10, function(draw) {
    residuals <- spread * resample_scores(scores, 60, 123, "forest error", draw)
    response <- model$fitted[rows] + (1 - model$gamma$Gamma[rows]) * residuals
    out_of_bag(design, grow_forest(design, response, 1))
  })
  noise <- sum((forests - rowMeans(forests))^2) / (60 * 9)
  expect_equal((model$variance - model$variance_corrected) / noise, 1, tolerance = 1e-6)
})

test_that("the fit agrees with plain R on ranger, up to the forest's randomness", {
  sample <- large[1:200, ]
  last <- NULL
  forest <- function(response) {
    last <<- ranger::ranger(
      x = sample[1:3], y = response, case.weights = 1 / sample$psi, num.trees = 200, mtry = 2,
      seed = 9, num.threads = 1
    )
    last$predictions
  }
  plain <- plain_merf(sample$y, sample$psi, forest, 0.1, 25)
  expect_equal(large_fit$model$variance / plain$variance, 1, tolerance = 0.1)
  expect_lt(sqrt(mean((large_fit$ind$FH[1:200] - plain$estimate)^2)), 0.04)
  unsampled <- predict(last, large[201:300, ], seed = 1, num.threads = 1)$predictions
  expect_lt(sqrt(mean((large_fit$ind$FH[201:300] - unsampled)^2)), 0.05)
})

test_that("the forest beats a line, and the correction brings its variance nearer the truth", {
  line <- fh(y ~ x1 + x2 + z, "psi", large)
  expect_lt(sum((large_fit$ind$FH - large$truth)^2), sum((line$ind$FH - large$truth)^2))
  model <- large_fit$model
  expect_lt(abs(model$variance_corrected - 0.04), abs(model$variance - 0.04))
})

test_that("the bootstrap MSE is near the true error, and follows each area's variance", {
  areas <- forest_areas(120, 60, seed = 2)
  withr::local_seed(2)
  areas$psi[1:40] <- 0.01
  areas$y[1:40] <- areas$truth[1:40] + rnorm(40, sd = 0.1)
  fit <- fit_forest(areas, y ~ x1 + x2, num.trees = 100, MSE = TRUE, B = 15, level = 0.8)
  group <- rep(1:3, c(40, 80, 60))
  ratio <- tapply(fit$MSE$FH, group, mean) / tapply((fit$ind$FH - areas$truth)^2, group, mean)
  expect_true(all(ratio > 0.6 & ratio < 1.6))
  covered <- mean(fit$CI$lower$FH < areas$truth & areas$truth < fit$CI$upper$FH)
  expect_equal(covered, 0.8, tolerance = 0.12)
  expect_identical(fit$successful_bootstraps, 15L)
})

test_that("the bootstrap's area variance can be chosen", {
  estimated <- fit_forest(MSE = TRUE, B = 3, boot_variance = "estimated")
  corrected <- fit_forest(MSE = TRUE, B = 3, boot_variance = "corrected")
  expect_identical(estimated$ind, corrected$ind)
  expect_gt(mean(estimated$MSE$FH), mean(corrected$MSE$FH))
})

test_that("results follow the currency, and ignore row order, units and threads", {
  withr::local_seed(1)
  order <- sample(70)
  changed <- transform(small[order, ], y = 1e6 * y, psi = 1e12 * psi, x1 = x1 / 1e6, x2 = 1e9 * x2)
  fit <- fit_forest(changed, MSE = TRUE, B = 3, cpus = 1)
  expect_equal(fit$ind$FH, 1e6 * small_fit$ind$FH[order])
  expect_equal(fit$MSE$FH, 1e12 * small_fit$MSE$FH[order])
  expect_false(identical(fit_forest(seed = 1)$ind, small_fit$ind))
  expect_identical(fit_forest(seed = 0)$ind, fit_forest(seed = 0)$ind)
})

test_that("R's seed is neither changed nor created", {
  withr::local_seed(1)
  before <- .Random.seed
  partial_dependence(fit_forest(), points = 2)
  expect_identical(.Random.seed, before)
  rm(".Random.seed", envir = globalenv())
  partial_dependence(fit_forest(), points = 2)
  expect_false(exists(".Random.seed", globalenv()))
})

test_that("categories, odd names and more covariates than areas are accepted", {
  data <- small
  data$`soil type` <- rep_len(c("loam", "clay", "sand"), 70)
  fixed <- y ~ x2 + `soil type` + I(x1 > 0.5) + poly(z, 2)
  text <- fit_forest(data, fixed)
  data$`soil type` <- factor(data$`soil type`, c("sand", "peat", "loam", "clay"))
  expect_identical(fit_forest(data, fixed)$ind, text$ind)
  expect_identical(partial_dependence(text, "soil type")$level, c("clay", "loam", "sand"))
  data$`soil type`[70] <- "peat"
  expect_error(fit_forest(data, fixed), "peat", class = "saekit_error_new_category")

  withr::local_seed(1)
  wide <- cbind(small[1:25, c("y", "psi")], matrix(runif(25 * 30), 25))
  expect_identical(nrow(variable_importance(fit_forest(wide, y ~ .))), 30L)
  expect_warning(fit_forest(cbind(small, k = 1), y ~ x2 + k), class = "saekit_warning_collinear")
})

test_that("a very precise area still gets an out-of-bag prediction", {
  expect_equal(proportions(case_weights(c(1, 2, 4, 2), 500)), c(4, 2, 1, 2) / 9)
  weights <- case_weights(c(1e-9, 1e-6, rep(1:2, 10)), 500)
  expect_equal(weights[1:2] / mean(weights), c(3, 3))
  expect_equal(weights[3] / weights[4], 2)
  data <- small
  data$psi[1] <- 1e-8
  expect_equal(fit_forest(data)$ind$FH[1], data$y[1], tolerance = 1e-6)
})

test_that("a transformed fit is the plain fit on that scale, transformed back", {
  data <- transform(small, y = exp(y), psi = psi * exp(2 * y))
  naive <- fit_forest(data, transformation = "log", backtransformation = "naive")
  expect_equal(naive$ind$FH, exp(small_fit$ind$FH))
  variance <- small_fit$model$variance
  spread <- ifelse(is.na(small$y), variance, variance * small$psi / (variance + small$psi))
  fit <- fit_forest(data, transformation = "log", MSE = TRUE, B = 3)
  expect_equal(fit$ind$FH, exp(small_fit$ind$FH + spread / 2))
  expect_equal(median(fit$MSE$FH / fit$ind$FH^2 / small_fit$MSE$FH), 1, tolerance = 0.25)

  rates <- fh_merf(direct_head_count ~ assets + urban, "var_head_count", example_districts,
    transformation = "arcsin", eff_smpsize = "n_eff", num.trees = 60, tol = 0.02, MSE = TRUE, B = 2
  )
  expect_true(all(rates$CI$lower$FH >= 0 & rates$CI$upper$FH <= 1))
})

test_that("convergence and a variance of zero are reported", {
  expect_warning(fit <- fit_forest(maxit = 3, tol = 0), class = "saekit_warning_convergence")
  expect_false(fit$model$convergence$converged)
  expect_identical(fit$model$convergence$trace$iteration, 1:3)
  expect_output(print(fit$model), "Not converged after 3 iterations")
  expect_gte(small_fit$model$convergence$iterations, 10)
  noisy <- transform(small, psi = 100 * psi)
  expect_warning(fit <- fit_forest(noisy), class = "saekit_warning_zero_variance")
  expect_equal(fit$ind$FH[1:60], fitted(fit))
})

test_that("tuning arguments reach ranger, and bad input is refused by name", {
  stumps <- fit_forest(max.depth = 1)
  expect_lt(var(fitted(stumps)), var(fitted(small_fit)))
  expect_error(fit_forest(ntree = 5), "ntree", class = "saekit_error_argument")
  expect_error(fit_forest(mse = TRUE), "MSE", class = "saekit_error_argument")
  expect_error(fit_forest(case.weights = 1), "case.weights", class = "saekit_error_argument")
  expect_error(fit_forest(mtry = 4), "mtry", class = "saekit_error")
  expect_error(fit_forest(splitrule = "best"), class = "saekit_error_forest")
  expect_error(fit_forest(num.trees = 2), "num.trees", class = "saekit_error_forest")
  expect_error(fit_forest(small[1:19, ]), "20 areas", class = "saekit_error_too_little_data")
  expect_error(fit_forest(transform(small, y = 1)), class = "saekit_error_too_little_data")
  expect_error(fit_forest(fixed = y ~ 1), class = "saekit_error_formula")
  expect_error(fit_forest(transformation = "logit"), "between 0 and 1", class = "saekit_error")
  expect_error(partial_dependence(small_fit, "x3"), "variables", class = "saekit_error_argument")
  expect_error(variable_importance(fh(y ~ x1, "psi", small)), class = "saekit_error_argument")
})

test_that("importance and partial dependence recover the scenario", {
  for (type in c("permutation", "impurity")) {
    expect_identical(variable_importance(large_fit, type)$variable, c("x2", "x1", "z"))
  }
  curves <- partial_dependence(large_fit, points = 9)
  x2 <- curves[curves$variable == "x2", ][2:8, ]
  expect_lt(max(abs(x2$prediction - (10 + x2$value - 2 * x2$value^2))), 0.15)
  expect_lt(diff(range(curves$prediction[curves$variable == "z"])), 0.2)

  stored <- large_fit$model$forest
  again <- out_of_bag(stored$design, grow_forest(stored$design, stored$response, 1))
  expect_identical(again, fitted(large_fit)[stored$design$rows])
})

test_that("the plots show the tables", {
  skip_if_not_installed("ggplot2")
  importance <- variable_importance(small_fit)
  expect_equal(ggplot2::layer_data(plot(importance))$x, importance$importance)
  fit <- fit_forest(cbind(small, soil = c("clay", "sand")), y ~ x2 + soil)
  curves <- partial_dependence(fit, c("x2", "soil"), points = 4)
  built <- ggplot2::ggplot_build(plot(curves))
  expect_equal(built$data[[2]]$y, curves$prediction)
  expect_identical(intersect(built$layout$panel_params[[2]]$x$get_labels(), c("clay", "sand")),
                   c("clay", "sand"))
  expect_true(all(c("convergence", "importance") %in% names(plot(fit, draw = FALSE))))
})

test_that("the result works with the shared tools", {
  table <- as.data.frame(estimators(small_fit, "FH", MSE = TRUE, CI = TRUE))
  expect_identical(table$FH_Upper, small_fit$CI$upper$FH)
  expect_equal(fitted(small_fit) + as.vector(ranef(small_fit)), small_fit$ind$FH[1:60])
  expect_identical(variance_components(small_fit)[["area"]], small_fit$model$variance)
  expect_error(coef(small_fit), class = "saekit_error_no_model")
  expect_equal(mean(benchmark(small_fit, 10, rep(1 / 70, 70), "ratio")$FH_Bench), 10)
  expect_lt(length(serialize(small_fit, NULL)), 5e4)
})

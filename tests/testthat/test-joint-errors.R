test_that("packed errors keep their correlations, whatever their scale or a wild replicate", {
  withr::local_seed(1)
  errors <- correlated_errors(matrix(c(1, 0.8, 0.8, 1), 2), 200) * c(1e-6, 1e9)
  packed <- core_pack_errors(0 * errors, errors)
  expect_identical(dim(packed), c(2L, 10L))
  unpacked <- core_unpack_errors(packed)
  expect_gt(min(diag(cor(t(unpacked), t(errors[, 1:130])))), 0.99)
  expect_equal(cor(t(unpacked))[1, 2], cor(t(errors[, 1:130]))[1, 2], tolerance = 0.03)
  errors[1, 1:2] <- c(NaN, 1e-4)
  unpacked <- core_unpack_errors(core_pack_errors(0 * errors, errors))
  expect_identical(unpacked[1, 1:2], c(0, 7))
  expect_gt(cor(unpacked[1, 3:130], errors[1, 3:130]), 0.95)
})

test_that("the packing is that of saved results", {
  # A step is half the mean absolute error, and the first replicate has the lowest four bits.
  packed <- core_pack_errors(rbind(c(0, 0, 0)), rbind(c(1, -2, 3)))
  expect_identical(packed, rbind(1 + 14 * 16 + 3 * 256))
})

test_that("shared factors are kept, and the replicates' noise is not", {
  withr::local_seed(2)
  error_of <- function(correlation) {
    size <- nrow(correlation)
    fit <- toy_joint_result(-seq_len(size), 1, correlated_errors(correlation))
    implied_correlations(fit) - correlation[lower.tri(correlation)]
  }
  # The replicates' own correlations would be off by 0.09.
  expect_lt(sqrt(mean(error_of(diag(200))^2)), 0.02)
  for (size in c(40, 200)) {
    loadings <- cbind(0.6, seq(-0.5, 0.5, length.out = size))
    error <- error_of(`diag<-`(tcrossprod(loadings), 1))
    expect_lt(sqrt(mean(error^2)), 0.08)
  }
  # Principal components would give 0.75 for two domains.
  pairs <- replicate(20, error_of(matrix(c(1, 0.5, 0.5, 1), 2)))
  expect_lt(abs(mean(pairs)), 0.04)
})

test_that("groups keep their own correlations, of either sign, in differences and in draws", {
  withr::local_seed(3)
  groups <- rep(1:100, each = 2)
  within <- rep(c(0.9, -0.9), 50)
  correlation <- `diag<-`(outer(groups, groups, "==") * within[groups], 1)
  estimate <- -10 * groups + 0:1
  fit <- toy_joint_result(estimate, 1, correlated_errors(correlation), groups)
  found <- implied_correlations(fit)
  true <- correlation[lower.tri(correlation)]
  expect_lt(max(abs(found - true)[true != 0]), 0.1)
  expect_lt(sqrt(mean(found[true == 0]^2)), 0.06)
  for (group in 1:2) {
    chance <- exceedance(fit, top = 2 * group - 1)$Probability[2 * group]
    expect_equal(chance, pnorm(1 / sqrt(2 - 2 * within[group])), tolerance = 0.03)
  }
})

test_that("area-level errors have the covariance of the best linear predictor's", {
  for (spatial in c(FALSE, TRUE)) {
    ring <- ring_fit(spatial)
    expected <- cov2cor(ring$covariance)[lower.tri(ring$covariance)]
    expect_gt(max(expected), 0.1)
    expect_equal(implied_correlations(ring$fit), expected, tolerance = 1e-5)
  }
})

test_that("unit-level errors are correlated as the coefficients' covariance says", {
  withr::local_seed(5)
  census <- data.frame(area = rep(1:30, each = 400))
  census$x <- c(rnorm(20), rep(c(-9, 9), 5))[census$area]
  census$y <- census$x + rnorm(30, sd = 0.5)[census$area] + rnorm(nrow(census))
  fit <- ebp(y ~ x, census, "area", census[census$area <= 20 & seq_len(400) <= 10, ], "area",
    threshold = 0, transformation = "no", indicators = "Mean", MSE = TRUE, B = 130, misfit = "none"
  )
  x <- cbind(1, census$x[400 * 21:30])
  own <- variance_components(fit)[["area"]] + variance_components(fit)[["unit"]] / 400
  expected <- cov2cor(x %*% vcov(fit) %*% t(x) + diag(own, 10))
  fit$ind <- fit$ind[21:30, ]
  fit$MSE <- fit$MSE[21:30, ]
  expect_gt(expected[1, 3], 0.6)
  expect_lt(max(abs(implied_correlations(fit) - expected[lower.tri(expected)])), 0.15)
})

test_that("parts of an area share its effect, and a benchmark ties its areas", {
  data <- model_data(1, areas = 60, size = 200, sampled = 10)
  data$census$half <- paste(data$census$area, seq_len(200) > 100)
  data$census$pair <- (data$census$area + 1) %/% 2
  neighbours <- function(fit) {
    pairs <- matrix(fit$ind$Domain, ncol = 2, byrow = TRUE)
    pairs <- differences(fit, tail(names(fit$ind), 1), pairs)
    mean(pairs$MSE) / (2 * mean(fit$MSE[[ncol(fit$MSE)]]))
  }
  fit <- function(...) without_notes(fit_model_data(data, MSE = TRUE, B = 50, misfit = "none", ...))
  # Of an area's error of 0.29 + 0.04, the halves' own is 0.04.
  expect_equal(neighbours(fit(aggregate_to = "half")), 0.12, tolerance = 0.3)
  targets <- aggregate(cbind(Mean = y) ~ pair, data$census, mean)
  expect_equal(neighbours(fit(benchmark = targets, benchmark_level = "pair")), 2, tolerance = 0.02)
})

test_that("the misfit's bias cancels in a difference, and the areas' own terms do not", {
  withr::local_seed(6)
  fit <- toy_joint_result(c(-5, -7), 3, matrix(0, 2, 13))
  with_allowance <- function(shift = 0, shared = 0, own = 0) {
    fit$joint$Mean$allowance <- lapply(list(shift = shift, shared = shared, own = own), rep_len, 2)
    differences(fit)$MSE
  }
  # Each MSE of 9 is 5 of the model's, and 4 of the allowance.
  expect_equal(with_allowance(own = 4), 18)
  expect_equal(with_allowance(shared = 4), 10)
  expect_equal(with_allowance(shift = 2), 10)
  expect_equal(with_allowance(shift = c(2, -2)), 26)
})

test_that("a contradicted model's allowance adds up, and is used whichever errors show it", {
  data <- model_data(2, error = function(n) rnorm(n) * rep(c(0.2, 2), each = 100))
  fit <- function(misfit) {
    without_notes(ebp(y ~ x + z, data$census, "area", data$survey, "area",
      threshold = 16, transformation = "no", indicators = "Head_Count", MSE = TRUE, B = 30,
      misfit = misfit
    ))
  }
  fits <- lapply(c(none = "none", intervals = "intervals", all = "all"), fit)
  expect_true(fits$all$misfit$contradicted)
  parts <- fits$all$joint$Head_Count$allowance
  expect_equal(parts$shift^2 + parts$shared + parts$own, fits$all$MSE[[2]] - fits$none$MSE[[2]])
  expect_identical(differences(fits$intervals), differences(fits$all))
  expect_gt(mean(differences(fits$all)$MSE), 1.5 * mean(differences(fits$none)$MSE))
})

test_that("a result keeps 80 bytes for each domain and indicator, whatever B is", {
  fit <- fit_model_data(model_data(1, size = 25), MSE = TRUE, B = 400, misfit = "none")
  expect_identical(dim(fit$joint$Mean$errors), c(40L, 10L))
  expect_length(unlist(fit$joint), 400)
})

kernel_results <- function(set, any = 1) {
  withr::local_seed(1)
  input <- list(x = runif(203, 0, 10), weights = runif(203))
  c(input, core_run_kernels(set, input$x, input$weights, any))
}

test_that("every kernel set agrees with plain R", {
  for (set in core_kernel_sets()) {
    out <- kernel_results(set)
    x <- out$x
    w <- out$weights
    expect_equal(out$moved, 2 * x + 3 + 5 * w)
    expect_identical(out$range, range(x))
    expect_equal(c(out$sum, out$dot), c(sum(x), sum(x * w)))
    tiled <- rbind(matrix(x[1:24], 8), matrix(x[25:48], 8))
    expect_equal(out$linear, c(tiled %*% matrix(w[1:12], 3)))
    expect_equal(out$moments, c(t(rowsum(w * outer(x %% 1, 0:3, "^"), floor(x)))))
    expect_equal(out$convolved, vapply(1:32, function(i) sum(x[i + 0:4] * w[1:5]), 0))
    expect_lt(max(abs(out$scores - qnorm((out$words + 0.5) / 2^32))), 1e-5)
  }
})

test_that("every set's kernels for tiles agree with plain R", {
  withr::local_seed(1)
  x <- c(0, 1, 0.5, 1e-12, runif(199))
  w <- runif(203)
  tile <- matrix(x[1:200], 8) + outer(x[1:8], w[1:25], "+")
  # Three blocks of 8 columns, of which the first and the last are merged
  order_of <- function(lane) {
    outer <- c(1:8, 17:24)[order(lane[c(1:8, 17:24)])]
    c(outer[1:8], 8 + order(lane[9:16]), outer[9:16], 25)
  }
  ordered <- function(values) values[cbind(1:8, c(t(apply(tile, 1, order_of))))]
  held <- pmin(pmax(2 * x - 0.5, 0), 1)
  for (set in core_kernel_sets()) {
    out <- core_run_tile_kernels(set, x, w)
    expect_lt(max(abs(out$angles - asin(sqrt(x)))), 1e-11)
    expect_equal(out$terms, w * pmax(1 - held / 0.7, 0)^2)
    expect_equal(out$powered, 5 * pmin(pmax(2 * x - 0.5, 0)^3, exp(0.2)) + 7)
    expect_equal(out$combined, drop(matrix(x[1:201], 67) %*% w[1:3]))
    expect_equal(out$powers, colSums(w * outer(x - 0.5, 1:4, "^")))
    expect_equal(out$sums, drop(tile %*% (1 + 2 * 0:24)))
    expect_equal(out$tile[1:200], ordered(tile))
    expect_identical(out$carried[1:200], ordered(matrix(w[1:200], 8)))
  }
})

test_that("wider vectors do not change a bit", {
  # Where the processor has one of these sets or none, there is nothing to tell apart.
  sets <- intersect(core_kernel_sets(), c("avx2", "avx512"))
  x <- seq(0.001, 0.999, length.out = 203)
  results <- lapply(sets, function(set) {
    c(kernel_results(set, 20 * x), core_run_tile_kernels(set, x, rev(x)))
  })
  expect_lte(length(unique(results)), 1)
})

test_that("exp and log keep full precision, and their limits", {
  for (set in core_kernel_sets()) {
    x <- seq(-700, 700, length.out = 5001)
    expect_lt(max(abs(kernel_results(set, x)$exp / exp(x) - 1)), 2e-15)
    y <- c(exp(x[x != 0]), 5e-324, 1 + 10^-(1:15))
    expect_lt(max(abs(kernel_results(set, y)$log / log(y) - 1)), 2e-15)
    edges <- kernel_results(set, c(-Inf, -800, 0, 800, Inf, NaN))
    expect_identical(edges$exp[1:5], c(0, 0, 1, Inf, Inf))
    expect_identical(is.nan(edges$log), c(TRUE, TRUE, FALSE, FALSE, FALSE, TRUE))
    expect_identical(edges$log[c(3, 5)], c(-Inf, Inf))
  }
})

test_that("all kernel sets draw the same uniform words", {
  words <- lapply(core_kernel_sets(), function(set) kernel_results(set)$words)
  for (other in words) expect_identical(other, words[[1]])
  expect_gt(chisq.test(tabulate(words[[1]] %% 256 + 1))$p.value, 1e-3)
  expect_gt(chisq.test(tabulate(words[[1]] %/% 2^24 + 1))$p.value, 1e-3)
})

test_that("streams at neighbouring addresses are independent normals", {
  draws <- cbind(
    core_normal_stream(1, "a", "x", 1, 2e4), core_normal_stream(2, "a", "x", 1, 2e4),
    core_normal_stream(1, "b", "x", 1, 2e4), core_normal_stream(1, "a", "y", 1, 2e4),
    core_normal_stream(1, "a", "x", 2, 2e4)
  )
  expect_lt(max(abs(cov(cbind(draws[-1, ], draws[-2e4, 1])) - diag(6))), 0.04)
  expect_gt(shapiro.test(draws[1:5000, 1])$p.value, 1e-3)
  firsts <- vapply(1:4000, function(b) core_normal_stream(1, "a", "x", b, 1), 0)
  expect_gt(shapiro.test(firsts)$p.value, 1e-3)
  expect_lt(abs(cor(firsts[-1], firsts[-4000])), 0.06)
})

test_that("ranking agrees with order(), whatever the spread", {
  withr::local_seed(1)
  shapes <- list(
    rnorm, function(n) exp(rnorm(n, sd = 9)), function(n) round(runif(n) * 3),
    function(n) rep(2, n), function(n) runif(n) * 1e-320
  )
  for (shape in shapes) {
    for (n in c(0, 1, 2, 3, 4, 50, 3000)) {
      x <- shape(n)
      w <- runif(n)
      expect_identical(core_rank(x, double())[[1]], sort(x))
      expect_identical(core_rank(x, w), list(sort(x), w[order(x, w)]))
    }
  }
})

test_that("searches and quadrature meet closed forms", {
  found <- core_search(function(x) x * log(x) - 2 * log(2), 0.01, 5)
  expect_equal(found, list(minimum = exp(-1), root = 2), tolerance = 1e-7)
  for (n in c(3, 9, 60)) {
    rule <- core_gauss_hermite(n)
    expect_equal(drop(rule$weights %*% outer(rule$nodes, 0:4, "^")), c(1, 0, 1, 0, 3))
  }
})

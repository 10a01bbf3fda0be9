# fh_time() for mean incomes, unless the arguments say otherwise.
fit_fh_time <- function(...) {
  arguments <- list(
    fixed = direct_mean ~ assets + factor(year), vardir = "var_mean",
    combined_data = saekit::example_panel, domains = "district", time = "year",
    error_correlation = c(0.5, 0), MSE = TRUE
  )
  given <- list(...)
  arguments[names(given)] <- given
  do.call(saekit::fh_time, arguments)
}

# A panel from the Rao-Yu model, with sampling errors correlated at `overlap` one period apart.
simulate_panel <- function(areas, periods, overlap = 0) {
  lags <- abs(outer(seq_len(periods), seq_len(periods), "-"))
  count <- areas * periods
  draw <- function(covariance) c(crossprod(chol(covariance), matrix(stats::rnorm(count), periods)))
  data <- data.frame(
    area = rep(seq_len(areas), each = periods), year = seq_len(periods), x = stats::rnorm(count),
    psi = stats::runif(count, 0.3, 1.2)
  )
  data$truth <- 20 + data$x + draw(1 + 0.5^lags)
  data$y <- data$truth + sqrt(data$psi) * draw(overlap^lags)
  data
}

# The panel that tools/make-fixtures-fh-time.R runs through sae2.
peer_panel <- function() withr::with_seed(3, simulate_panel(30, 5, 0.4))

# The Rao-Yu model in full matrices, with numerical derivatives. `theta` is the two variances and
# the autocorrelation. `errors` is the second-order covariance of the predictions' errors.
plain_rao_yu <- function(data, theta, overlap, restricted = TRUE) {
  lags <- abs(outer(data$year, data$year, "-"))
  same <- outer(data$area, data$area, "==")
  seen <- !is.na(data$y)
  x <- cbind(1, data$x)
  effects <- function(theta) same * (theta[1] + theta[2] * theta[3]^lags)
  sampling <- same * overlap^lags * sqrt(outer(data$psi, data$psi))
  total <- function(theta) (effects(theta) + sampling)[seen, seen]
  weights <- function(theta) effects(theta)[, seen] %*% solve(total(theta))
  g1 <- function(theta) effects(theta) - weights(theta) %*% effects(theta)[seen, ]
  slopes <- function(f) {
    lapply(1:3, function(k) (f(theta + 1e-5 * (1:3 == k)) - f(theta - 1e-5 * (1:3 == k))) / 2e-5)
  }
  inverse <- solve(total(theta))
  weighted <- inverse %*% x[seen, ]
  q <- solve(crossprod(x[seen, ], weighted))
  beta <- q %*% crossprod(weighted, data$y[seen])
  residuals <- data$y[seen] - x[seen, ] %*% beta
  lost <- weighted %*% q %*% t(weighted)
  p <- inverse - restricted * lost
  moved <- slopes(total)
  information <- sapply(moved, function(a) sapply(moved, function(b) sum(t(p %*% a) * (p %*% b))))
  uncertainty <- solve(information / 2)
  bias <- -(!restricted) * uncertainty %*% sapply(moved, function(a) sum(lost * a) / 2)
  left <- x - weights(theta) %*% x[seen, ]
  errors <- g1(theta) + left %*% q %*% t(left) - Reduce(`+`, Map(`*`, bias, slopes(g1)))
  turned <- slopes(weights)
  for (i in 1:3) {
    for (j in 1:3) {
      errors <- errors + 2 * uncertainty[i, j] * turned[[i]] %*% total(theta) %*% t(turned[[j]])
    }
  }
  list(
    prediction = c(x %*% beta + weights(theta) %*% residuals), errors = errors,
    score = sapply(moved, function(a) {
      sum((inverse %*% residuals) * (a %*% inverse %*% residuals)) - sum(p * a)
    })
  )
}

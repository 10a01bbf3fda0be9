bootstrap_criteria <- c("AICc", "AICb1", "AICb2", "KICc", "KICb1", "KICb2")

# A one-row data frame of the criteria that the model has, from the sampled areas. Those of
# Marhuenda, Morales and Pardo (2014) need independent areas, and `replicates` above 1.
area_criteria <- function(areas, estimator, fit, replicates = 0, seed = 123, cpus = 1) {
  criteria <- if (is.finite(fit$log_likelihood)) {
    deviance <- -2 * fit$log_likelihood
    count <- length(fit$beta) + variance_parameter_count(estimator)
    aic <- kic <- NULL
    if (replicates > 1 && estimator$family == "plain") {
      runner <- new_runner(cpus)
      penalty <- call_core(core_area_penalties(areas, estimator, fit, replicates, seed, runner))
      report_failed_replicates(penalty$successes, replicates)
      aic <- deviance + c(AICc = penalty$c, AICb1 = penalty$b1, AICb2 = penalty$b2)
      kic <- stats::setNames(aic + penalty$symmetry, sub("A", "K", names(aic)))
    }
    c(
      loglike = fit$log_likelihood, AIC = deviance + 2 * count, aic,
      BIC = deviance + log(sum(areas$sampled)) * count, KIC = deviance + 3 * count, kic
    )
  }
  new_frame(as.list(c(criteria, area_r_squared(areas, fit))), 1)
}

variance_parameter_count <- function(estimator) {
  switch(estimator$family,
    spatial = 2,
    time = 2 + (diff(estimator$autocorrelation) > 0),
    1
  )
}

# The adjusted R-squared of least squares, and that of Lahiri and Suntornchost (2015), which takes
# the sampling error out of both mean squares. Logarithms keep it finite when that error dominates.
area_r_squared <- function(areas, fit) {
  psi <- of_sampled(areas$psi, areas)
  freedom <- length(psi) - length(fit$beta)
  squares <- c(fit$ols_squares / freedom, stats::var(of_sampled(areas$y, areas)))
  total <- sum(psi)
  absorbed <- c(crossprod(of_sampled(fit$leverage, areas), psi))
  noise <- c(max(total - absorbed, 0) / freedom, total / length(psi))
  log_signal <- log(squares) + stats::plogis(-2 * noise / squares, log.p = TRUE)
  c(AdjR2 = 1 - squares[1] / squares[2], FH_R2 = 1 - exp(log_signal[1] - log_signal[2]))
}

# fh_time() beside sae2, and its growth with the number of areas. One thread each: set
# OPENBLAS_NUM_THREADS=1 if R uses a threaded BLAS. Usage: Rscript fh-time.R
library(saekit)
source(system.file("benchmarks", "timing.R", package = "saekit"))
options(saekit.cpus = 1)

make_panel <- function(areas, periods) {
  set.seed(1)
  count <- areas * periods
  covariance <- 1 + 0.5^abs(outer(seq_len(periods), seq_len(periods), "-"))
  panel <- data.frame(
    area = rep(seq_len(areas), each = periods), year = seq_len(periods), x1 = rnorm(count),
    x2 = runif(count), psi = runif(count, 0.5, 2)
  )
  effects <- c(crossprod(chol(covariance), matrix(rnorm(count), periods)))
  panel$y <- 1 + panel$x1 - panel$x2 + effects + rnorm(count, sd = sqrt(panel$psi))
  panel
}

panel <- make_panel(200, 5)
covariances <- lapply(split(panel$psi, panel$area), diag)
ours <- function() fh_time(y ~ x1 + x2, "psi", panel, "area", "year", MSE = TRUE)
fit <- ours()
invisible(loadNamespace("sae2"))
print_ratios(side_by_side(
  "200 areas by 5 periods", ours(),
  peer <- sae2::eblupRY(y ~ x1 + x2, 200, 5, covariances, data = panel), "sae2"
))

gap <- function(ours, theirs) max(abs(ours - theirs) / pmax(abs(theirs), 1))
variances <- variance_components(fit)
rho <- fit$model$autocorrelation
parameters <- c(variances[["period"]] * (1 - rho^2), variances[["area"]], rho)
print_ratios(data.frame(
  `largest difference in` = c("variances and autocorrelation", "estimates", "MSEs"),
  from_sae2 = c(
    gap(parameters, peer$delta), gap(fit$ind$FH, peer$eblup), gap(fit$MSE$FH, peer$eblup.mse)
  ),
  check.names = FALSE
))

growth <- function(areas) {
  memory <- eval(bquote(peak_memory(
    panel <- .(make_panel)(.(areas), 10),
    fh_time(y ~ x1 + x2 + factor(year), "psi", panel, "area", "year", MSE = TRUE)
  )))
  data.frame(
    areas,
    periods = 10, cpu_s = memory[["cpu_s"]], extra_mb = memory[["extra_mb"]],
    process_mb = memory[["setup_mb"]] + memory[["extra_mb"]]
  )
}
print_ratios(growth(1000), growth(10000))

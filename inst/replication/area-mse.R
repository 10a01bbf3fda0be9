# The bias of each MSE of fh() and the coverage of its intervals, where the model holds: 80 sampled
# and 20 unsampled areas on a grid. Usage: Rscript area-mse.R [runs = 400]
library(saekit)
source(system.file("replication", "common.R", package = "saekit"))
runs <- run_count(400)
options(cli.progress_show_after = Inf)

set.seed(1)
adjacent <- as.matrix(dist(expand.grid(1:10, 1:10))) == 1
neighbours <- adjacent / rowSums(adjacent)
unsampled <- seq_len(100) %in% sample(100, 20)
x <- rnorm(100)
noise <- runif(100, 0.3, 2)

# Each scale's intercept, unit (the area effects' SD), inverse, and the inverse's derivative.
scales <- list(
  no = list(10, 1, identity, function(value) 1),
  log = list(9, 0.2, exp, exp),
  arcsin = list(0.5, 0.07, function(value) sin(pmax(value, 0))^2, function(value) sin(2 * value)),
  logit = list(-1, 0.3, plogis, dlogis)
)

draw <- function(transformation, correlation, x_variance) {
  scale <- setNames(scales[[transformation]], c("centre", "unit", "inverse", "slope"))
  value <- scale$centre + scale$unit * (x + solve(diag(100) - correlation * neighbours, rnorm(100)))
  psi <- scale$unit^2 * noise
  observed <- replace(value + rnorm(100, sd = sqrt(psi)), unsampled, NA)
  data.frame(
    x = x + rnorm(100, sd = sqrt(x_variance)), truth = scale$inverse(value),
    y = scale$inverse(observed), variance = psi * scale$slope(observed)^2, n = 1 / (4 * psi)
  )
}

study <- function(method = "reml", mse_type = "analytical", transformation = "no", back = NULL,
                  spatial = FALSE) {
  x_variance <- if (method == "me") 0.2 else 0
  results <- replicate(runs, {
    data <- draw(transformation, if (spatial) 0.6 else 0, x_variance)
    fit <- suppressWarnings(classes = "saekit_warning", fh(
      y ~ x, "variance", data,
      method = method, transformation = transformation, backtransformation = back,
      eff_smpsize = "n", correlation = if (spatial) "spatial" else "no",
      corMatrix = if (spatial) neighbours, MSE = TRUE, mse_type = mse_type,
      Ci = if (method == "me") array(c(0, 0, 0, x_variance), c(2, 2, 100)),
      B = if (spatial) 20 else 50, seed = sample.int(1e6, 1), cpus = 1
    ))
    covered <- fit$CI$lower$FH <= data$truth & data$truth <= fit$CI$upper$FH
    cbind(square = (fit$ind$FH - data$truth)^2, mse = fit$MSE$FH, covered)
  })
  measures <- function(areas) {
    bias <- function(kept) {
      ratio <- rowMeans(results[areas, "mse", kept]) / rowMeans(results[areas, "square", kept])
      100 * (mean(sqrt(ratio)) - 1)
    }
    coverage <- 100 * mc_mean(t(results[areas, "covered", ]))
    c(with_se(mc_jackknife(bias, runs), 1), with_se(coverage, 1))
  }
  model <- c(if (spatial) "spatial", method, if (!is.null(back)) c(transformation, back))
  c(paste(model, collapse = " "), mse_type, measures(!unsampled), measures(unsampled))
}

rows <- rbind(
  study("reml"), study("ml"), study("amrl"), study("ampl"), study("amrl_yl"), study("ampl_yl"),
  study(mse_type = "jackknife"), study(mse_type = "weighted_jackknife"), study(mse_type = "boot"),
  study(transformation = "log", back = "bc_crude"),
  study("ml", transformation = "log", back = "bc_sm"),
  study(transformation = "arcsin", back = "bc"),
  study(mse_type = "jackknife", transformation = "arcsin", back = "naive"),
  study(mse_type = "boot", transformation = "arcsin", back = "bc"),
  study(mse_type = "boot", transformation = "logit", back = "bc"),
  study("me", "jackknife"),
  study("reblup", "pseudo"), study("reblupbc", "pseudo"), study("reblup", "boot"),
  study(spatial = TRUE), study("ml", spatial = TRUE),
  study(mse_type = "spatialparboot", spatial = TRUE),
  study(mse_type = "spatialnonparbootbc", spatial = TRUE)
)
colnames(rows) <- c(
  "Model", "MSE", "RMSE bias %", "Coverage %", "Unsampled: RMSE bias %", "Unsampled: coverage %"
)
print_table(as.data.frame(rows))

# Runge (2023), Tables 2.3 and 2.4: Fay-Herriot estimates from multiply imputed surveys.
# Run with: Rscript inst/replication/fh-mi.R [runs] [bootstrap replicates]

library(saekit)
source(system.file("replication", "common.R", package = "saekit"))
runs <- run_count(200)
B <- run_count(50, position = 2)
rates <- c(0.1, 0.3, 0.5)
options(saekit.cpus = 1)

# The thesis gives only the range and the total of its sample sizes. These have both, and quartiles
# (26, 52.5, 89) that were tuned to its RRMSE of the direct mean.
area_sizes <- round(seq(200, 1000, length.out = 100))
sizes <- round(stats::approx(0:4, c(8, 26, 52.5, 89, 145), n = 100)$y)
excess <- sum(sizes) - 5961
sizes[77:99] <- sizes[77:99] - diff(round(excess * cumsum(c(0, sinpi(1:23 / 24))) /
  sum(sinpi(1:23 / 24))))
stopifnot(sum(sizes) == 5961)

# Table 2.1. The ratio setting shares the log-normal population.
draw_population <- function(skewed) {
  area <- rep(1:100, area_sizes)
  noise <- function(area_sd, unit_sd) {
    stats::rnorm(100, sd = area_sd)[area] + stats::rnorm(length(area), sd = unit_sd)
  }
  if (skewed) {
    x <- stats::rnorm(length(area), stats::runif(100, 3, 5)[area])
    data.frame(area, x, y = exp(15 - x + noise(0.4, 0.6)))
  } else {
    x <- stats::rnorm(length(area), stats::runif(100, -150, 150)[area], 150)
    data.frame(area, x, y = 250000 - 400 * x + noise(25000, 50000))
  }
}

# Five completions of `y` from a Gibbs sampler for the random-intercept regression on `x`.
impute <- function(y, x, area, absent, burn_in = 10, spacing = 3) {
  design <- cbind(1, x)
  seen <- design[!absent, ]
  in_area <- outer(area[!absent], 1:100, "==") + 0
  n <- colSums(in_area)
  x_sums <- crossprod(in_area, seen)
  y_sums <- drop(crossprod(in_area, y[!absent]))
  unit_variance <- area_variance <- stats::var(y[!absent]) / 4
  completed <- list()
  for (step in seq_len(burn_in + 5 * spacing)) {
    pull <- area_variance / (unit_variance + n * area_variance)
    covariance <- solve(crossprod(seen) - crossprod(x_sums, pull * x_sums))
    beta <- covariance %*% (crossprod(seen, y[!absent]) - crossprod(x_sums, pull * y_sums)) +
      crossprod(chol(unit_variance * covariance), stats::rnorm(2))
    effect <- stats::rnorm(100, pull * (y_sums - x_sums %*% beta), sqrt(pull * unit_variance))
    fitted <- drop(design %*% beta) + effect[area]
    unit_variance <- sum((y - fitted)[!absent]^2) / stats::rchisq(1, sum(n))
    area_variance <- sum(effect^2) / stats::rchisq(1, 99)
    if (step > burn_in && (step - burn_in) %% spacing == 0) {
      drawn <- stats::rnorm(sum(absent), fitted[absent], sqrt(unit_variance))
      completed <- c(completed, list(replace(y, absent, drawn)))
    }
  }
  completed
}

area_means <- function(y, area) as.vector(rowsum(as.double(y), area)) / tabulate(area)

area_table <- function(y, area, covariate) {
  estimate <- area_means(y, area)
  spread <- area_means((y - estimate[area])^2, area) * sizes / (sizes - 1)
  variance <- (1 - sizes / area_sizes) * spread / sizes
  data.frame(area = 1:100, estimate, variance, n = sizes, x = covariate)
}

models <- list(
  mean = list(),
  `log mean` = list(transformation = "log", backtransformation = "bc_crude"),
  ratio = list(
    transformation = "arcsin", backtransformation = "bc", eff_smpsize = "n",
    mse_type = "boot", B = B
  )
)

# Areas by figures: the true value, each estimator, and the MSE of FH.MI.
estimate_all <- function(setting, population, sample, completions, seed) {
  rich <- 2 * stats::median(population$y)
  target <- if (setting == "ratio") function(y) y > rich else identity
  covariate <- area_means(population$x, population$area)
  tabulate_areas <- function(y) area_table(target(y), sample$area, covariate)
  fit <- function(estimator, data, ...) {
    arguments <- list(estimate ~ x, "variance", data, "area", seed = seed, ...)
    suppressMessages(suppressWarnings(do.call(estimator, c(arguments, models[[setting]]))))
  }
  complete <- tabulate_areas(sample$y)
  figures <- list(
    truth = area_means(target(population$y), population$area),
    Direct = complete$estimate, FH = fit(fh, complete)$ind$FH
  )
  for (i in seq_along(rates)) {
    tables <- lapply(completions[[i]], tabulate_areas)
    mi <- fit(fh_mi, tables, MSE = TRUE)
    figures[paste(c("Direct.RR", "FH.MI", "MSE", "FH.RR"), rates[i])] <- list(
      mi$ind$Direct, mi$ind$FH, mi$MSE$FH, fit(fh_mi, tables, pooling = "fh_rr")$ind$FH
    )
    if (setting != "ratio") {
      figures[[paste("FH.DirectRR", rates[i])]] <- fit(fh_mi, tables, pooling = "direct_rr")$ind$FH
    }
  }
  do.call(cbind, figures)
}

set.seed(2023)
results <- lapply(seq_len(runs), function(run) {
  results <- list()
  for (skewed in c(FALSE, TRUE)) {
    population <- draw_population(skewed)
    sample <- draw_sample(population, sizes)
    completions <- lapply(rates, function(rate) {
      absent <- sample$x <= stats::quantile(sample$x, rate)
      if (skewed) {
        lapply(impute(log(sample$y), sample$x, sample$area, absent), exp)
      } else {
        impute(sample$y, sample$x, sample$area, absent)
      }
    })
    for (setting in if (skewed) c("log mean", "ratio") else "mean") {
      results[[setting]] <- estimate_all(setting, population, sample, completions, run)
    }
  }
  results
})

# The thesis's means over areas: before deletion, or at each rate of non-response.
published <- list(
  mean = list(
    Direct = rbind(0.0464, 5.0318), FH = rbind(0.2390, 4.4300),
    Direct.RR = rbind(c(0.0254, 0.0390, 0.0862), c(5.1345, 5.5337, 6.1003)),
    FH.DirectRR = rbind(c(0.2291, 0.2536, 0.3082), c(4.5470, 4.9845, 5.6775)),
    FH.MI = rbind(c(0.2245, 0.2355, 0.2704), c(4.5444, 4.9643, 5.6018)),
    FH.RR = rbind(c(0.2171, 0.2195, 0.2554), c(4.5386, 4.9517, 5.5741))
  ),
  `log mean` = list(
    Direct = rbind(-0.2191, 25.5219), FH = rbind(-0.8797, 20.7739),
    Direct.RR = rbind(c(0.1548, 1.1479, 2.8100), c(24.8037, 26.3014, 29.1076)),
    FH.DirectRR = rbind(c(0.0191, 1.4284, 3.1864), c(21.9160, 23.8789, 27.0243)),
    FH.MI = rbind(c(-0.2772, 0.8383, 2.4169), c(21.3353, 22.7919, 25.4294)),
    FH.RR = rbind(c(-0.6948, 0.0216, 1.3747), c(20.7741, 22.1078, 24.7177))
  ),
  ratio = lapply(list(
    Direct = rbind(-0.0004, 0.0655), FH = rbind(-0.0027, 0.0539),
    Direct.RR = rbind(c(-0.0003, 0, 0.0009), c(0.0655, 0.0663, 0.0702)),
    FH.MI = rbind(c(-0.0016, 0.0012, 0.0011), c(0.0544, 0.0572, 0.0636)),
    FH.RR = rbind(c(-0.0026, -0.0024, -0.0015), c(0.0541, 0.0564, 0.0624))
  ), `*`, 100)
)
published_rmse_bias <- list(
  mean = c(-1.42, -3.44, -6.94), `log mean` = c(2.51, 1.82, -4.08), ratio = c(2.94, 8.78, 8.12)
)

figure <- function(setting, name) t(vapply(results, function(x) x[[setting]][, name], numeric(100)))

accuracy <- NULL
uncertainty <- NULL
for (setting in names(published)) {
  truth <- figure(setting, "truth")
  for (estimator in names(published[[setting]])) {
    thesis <- published[[setting]][[estimator]]
    for (i in seq_len(ncol(thesis))) {
      deleted <- ncol(thesis) > 1
      errors <- figure(setting, if (deleted) paste(estimator, rates[i]) else estimator) - truth
      errors <- 100 * if (setting == "ratio") errors else errors / truth
      accuracy <- rbind(accuracy, data.frame(
        Setting = setting, Estimator = estimator, `Missing %` = 100 * rates[i] * deleted,
        `Bias: thesis` = round(thesis[1, i], 2), `Bias: ours` = with_se(mc_mean(errors), 2),
        `RMSE: thesis` = round(thesis[2, i], 2), `RMSE: ours` = with_se(mc_rmse(errors), 2),
        check.names = FALSE
      ))
    }
  }
  for (i in seq_along(rates)) {
    squares <- (figure(setting, paste("FH.MI", rates[i])) - truth)^2
    mse <- figure(setting, paste("MSE", rates[i]))
    bias <- function(r) 100 * mean(sqrt(colMeans(mse[r, ]) / colMeans(squares[r, ])) - 1)
    uncertainty <- rbind(uncertainty, data.frame(
      Setting = setting, `Missing %` = 100 * rates[i], Thesis = published_rmse_bias[[setting]][i],
      Ours = with_se(mc_jackknife(bias, runs), 1), check.names = FALSE
    ))
  }
}
print_table(accuracy, sprintf(
  "Table 2.3, %d runs: relative bias and RMSE in %%; for the ratio, in percentage points", runs
))
print_table(uncertainty, sprintf("Table 2.4: relative bias of FH.MI's RMSE in %%, B = %d", B))

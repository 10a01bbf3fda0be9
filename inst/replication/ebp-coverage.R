# How well ebp()'s bootstrap estimates its errors: the coverage of 95% intervals and the relative
# bias of the RMSE (pooled over areas), where the model holds and under GB2 errors. The survey is
# either of other units than the census's, or a 9% sample of them. The misfit check is off;
# real-coverage.R studies that.
# Run with `Rscript ebp-coverage.R [runs]`.

library(saekit)
source(system.file("replication", "common.R", package = "saekit"))

runs <- run_count(400)
sizes <- replace(sample_sizes(), seq(3, 50, by = 5), 0)
sampled <- sizes > 0

true_values <- function(population, line) {
  figures <- function(y) {
    y <- sort(y)
    fifth <- seq_len(length(y) / 5)
    c(
      mean(y), mean(y < line), mean(pmax(1 - y / line, 0)),
      sum((2 * seq_along(y) - length(y) - 1) * y) / (length(y) * sum(y)),
      mean(rev(y)[fifth]) / mean(y[fifth]), quantile(y, c(0.1, 0.25, 0.5, 0.75, 0.9))
    )
  }
  do.call(rbind, lapply(split(population$y, population$area), figures))
}

one_run <- function(run, scenario, transformation, overlap = FALSE, ...) {
  set.seed(run)
  units <- simulate_population(scenario, area_size = 400)
  population <- units[units$id %% 2 == 0, ]
  survey <- draw_sample(if (overlap) population else units[units$id %% 2 == 1, ], sizes)
  line <- 0.6 * median(population$y)
  fit <- suppressWarnings(suppressMessages(ebp(
    y ~ x, population, "area", survey, "area",
    threshold = line, transformation = transformation, MSE = TRUE, B = 79, seed = run, cpus = 1,
    misfit = "none", ...
  )))
  truth <- true_values(population, line)
  values <- function(table) as.matrix(table[-1])
  # Rates are multiples of 1/200, which rounding must not move across a bound.
  covered <- values(fit$CI$lower) <= truth + 1e-12 & truth <= values(fit$CI$upper) + 1e-12
  simplify2array(list(error = values(fit$ind) - truth, mse = values(fit$MSE), covered = covered))
}

study <- function(title, runs, ...) {
  results <- simplify2array(lapply(seq_len(runs), one_run, ...))
  summarise <- function(name, areas) {
    part <- function(what) t(results[areas, name, what, ])
    bias <- function(kept) sqrt(mean(part("mse")[kept, ]) / mean(part("error")[kept, ]^2)) - 1
    c(with_se(100 * mc_mean(part("covered")), 1), with_se(100 * mc_jackknife(bias, runs), 1))
  }
  names <- dimnames(results)[[2]]
  rows <- vapply(names, function(name) {
    c(summarise(name, sampled), summarise(name, !sampled))
  }, character(4))
  table <- data.frame(names, t(rows))
  names(table) <- c(
    "Indicator", "Sampled: coverage %", "RMSE bias %", "Unsampled: coverage %", "RMSE bias %"
  )
  print_table(table, paste0(title, ", ", runs, " runs"))
}

few <- ceiling(runs / 4)
study("Log-normal, Box-Cox", runs, "log_scale", "box.cox")
study("The same, sampled from the census, with unit_id", runs, "log_scale", "box.cox",
  overlap = TRUE, unit_id = "id"
)
study("The same, sampled from the census, without unit_id", few, "log_scale", "box.cox",
  overlap = TRUE
)
study("Log-normal, Box-Cox, wild bootstrap", few, "log_scale", "box.cox", boot_type = "wild")
study("GB2, log-shift", few, "gb2", "log.shift")
study("GB2, log-shift, wild bootstrap", few, "gb2", "log.shift", boot_type = "wild")

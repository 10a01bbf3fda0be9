# How much ebp()'s errors move with the seed at the default B, on the example data. Given the
# library of an earlier version, it also sets the mean MSEs against that version's.
# Usage: Rscript seeds.R [seeds = 20] [library]
library(saekit, warn.conflicts = FALSE)
source(system.file("replication", "common.R", package = "saekit"))
seeds <- run_count(20)
earlier <- commandArgs(trailingOnly = TRUE)[2]

# Arrays of domains x indicators x seeds: the MSEs, and the intervals' ends less the estimates.
errors_by_seed <- function(seeds, census, survey, options) {
  options(cli.progress_show_after = Inf)
  if ("misfit" %in% names(formals(saekit::ebp))) options$misfit <- "none"
  fits <- lapply(seq_len(seeds), function(seed) {
    suppressMessages(suppressWarnings(do.call(saekit::ebp, c(list(
      income ~ urban + hh_size + education + employment + assets, census, "district", survey,
      "district",
      MSE = TRUE, seed = seed, cpus = 1
    ), options))))
  })
  stack <- function(part) simplify2array(lapply(fits, function(fit) as.matrix(part(fit)[-1])))
  estimates <- stack(function(fit) fit$ind)
  list(
    mse = stack(function(fit) fit$MSE),
    lower = stack(function(fit) fit$CI$lower) - estimates,
    upper = stack(function(fit) fit$CI$upper) - estimates
  )
}

over_seeds <- function(values, runs, summary) apply(values[, , runs, drop = FALSE], 1:2, summary)

# SDs between seeds, in percent of the RMSE and averaged over domains.
summarise_noise <- function(errors) {
  noise <- function(values, runs) {
    shares <- over_seeds(values, runs, stats::sd) / sqrt(over_seeds(errors$mse, runs, mean))
    stats::na.omit(100 * colMeans(shares))
  }
  summary <- function(statistic) with_se(mc_jackknife(statistic, dim(errors$mse)[3], 10), 1)
  data.frame(
    RMSE = summary(function(runs) mean(noise(sqrt(errors$mse), runs))),
    `Its worst indicator` = summary(function(runs) max(noise(sqrt(errors$mse), runs))),
    Ends = summary(function(runs) mean(c(noise(errors$lower, runs), noise(errors$upper, runs)))),
    check.names = FALSE
  )
}

# The change in percent of the mean MSE, over domains and indicators.
compare_means <- function(now, before) {
  means <- c(over_seeds(now$mse, TRUE, mean))
  by_seed <- lapply(list(now, before), function(errors) mc_mean(apply(errors$mse / means, 3, mean)))
  change <- by_seed[[1]][["value"]] / by_seed[[2]][["value"]] - 1
  with_se(100 * c(change, sqrt(by_seed[[1]][["se"]]^2 + by_seed[[2]][["se"]]^2)), 1)
}

run_case <- function(case, ..., census = example_census, survey = example_survey, old = FALSE) {
  options <- list(...)
  now <- errors_by_seed(seeds, census, survey, options)
  row <- data.frame(Case = case, summarise_noise(now), check.names = FALSE)
  if (is.na(earlier)) {
    return(row)
  }
  row[c("Earlier: RMSE", "Earlier: ends", "Change in the mean MSE")] <- ""
  if (old) {
    before <- callr::r(
      errors_by_seed, list(2 * seeds, census, survey, options),
      libpath = c(earlier, .libPaths())
    )
    row[5:7] <- c(summarise_noise(before)[c("RMSE", "Ends")], compare_means(now, before))
  }
  row
}

place <- stats::ave(seq_len(nrow(example_census)), example_census$district, FUN = seq_along)
poor <- example_survey$income < 6000
print_table(rbind(
  run_case("The default", threshold = 6000, old = TRUE),
  run_case(
    "Areas 15 times as large",
    threshold = 6000, census = example_census[rep(seq_along(place), 15), ], old = TRUE
  ),
  run_case(
    "Areas of 12 units",
    threshold = 6000, census = example_census[place <= 12, ], old = TRUE
  ),
  run_case("Flexible errors", threshold = 6000, errors = "flexible"),
  run_case("Wild bootstrap", threshold = 6000, boot_type = "wild"),
  run_case("Binomial", family = "binomial", survey = transform(example_survey, income = poor)),
  run_case(
    "Two-part",
    threshold = 6000, family = "two_part", indicators = c("Mean", "Gini", "Median"),
    survey = transform(example_survey, income = income * !poor)
  )
))

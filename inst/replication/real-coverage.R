# Coverage and error of ebp() without the misfit check, with it, and under flexible errors, with
# surveys from real populations and from a lognormal one.
# Usage: Rscript real-coverage.R [surveys = 100] [design = cluster, srs or informative]
library(saekit)
for (script in c("common.R", "real-populations.R", "real-unit-fits.R")) {
  source(system.file("replication", script, package = "saekit"))
}
surveys <- run_count(100)
design <- c(commandArgs(trailingOnly = TRUE)[-1], "cluster")[[1]]
options(cli.progress_show_after = Inf)

measures <- list(
  `Coverage, %` = function(rows) with_se(mc_mean(100 * rows$covered), 1),
  `Interval score` = function(rows) with_se(mc_mean(rows$interval), 1),
  RMSE = function(rows) with_se(mc_rmse(sqrt(rows$squared)), 2)
)

# A row for each kind of area and indicator, and a column for each model.
tabulate_measure <- function(scores, measure) {
  by_model <- function(rows) split(rows, factor(rows$model, unique(rows$model)))
  groups <- split(scores, list(scores$indicator, !scores$sampled), drop = TRUE)
  do.call(rbind, lapply(groups, function(rows) {
    data.frame(
      Areas = if (rows$sampled[1]) "sampled" else "unsampled", Indicator = rows$indicator[1],
      lapply(by_model(rows), measure),
      check.names = FALSE
    )
  }))
}

study <- function(name, population) {
  scores <- score_unit_fits(population, seq_len(surveys), design)
  for (title in names(measures)) {
    print_table(tabulate_measure(scores, measures[[title]]), paste0(name, ": ", title))
  }
  fits <- unique(scores[c("seed", "model", "warned")])
  shares <- lapply(split(100 * fits$warned, fits$model), function(x) with_se(mc_mean(x), 0))
  print_table(data.frame(shares, check.names = FALSE), paste0(name, ": fits that warn, %"))
}

for (name in real_population_names) study(name, real_population(name))
study("lognormal", lognormal_population)

# The number of the poor, Watts's index and four measures of inequality on real populations, with
# two-stage surveys. Usage: Rscript real-indicators.R [surveys = 60]
library(saekit, warn.conflicts = FALSE)
for (script in c("common.R", "real-populations.R")) {
  source(system.file("replication", script, package = "saekit"))
}
surveys <- run_count(60)
options(cli.progress_show_after = Inf, saekit.cpus = 1)

indicators <- c("Poor", "Watts", "Theil", "Mean_Log_Deviation", "Atkinson", "Palma")
models <- list(default = list(), flexible = list(errors = "flexible", area_means = TRUE))

for (name in real_population_names) {
  population <- real_population(name)
  estimators <- lapply(models, function(arguments) {
    function(survey, census, threshold, seed) {
      do.call(ebp, c(arguments, list(
        attr(population, "formula"), census, "area", survey, "area",
        threshold = threshold, indicators = indicators, MSE = TRUE, B = 99, seed = seed
      )))
    }
  })
  scores <- real_scores(real_study(population, estimators, surveys, indicators = indicators))
  columns <- lapply(split(scores, ~Estimator)[names(models)], function(rows) {
    efficiency <- with_se(rows[c("Efficiency", "Efficiency_SE")], 2)
    list(coverage = in_percent(rows, "Coverage"), efficiency = efficiency)
  })
  print_table(data.frame(unique(scores[c("Indicator", "Domains")]), columns), name)
}

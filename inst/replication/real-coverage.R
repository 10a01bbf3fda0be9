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

# A row for each kind of area and indicator, and a column for each model.
print_score <- function(scores, name, title, digits = 1) {
  cells <- split(in_percent(scores, name, digits), scores$Estimator)[names(unit_models)]
  rows <- unique(scores[c("Domains", "Indicator")])
  print_table(data.frame(rows, cells, check.names = FALSE)[order(rows$Domains), ], title)
}

print_study <- function(name, ...) {
  study <- study_unit_fits(..., surveys = surveys, design = design)
  scores <- real_scores(study)
  print_score(scores, "Coverage", paste0(name, ": Coverage, %"))
  print_score(scores, "Interval_Score", paste0(name, ": Interval score"))
  print_score(scores, "RMSE", paste0(name, ": RMSE"), 2)
  warned <- study$conditions[study$conditions$Class == "saekit_warning_misfit", ]
  shares <- lapply(stats::setNames(nm = names(unit_models)), function(model) {
    with_se(mc_mean(100 * seq_len(surveys) %in% warned$Survey[warned$Estimator == model]), 0)
  })
  print_table(data.frame(shares, check.names = FALSE), paste0(name, ": fits that warn, %"))
}

for (name in real_population_names) print_study(name, real_population(name))
print_study("lognormal", lognormal_population(), source = lognormal_population, threshold = NULL)

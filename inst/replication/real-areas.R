# Coverage and error of fh() under REML and hierarchical Bayes, with two-stage surveys from real
# populations. Usage: Rscript real-areas.R [surveys = 100]
library(saekit)
for (script in c("common.R", "real-populations.R", "real-area-fits.R")) {
  source(system.file("replication", script, package = "saekit"))
}
surveys <- run_count(100)
options(cli.progress_show_after = Inf)

for (name in real_population_names) {
  scores <- real_scores(study_area_fits(real_population(name), surveys))
  print_table(data.frame(
    scores[c("Indicator", "Domains", "Estimator")],
    `Coverage, %` = in_percent(scores, "Coverage"), RMSE = in_percent(scores, "RMSE", 2),
    `Interval score` = in_percent(scores, "Interval_Score"), check.names = FALSE
  ), name)
}

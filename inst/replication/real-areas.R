# Coverage and error of fh() under REML and hierarchical Bayes, with two-stage surveys from real
# populations. Usage: Rscript real-areas.R [surveys = 100]
library(saekit)
for (script in c("common.R", "real-populations.R", "real-area-fits.R")) {
  source(system.file("replication", script, package = "saekit"))
}
surveys <- run_count(100)
options(cli.progress_show_after = Inf)

summarise <- function(rows) {
  data.frame(
    Indicator = rows$indicator[1], Areas = if (rows$sampled[1]) "sampled" else "unsampled",
    Method = rows$method[1], `Coverage, %` = with_se(mc_mean(100 * rows$covered), 1),
    RMSE = with_se(mc_rmse(sqrt(rows$squared)), 2),
    `Interval score` = with_se(mc_mean(rows$interval), 1), check.names = FALSE
  )
}

for (name in real_population_names) {
  scores <- score_area_fits(real_population(name), seq_len(surveys))
  groups <- split(scores, list(scores$method, !scores$sampled, scores$indicator))
  print_table(do.call(rbind, lapply(groups, summarise)), name)
}

# The higher levels of ebp(), beside runs with aggregate_to: how far their ranked estimates differ,
# and their errors and coverage under the model and on real populations.
# Usage: Rscript levels.R [surveys = 200] [surveys of each real population = 40]
library(saekit)
for (script in c("common.R", "real-populations.R", "real-unit-fits.R")) {
  source(system.file("replication", script, package = "saekit"))
}
options(cli.progress_show_after = Inf)

fit_survey <- function(census, survey, ...) {
  suppressMessages(suppressWarnings(ebp(
    attr(census, "formula"), census, "area", survey, "area",
    threshold = attr(census, "line"), cpus = 1, ...
  )))
}

# Regions of `each` consecutive areas.
with_regions <- function(census, each) {
  census$region <- (census$area - 1) %/% each
  census$nation <- 0
  census
}

# The reference simulates 5,000 populations, so its own error is under 1.5% of the RMSE.
numerical_gaps <- function(size, each, areas = 20 * each) {
  census <- with_regions(lognormal_population(areas, size), each)
  survey <- draw_survey(structure(census, size = 10 * areas), "cluster", 1)
  ranked <- list(
    Inequality = c("Gini", "Quintile_Share", "Palma", "Theil"),
    Quantiles = c("Quantile_10", "Quantile_25", "Median", "Quantile_75", "Quantile_90")
  )
  indicators <- unname(unlist(ranked))
  run <- function(...) fit_survey(census, survey, indicators = indicators, unit_id = "id", ...)
  pooled <- at_level(run(higher_levels = "region", MSE = TRUE, misfit = "none"), "region")
  gaps <- 100 * (pooled$ind[-1] - run(aggregate_to = "region", L = 5000)$ind[-1]) /
    sqrt(pooled$MSE[-1])
  summaries <- lapply(ranked, function(names) {
    values <- as.matrix(gaps[names])
    sprintf("%.1f, at most %.1f", sqrt(mean(values^2)), max(abs(values)))
  })
  data.frame(Region = sprintf("%d areas of %d units", each, size), summaries)
}

# For each survey and level, matrices of regions x indicators.
score_levels <- function(population, seeds, each, B = 99) {
  one_survey <- function(seed) {
    census <- with_regions(if (is.function(population)) population() else population, each)
    survey <- draw_survey(census, if (is.function(population)) "srs" else "cluster", seed)
    truths <- lapply(c(region = "region", nation = "nation"), function(level) {
      census$area <- census[[level]]
      population_figures(census)
    })
    run <- function(...) {
      fit_survey(census, survey,
        indicators = colnames(truths$region), MSE = TRUE, B = B, seed = seed, ...
      )
    }
    fit <- run(higher_levels = c("region", ".all"))
    score <- function(fit, truth) {
      figures <- function(table) as.matrix(table[-1])
      list(
        squared = (figures(fit$ind) - truth)^2, mse = figures(fit$MSE),
        covered = figures(fit$CI$lower) <= truth & truth <= figures(fit$CI$upper)
      )
    }
    list(
      Regions = score(at_level(fit, "region"), truths$region),
      `Regions, aggregate_to` = score(run(aggregate_to = "region"), truths$region),
      Nation = score(at_level(fit, ".all"), truths$nation),
      `Nation, aggregate_to` = score(run(aggregate_to = "nation"), truths$nation)
    )
  }
  lapply(seeds, one_survey)
}

tabulate_scores <- function(scores, name) {
  rows <- expand.grid(
    Indicator = colnames(scores[[1]][[1]]$mse), Level = names(scores[[1]]),
    stringsAsFactors = FALSE
  )
  figures <- Map(function(indicator, level) {
    by_run <- function(part) vapply(scores, function(x) mean(x[[level]][[part]][, indicator]), 0)
    mse <- by_run("mse")
    squared <- by_run("squared")
    ratio <- mc_jackknife(function(runs) sqrt(sum(mse[runs]) / sum(squared[runs])), length(scores))
    data.frame(
      `Coverage, %` = with_se(mc_mean(100 * by_run("covered")), 1),
      `Model's RMSE / true` = with_se(ratio, 2), check.names = FALSE
    )
  }, rows$Indicator, rows$Level)
  print_table(cbind(rows[2:1], do.call(rbind, figures)), name)
}

set.seed(1)
print_table(
  rbind(numerical_gaps(40, 2), numerical_gaps(40, 10), numerical_gaps(1000, 2)),
  "Root mean square gap to aggregate_to, in % of the RMSE"
)
lognormal <- function() structure(lognormal_population(40, 200), size = 600)
tabulate_scores(score_levels(lognormal, seq_len(run_count(200)), each = 5), "lognormal")
for (name in real_population_names) {
  tabulate_scores(score_levels(real_population(name), seq_len(run_count(40, 2)), each = 6), name)
}

# Rates and zeros on real populations, with two-stage surveys: whether a unit is poor, and the
# response with its lowest quarter set to 0. Usage: Rscript real-families.R [surveys = 100]
library(saekit, warn.conflicts = FALSE)
for (script in c("common.R", "real-populations.R")) {
  source(system.file("replication", script, package = "saekit"))
}
surveys <- run_count(100)
options(cli.progress_show_after = Inf, saekit.cpus = 1)

# The Gaussian model takes the same response. For the rate it has no transformation.
tasks <- list(
  Rate = list(
    response = function(y, line) as.double(y < line), indicators = "Mean",
    family = list(family = "binomial"), gaussian = list(transformation = "no")
  ),
  Zeros = list(
    response = function(y, line) y * (y > quantile(y, 0.25)),
    indicators = c("Head_Count", "Mean", "Gini", "Median"),
    family = list(family = "two_part"), gaussian = list()
  )
)

run_task <- function(task, population) {
  population$y <- task$response(population$y, attr(population, "line"))
  estimator <- function(arguments) {
    function(survey, census, threshold, seed) {
      do.call(ebp, c(arguments, list(
        attr(population, "formula"), census, "area", survey, "area",
        threshold = threshold, indicators = task$indicators, seed = seed
      )))
    }
  }
  estimators <- list(
    own = estimator(c(task$family, MSE = TRUE, B = 99)),
    gaussian = estimator(c(task$gaussian, L = 61))
  )
  study <- real_study(population, estimators, surveys, indicators = task$indicators)
  scores <- function(against) split(summary(study, against = against), ~Estimator)$own
  change <- function(rows) {
    ratio <- 1 / sqrt(rows$Efficiency)
    ifelse(is.na(ratio), "", with_se(list(100 * (ratio - 1), 50 * ratio^3 * rows$Efficiency_SE), 1))
  }
  own <- scores("Direct")
  data.frame(
    own[c("Indicator", "Domains")],
    `Coverage, %` = in_percent(own, "Coverage"), `RMSE against direct, %` = change(own),
    `RMSE against Gaussian, %` = change(scores("gaussian")), check.names = FALSE
  )
}

for (name in real_population_names) {
  for (title in names(tasks)) {
    print_table(run_task(tasks[[title]], real_population(name)), paste0(name, ": ", title))
  }
}

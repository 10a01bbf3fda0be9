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

# For each indicator, a row for each area.
one_run <- function(run, population, truth, task) {
  survey <- draw_survey(population, "cluster", run)
  line <- attr(population, "line")
  quiet <- function(...) suppressMessages(suppressWarnings(do.call(...)))
  shared <- list(
    as.formula(attr(population, "formula")), population, "area", survey, "area",
    threshold = line, indicators = task$indicators, seed = run
  )
  fit <- quiet(ebp, c(shared, task$family, MSE = TRUE, B = 99))
  gaussian <- quiet(ebp, c(shared, task$gaussian, L = 61))$ind
  plain <- quiet(direct, list("y", survey, "area", "weight", threshold = line))$ind
  plain <- plain[match(fit$ind$Domain, plain$Domain), ]
  lapply(stats::setNames(nm = task$indicators), function(name) {
    true <- truth[, name]
    data.frame(
      run,
      sampled = fit$domains$sampled,
      covered = fit$CI$lower[[name]] <= true & true <= fit$CI$upper[[name]],
      own = (fit$ind[[name]] - true)^2, gaussian = (gaussian[[name]] - true)^2,
      direct = (plain[[name]] - true)^2
    )
  })
}

summarise <- function(rows, name) {
  by_run <- function(values) tapply(values, rows$run, mean, na.rm = TRUE)
  against <- function(other) {
    own <- by_run(rows$own)
    theirs <- by_run(rows[[other]])
    if (anyNA(theirs)) {
      return("")
    }
    change <- function(kept) 100 * (sqrt(mean(own[kept]) / mean(theirs[kept])) - 1)
    with_se(mc_jackknife(change, length(own)), 1)
  }
  data.frame(
    Indicator = name, Areas = if (rows$sampled[1]) "sampled" else "unsampled",
    `Coverage, %` = with_se(mc_mean(100 * by_run(rows$covered)), 1),
    `RMSE against direct, %` = against("direct"),
    `RMSE against Gaussian, %` = against("gaussian"), check.names = FALSE
  )
}

for (name in real_population_names) {
  for (title in names(tasks)) {
    task <- tasks[[title]]
    population <- real_population(name)
    population$y <- task$response(population$y, attr(population, "line"))
    runs <- lapply(seq_len(surveys), one_run, population, population_figures(population), task)
    print_table(do.call(rbind, lapply(task$indicators, function(indicator) {
      rows <- do.call(rbind, lapply(runs, `[[`, indicator))
      do.call(rbind, lapply(split(rows, !rows$sampled), summarise, indicator))
    })), paste0(name, ": ", title))
  }
}

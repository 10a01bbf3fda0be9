# Rates, zeros, subdomains and unequal variances, each where its own model is true: the coverage of
# 95% intervals, and the bias of the estimated RMSE. Usage: Rscript model-parts.R [surveys = 200]
library(saekit, warn.conflicts = FALSE)
for (script in c("common.R", "real-populations.R")) {
  source(system.file("replication", script, package = "saekit"))
}
surveys <- run_count(200)
options(cli.progress_show_after = Inf, saekit.cpus = 1)

# 48 areas of 10 clusters of 30 units. The survey takes 10 units in 4 clusters of 36 areas.
area <- rep(1:48, each = 300)
cluster <- rep(1:480, each = 30)
drawn <- area <= 36 & (cluster - 1) %% 10 < 4 & sequence(rep(30, 480)) <= 10
line <- 6000
set.seed(1)
covariates <- data.frame(
  id = seq_along(area), area, cluster, x = rnorm(length(area), rnorm(48, 0, 0.4)[area]),
  z = runif(length(area), -1, 1)
)

draw_population <- function(cluster_sd = 0, slope = 0, zeros = FALSE, amounts = TRUE) {
  shared <- rnorm(48)
  logit_effect <- 0.6 * (0.5 * shared + sqrt(0.75) * rnorm(48))
  errors <- rnorm(length(area), sd = 0.5 * exp(slope * covariates$z / 2))
  effects <- 0.2 * shared[area] + rnorm(480, sd = cluster_sd)[cluster]
  y <- if (amounts) exp(9 + 0.4 * covariates$x + effects + errors) else 1
  chance <- plogis((if (amounts) 1.1 else -1.1) + 0.7 * covariates$x + logit_effect[area])
  cbind(covariates, y = y * if (zeros) rbinom(length(area), 1, chance) else 1)
}

scored <- c("Head_Count", "Mean", "Gini", "Median")
of_amounts <- list(transformation = "log", threshold = line, indicators = scored)
clustered <- c(of_amounts, smp_subdomains = "cluster", pop_subdomains = "cluster")
studies <- list(
  Binomial = list(
    world = list(zeros = TRUE, amounts = FALSE),
    fit = list(family = "binomial", indicators = "Mean")
  ),
  `Two-part` = list(world = list(zeros = TRUE), fit = c(of_amounts, family = "two_part")),
  `Two-fold, areas` = list(
    world = list(cluster_sd = 0.2), fit = c(clustered, aggregate_to = "area")
  ),
  `Two-fold, subdomains` = list(
    world = list(cluster_sd = 0.2), fit = replace(clustered, "indicators", list(scored[1:2]))
  ),
  `Unequal variances` = list(world = list(slope = 1), fit = c(of_amounts, variance = ~z))
)

one_run <- function(run, study) {
  set.seed(run)
  population <- do.call(draw_population, study$world)
  fit <- suppressMessages(suppressWarnings(do.call(ebp, c(
    list(y ~ x, population, "area", population[drawn, ], "area"),
    MSE = TRUE, B = 99, seed = run, unit_id = "id", study$fit
  ))))
  by_area <- nrow(fit$ind) == 48
  if (!by_area) population$area <- cluster
  names <- names(fit$ind)[-1]
  truth <- population_figures(structure(population, line = line))[, names, drop = FALSE]
  figures <- function(table) as.matrix(table[names])
  list(
    covered = figures(fit$CI$lower) <= truth & truth <= figures(fit$CI$upper),
    errors = figures(fit$ind) - truth, mse = figures(fit$MSE),
    kind = ifelse(fit$domains$sampled, "sampled", ifelse(
      !by_area & seq_len(nrow(truth)) <= 360, "unsampled, in sampled areas", "unsampled"
    ))
  )
}

summarise <- function(runs, name, kind) {
  part <- function(field) t(sapply(runs, function(run) run[[field]][run$kind == kind, name]))
  errors <- part("errors")
  mse <- part("mse")
  bias <- function(kept) 100 * (sqrt(mean(mse[kept, ]) / mean(errors[kept, ]^2)) - 1)
  data.frame(
    Indicator = name, Domains = kind, `Coverage, %` = with_se(mc_mean(100 * part("covered")), 1),
    `Bias of the RMSE, %` = with_se(mc_jackknife(bias, length(runs)), 1), check.names = FALSE
  )
}

for (title in names(studies)) {
  runs <- lapply(seq_len(surveys), one_run, studies[[title]])
  rows <- expand.grid(
    kind = unique(runs[[1]]$kind), name = colnames(runs[[1]]$errors), stringsAsFactors = FALSE
  )
  print_table(do.call(rbind, Map(summarise, list(runs), rows$name, rows$kind)), title)
}

# Tables 3.2 to 3.4 of Runge (2023): choosing terms and a transformation by the JcAIC.
# Usage: Rscript jcaic.R [runs] [replicates of the bootstrap penalty]. The thesis has 500 and 200.

library(saekit)
source(system.file("replication", "common.R", package = "saekit"))
runs <- run_count(100)
replicates <- run_count(200, position = 2)

# The thesis gives only the range of the 50 sample sizes, 0 to 29, and their sum, 565.
sizes <- round(29 * seq(0, 1, length.out = 50)^1.576)
stopifnot(sum(sizes) == 565)

# Table 3.1. The units are independent, so the sample is drawn without its population.
draw_survey <- function(scenario) {
  area <- rep(seq_along(sizes), sizes)
  n <- length(area)
  errors <- function(area_sd, unit_sd) rnorm(50, sd = area_sd)[area] + rnorm(n, sd = unit_sd)
  normal <- startsWith(scenario, "Normal")
  x1 <- if (normal) rnorm(n, runif(50, -3, 3)[area], 3) else rnorm(n, runif(50, 2, 3)[area], 2)
  x2 <- rbinom(n, 1, 0.8)
  x3 <- rnorm(n)
  linear <- if (normal) 400 - 10 * x1 + 100 * x2 - 10 * x3 else 10 - x1 + x2 - 0.5 * x3
  y <- switch(scenario,
    "Normal 1" = linear + errors(30, 60),
    "Normal 2" = linear + errors(10, 20),
    "Log" = exp(linear + errors(0.4, 0.8)),
    "Box-Cox" = (1 - (linear + errors(0.4, 0.8)) / 2)^-2
  )
  data.frame(area, x1, x2, x3, z = rnorm(n, 1, 0.1), y)
}

# Only the model matters here, so the survey stands in for the census.
one_run <- function(scenario, approaches, run) {
  survey <- draw_survey(scenario)
  fit <- function(fixed) {
    ebp(fixed, survey, "area", survey, "area",
      interval = c(-2, 2), threshold = median(survey$y), indicators = "Head_Count", cpus = 1
    )
  }
  full <- fit(y ~ x1 + x2 + x3 + z)
  rows <- lapply(c("bootstrap", "analytic"), function(penalty) {
    searched <- step(full,
      transformation = c("no", if ("Log" %in% approaches) "log", "box.cox"),
      penalty = penalty, B = replicates, seed = run, trace = FALSE, cpus = 1
    )$step_transformations
    naive <- fit(as.formula(searched$formula[1]))
    found <- data.frame(
      scenario, penalty, run,
      approach = c(c(no = "Original", log = "Log", box.cox = "Opt")[searched[[1]]], "Naive"),
      terms = sub("y ~ ", "", c(searched$formula, searched$formula[1])),
      lambda = c(searched$lambda, naive$transform_param$optimal_lambda),
      value = c(searched$JcAIC, jcaic(naive, penalty, B = replicates, seed = run, cpus = 1))
    )
    found[found$approach %in% approaches, ]
  })
  do.call(rbind, rows)
}

# The thesis's means of the JcAIC and of lambda.
published <- read.table(header = TRUE, text = "
  scenario   approach  value  lambda
  'Normal 1' Original   6484      NA
  'Normal 1' Opt        6484  0.9810
  'Normal 1' Naive      6484  0.9810
  'Normal 2' Original   5245      NA
  'Normal 2' Opt        5246  0.9940
  'Normal 2' Naive      5246  0.9940
  Log        Log       10917      NA
  Log        Opt       10917 -0.0006
  Log        Naive     10993  0.0034
  Box-Cox    Original   4821      NA
  Box-Cox    Log       -1436      NA
  Box-Cox    Opt       -1969 -0.4790
  Box-Cox    Naive     -1866 -0.4790
")
scenarios <- unique(published$scenario)

set.seed(1)
results <- do.call(rbind, lapply(scenarios, function(scenario) {
  approaches <- published$approach[published$scenario == scenario]
  do.call(rbind, lapply(seq_len(runs), function(run) {
    suppressMessages(suppressWarnings(one_run(scenario, approaches, run), "saekit_warning"))
  }))
}))

means <- function(column, penalty, digits) {
  mapply(function(scenario, approach) {
    rows <- results$scenario == scenario & results$approach == approach & results$penalty == penalty
    with_se(mc_mean(results[rows, column]), digits)
  }, published$scenario, published$approach, USE.NAMES = FALSE)
}
cat(runs, "runs,", replicates, "replicates; Monte Carlo standard errors in brackets\n\n")
print_table(data.frame(
  published[1:2],
  thesis = published$value, bootstrap = means("value", "bootstrap", 0),
  analytic = means("value", "analytic", 0)
), "Table 3.2: mean JcAIC")
print_table(data.frame(
  published[1:2],
  thesis = published$lambda, bootstrap = means("lambda", "bootstrap", 4),
  analytic = means("lambda", "analytic", 4)
)[!is.na(published$lambda), ], "Table 3.3: mean lambda")

# A run's winner, under the first approach listed if two tie.
winners <- do.call(rbind, lapply(
  split(results, results[c("scenario", "penalty", "run")]),
  function(rows) rows[which.min(round(rows$value, 2)), ]
))
percent <- function(hit, penalty) {
  vapply(scenarios, function(scenario) {
    with_se(100 * mc_mean(hit[winners$scenario == scenario & winners$penalty == penalty]), 0)
  }, "")
}
true_scale <- winners$approach == c("Original", "Original", "Log", "Opt")[
  match(winners$scenario, scenarios)
]
shares <- function(outcome, hit, thesis) {
  data.frame(
    outcome, scenario = scenarios, thesis,
    bootstrap = percent(hit, "bootstrap"), analytic = percent(hit, "analytic")
  )
}
print_table(rbind(
  shares("generating scale", true_scale, c(64.1, 68.9, 70.9, 100)),
  shares("x1 + x2 + x3", winners$terms == "x1 + x2 + x3", c(60.8, 86.1, 83, 81.3)),
  shares("x1 + x2 + x3 + z", winners$terms == "x1 + x2 + x3 + z", c(12, 12.5, 14.3, 17.3)),
  shares("x1 + x2", winners$terms == "x1 + x2", c(24.4, 1.4, 0.6, 0.2))
), "Table 3.4: percentage of runs in which it is selected")

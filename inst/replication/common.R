# Tools that the simulation studies share. Load them with
# `source(system.file("replication", "common.R", package = "saekit"))`.

# The count given at `position` on the command line (`Rscript study.R 500`), or else `default`.
run_count <- function(default, position = 1) {
  given <- commandArgs(trailingOnly = TRUE)[position]
  if (is.na(given)) {
    return(default)
  }
  if (!grepl("^[0-9]+$", given) || as.numeric(given) < 2) {
    stop("The count must be a whole number of at least 2, not '", given, "'.", call. = FALSE)
  }
  as.integer(given)
}

# Monte Carlo summaries, each as c(value, se). `values` and `errors` have one row a run and one
# column an area (or are vectors over runs). Areas are correlated within a run, so the standard
# errors come from the spread between runs.

mc_mean <- function(values) {
  by_run <- rowMeans(as.matrix(values))
  c(value = mean(by_run), se = stats::sd(by_run) / sqrt(length(by_run)))
}

# The RMSE of each area, averaged over areas; its standard error is by the delta method.
mc_rmse <- function(errors) {
  squares <- as.matrix(errors)^2
  rmse <- sqrt(colMeans(squares))
  slope <- ifelse(rmse > 0, 1 / (2 * rmse), 0)
  c(value = mean(rmse), se = mc_mean(sweep(squares, 2, slope, "*"))[["se"]])
}

# Any `statistic(runs)` of the runs with these indices; its standard error is by the jackknife.
mc_jackknife <- function(statistic, run_total, groups = min(run_total, 50)) {
  runs <- seq_len(run_total)
  without <- vapply(seq_len(groups), function(g) statistic(runs[runs %% groups != g - 1]), 0)
  c(value = statistic(runs), se = stats::sd(without) * (groups - 1) / sqrt(groups))
}

# A Monte Carlo summary as the text "value (se)", with `digits` decimals.
with_se <- function(summary, digits = 3) {
  sprintf("%.*f (%.*f)", digits, summary[[1]], digits, summary[[2]])
}

# Prints a data frame as a Markdown table, with `digits` significant digits.
print_table <- function(table, title = NULL, digits = 4) {
  numbers <- vapply(table, is.double, logical(1))
  table[numbers] <- lapply(table[numbers], formatC, digits = digits, format = "fg")
  if (!is.null(title)) writeLines(c(title, ""))
  writeLines(c(knitr::kable(table, "pipe", row.names = FALSE), ""))
}

# The 50-area populations ---------------------------------------------------------------------

# Neither paper lists its sample sizes. These have the published range and total: "rojas" is 921
# units for areas of 200 (Rojas-Perilla et al., and Walter et al.), "wuerz" 1,543 for areas of
# 1,000 (Wuerz et al.), with the exponent tuned to that paper's direct RMSE.
sample_sizes <- function(paper = c("rojas", "wuerz")) {
  switch(match.arg(paper),
    rojas = round(seq(8, 29, length.out = 50)) - (1:50 %in% c(12, 22, 32, 42)),
    wuerz = c(
      round(2 + 31 * seq(0, 1, length.out = 25)^1.35), 33, 34, 36, 37, 39, 40,
      round(seq(41, 58, length.out = 19))
    )
  )
}

# One population with the columns id, area, x, z and y. Fit `y ~ x`: the published tables are
# reproduced only with z left out. The area means of x are drawn anew in each call.
#
# Rojas-Perilla et al.: "normal", "gb2", "pareto", and two readings of a log scenario that does not
# reproduce as printed, "log_scale_rojas" and (fitted with z) "log_scale_rojas_z".
# Wuerz et al.: "normal_wuerz", "log_scale", "gamma", "gb2". Walter et al.: "normal", "log_scale".
simulate_population <- function(scenario, area_size = 200, areas = 50) {
  area <- rep(seq_len(areas), each = area_size)
  n <- length(area)
  z <- stats::rnorm(n)
  area_uniform <- function(lower, upper) stats::runif(areas, lower, upper)[area]
  area_effect <- function(sd) stats::rnorm(areas, sd = sd)[area]
  normal_x <- function(lower, upper, sd) stats::rnorm(n, area_uniform(lower, upper), sd)
  centred <- function(e) e - mean(e)
  linear <- function(intercept, x, e) list(x = x, y = intercept - 400 * x + area_effect(500) + e)
  exponential <- function(x, sd) {
    list(x = x, y = exp(10 - x - 0.5 * z + area_effect(0.4) + stats::rnorm(n, sd = sd)))
  }
  drawn <- switch(scenario,
    normal = linear(4500, normal_x(-3, 3, 3), stats::rnorm(n, sd = 1000)),
    normal_wuerz = linear(4500, normal_x(2, 3, 3), stats::rnorm(n, sd = 1000)),
    gb2 = linear(
      8000, normal_x(-1, 1, 5),
      centred(1700 * (stats::rgamma(n, 18) / stats::rgamma(n, 1.46))^(1 / 2.5))
    ),
    pareto = linear(12000, normal_x(-3, 3, 7.5), centred(sqrt(2) * 2000 / stats::runif(n)^(1 / 3))),
    log_scale = exponential(normal_x(2, 3, 0.5), sqrt(0.8)),
    log_scale_rojas = exponential(normal_x(2, 3, sqrt(0.5)), 0.8),
    log_scale_rojas_z = exponential(normal_x(2, 3, 0.5), sqrt(0.8)),
    gamma = exponential(1 + stats::rgamma(n, area_uniform(0.8, 1.6), rate = 2), sqrt(0.3)),
    stop("There is no scenario '", scenario, "'.", call. = FALSE)
  )
  data.frame(id = seq_len(n), area = area, x = drawn$x, z = z, y = drawn$y)
}

# A simple random sample of sizes[i] units from the i-th area, with design weights in `weight`.
draw_sample <- function(population, sizes = sample_sizes()) {
  members <- split(seq_len(nrow(population)), population$area)
  rows <- Map(function(units, size) units[sample.int(length(units), size)], members, sizes)
  drawn <- population[unlist(rows), ]
  drawn$weight <- rep(lengths(members, use.names = FALSE) / sizes, sizes)
  drawn
}

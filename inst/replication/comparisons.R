# Coverage of differences() and ranks(), and calibration of exceedance(): where each model is true,
# and on real populations. With csranks installed, also the widths of its intervals and ours.
# Usage: Rscript comparisons.R [surveys = 60]
library(saekit)
for (script in c("common.R", "real-populations.R", "comparison-scores.R")) {
  source(system.file("replication", script, package = "saekit"))
}
surveys <- run_count(60)
options(cli.progress_show_after = Inf)

# Each world gives, for a seed, a list of cases: a fit, its indicator and the true values.
unit_cases <- function(census, survey, seed, domain = "area", ...) {
  line <- attr(census, "line")
  fit <- ebp(attr(census, "formula"), census, "area", survey, "area",
    threshold = line, indicators = c("Head_Count", "Mean"), MSE = TRUE, B = 99, seed = seed,
    cpus = 1, ...
  )
  true <- list(Head_Count = census$y < line, Mean = census$y)
  Map(function(indicator, values) {
    list(fit = fit, indicator = indicator, truth = tapply(values, census[[domain]], mean))
  }, names(true), true)
}

# 40 areas of 200 units, of which 30 are sampled. Each has four parts.
nested_error_world <- function(area_sd, part_sd = 0, ...) {
  function(seed) {
    withr::local_seed(seed)
    census <- data.frame(area = rep(1:40, each = 200), part = rep(1:160, each = 50))
    draw <- function(by, sd) stats::rnorm(max(by), sd = sd)[by]
    unit <- seq_len(nrow(census))
    census$x <- draw(census$area, 0.3) + draw(unit, 1)
    effects <- draw(census$area, area_sd) + draw(census$part, part_sd)
    census$y <- exp(9 + 0.4 * census$x + effects + draw(unit, 0.55))
    survey <- draw_sample(census[census$area <= 30, ], rep(c(8, 15, 40), 10))
    unit_cases(structure(census, formula = y ~ x, line = 5500), survey, seed, ...)
  }
}

# 60 areas in a ring, of which 50 are sampled.
fay_herriot_world <- function(correlation = 0, ...) {
  neighbours <- (abs(outer(1:60, 1:60, "-")) %% 58 == 1) / 2
  function(seed) {
    withr::local_seed(seed)
    areas <- data.frame(area = 1:60, x = stats::rnorm(60), psi = c(0.3, 1, 3))
    truth <- areas$x + solve(diag(60) - correlation * neighbours, stats::rnorm(60))
    areas$y <- replace(truth + stats::rnorm(60, sd = sqrt(areas$psi)), sample.int(60, 10), NA)
    spatial <- if (correlation != 0) list(correlation = "spatial", corMatrix = neighbours)
    fit <- do.call(fh, c(list(y ~ x, "psi", areas, "area", MSE = TRUE, cpus = 1, ...), spatial))
    list(list(fit = fit, indicator = "FH", truth = stats::setNames(truth, areas$area)))
  }
}

real_world <- function(name) {
  census <- real_population(name)
  function(seed) unit_cases(census, draw_survey(census, "cluster", seed), seed)
}

true_worlds <- list(
  `ebp()` = nested_error_world(0.2),
  `ebp(), small area effects` = nested_error_world(0.05),
  `ebp(), subdomains` = nested_error_world(
    0.2, 0.1,
    domain = "part", pop_subdomains = "part", smp_subdomains = "part"
  ),
  `fh()` = fay_herriot_world(),
  `fh(), hb` = fay_herriot_world(method = "hb"),
  `fh(), spatial` = fay_herriot_world(0.7)
)

# csranks is slow, so it sees only the first surveys, and no subdomains.
score_world <- function(world, name) {
  do.call(rbind, lapply(seq_len(surveys), function(seed) {
    do.call(rbind, lapply(world(seed), function(case) {
      peer <- seed <= 3 && length(case$truth) < 100 && requireNamespace("csranks", quietly = TRUE)
      widths <- function(simultaneous) {
        none <- data.frame(saekit = NA, csranks = NA, wider = NA)
        if (peer) beside_csranks(case$fit, case$indicator, simultaneous) else none
      }
      cbind(
        World = name, Indicator = case$indicator, seed, do.call(score_comparisons, case),
        each = widths(FALSE), all = widths(TRUE)
      )
    }))
  }))
}

study <- function(worlds, title) {
  scores <- suppressMessages(suppressWarnings(
    do.call(rbind, Map(score_world, worlds, names(worlds))),
    classes = "saekit_warning"
  ))
  by <- c("World", "Indicator")
  coverage <- tabulate_scores(scores, by, c("differences", "ranks", "simultaneous"))
  print_table(coverage, paste0(title, ": coverage, %"))
  for (kind in c("above", "top")) {
    print_table(tabulate_chances(scores, kind), paste0(title, ": chances, ", kind, ", %"))
  }
  compared <- stats::na.omit(scores)
  if (nrow(compared) > 0) {
    widths <- tabulate_scores(compared, by, grep("^(each|all)[.]", names(scores), value = TRUE))
    print_table(widths, paste0(title, ": width of the ranks' intervals, % of the domains"))
  }
}

study(true_worlds, "True models")
study(sapply(real_population_names, real_world), "Real populations")

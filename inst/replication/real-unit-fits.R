# ebp()'s models, scored on a population of real-populations.R.

unit_models <- list(
  unchecked = list(misfit = "none"),
  default = list(),
  flexible = list(errors = "flexible"),
  `flexible, area means` = list(errors = "flexible", area_means = TRUE)
)

# A population for which the default model is true, with the attributes of the real ones.
lognormal_population <- function(seed, areas = 60, size = 300) {
  withr::local_seed(seed)
  area <- rep(seq_len(areas), each = size)
  x <- stats::rnorm(length(area), stats::rnorm(areas, sd = 0.4)[area])
  effect <- stats::rnorm(areas, sd = 0.2)[area]
  y <- exp(9 + 0.4 * x + effect + stats::rnorm(length(area), sd = 0.55))
  as_population(y, area, (seq_along(y) - 1) %/% 20, data.frame(x), y ~ x, take = 8, size = 1500)
}

# Means over areas, for each indicator and kind of area. Errors are in points for the rate and the
# Gini, and otherwise in percent of the truth. `interval` is the interval score of Gneiting and
# Raftery (2007): the width, plus 40 times the distance by which the interval misses.
score_unit_fit <- function(fit, figures) {
  do.call(rbind, lapply(colnames(figures), function(indicator) {
    truth <- figures[as.character(fit$ind$Domain), indicator]
    unit <- if (indicator %in% c("Mean", "Median")) 100 / truth else 100
    lower <- fit$CI$lower[[indicator]]
    upper <- fit$CI$upper[[indicator]]
    miss <- pmax(lower - truth, truth - upper, 0)
    each <- data.frame(
      covered = miss == 0, squared = (unit * (fit$ind[[indicator]] - truth))^2,
      interval = unit * (upper - lower + 40 * miss)
    )
    cbind(indicator, stats::aggregate(each, fit$domains["sampled"], mean))
  }))
}

# Those scores for each survey and model, and whether the fit `warned` of misfit. `population` may
# be a function of the seed. Only the informative design is fitted with weights.
score_unit_fits <- function(population, seeds, design = "cluster", models = unit_models, B = 79) {
  one_survey <- function(seed) {
    census <- if (is.function(population)) population(-seed) else population
    survey <- draw_survey(census, design, seed)
    figures <- population_figures(census)
    lapply(names(models), function(model) {
      fit <- do.call(saekit::ebp, c(models[[model]], list(
        attr(census, "formula"), census, "area", survey, "area",
        threshold = attr(census, "line"), indicators = colnames(figures), MSE = TRUE, B = B,
        seed = seed, cpus = 1, weights = if (design == "informative") "weight"
      )))
      warned <- any(fit$misfit$contradicted, na.rm = TRUE)
      cbind(seed, model, warned, score_unit_fit(fit, figures))
    })
  }
  suppressMessages(suppressWarnings(
    do.call(rbind, unlist(lapply(seeds, one_survey), recursive = FALSE)),
    classes = "saekit_warning"
  ))
}

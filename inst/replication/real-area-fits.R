# The route of ?fh from a survey to intervals, scored on a population of real-populations.R.

# Each area's size, and its mean of the log response as the population's own regression predicts it.
area_covariates <- function(population) {
  fixed <- stats::update(attr(population, "formula"), log(y) ~ .)
  index <- stats::fitted(stats::lm(fixed, population))
  data.frame(
    area = sort(unique(population$area)), N = c(table(population$area)),
    index = c(tapply(index, population$area, mean))
  )
}

area_table <- function(survey, covariates, line, B) {
  estimates <- saekit::direct("y", survey, "area", "weight", "area",
    clusters = "cluster", threshold = line, var = TRUE, B = B, indicators = c("Mean", "Head_Count")
  )
  areas <- saekit::combine_data(covariates, "area", estimates)
  areas$pooled <- saekit::smooth_variance(areas$Mean, areas$Mean_MSE, areas$n, "log_mean")
  areas
}

fit_area_table <- function(areas, indicator, method) {
  rate <- indicator == "Head_Count"
  bayes <- method == "hb"
  saekit::fh(stats::reformulate("index", indicator), if (rate) "Head_Count_MSE" else "pooled",
    areas, "area", method,
    transformation = if (rate) "arcsin" else "log",
    backtransformation = if (!bayes) if (rate) "bc" else "bc_crude",
    eff_smpsize = if (rate) "Head_Count_n_eff" else if (bayes) "n",
    population = if (bayes) "N", MSE = TRUE
  )
}

# Means over areas, for each survey, indicator, method and kind of area. Errors are in points for
# the rate, and in percent of the truth for the mean. `interval` is the interval score of Gneiting
# and Raftery (2007): the width, plus 40 times the distance by which the interval misses.
score_area_fits <- function(population, seeds, B = 200) {
  covariates <- area_covariates(population)
  figures <- population_figures(population)
  score <- function(areas, indicator, method) {
    fit <- fit_area_table(areas, indicator, method)
    truth <- figures[as.character(fit$ind$Domain), indicator]
    unit <- if (indicator == "Mean") 100 / truth else 100
    miss <- pmax(fit$CI$lower$FH - truth, truth - fit$CI$upper$FH, 0)
    each <- data.frame(
      covered = miss == 0, squared = (unit * (fit$ind$FH - truth))^2,
      interval = unit * (fit$CI$upper$FH - fit$CI$lower$FH + 40 * miss)
    )
    cbind(indicator, method, stats::aggregate(each, fit$domains["sampled"], mean))
  }
  one_survey <- function(seed) {
    survey <- draw_survey(population, "cluster", seed)
    areas <- area_table(survey, covariates, attr(population, "line"), B)
    scores <- Map(score, list(areas), rep(c("Head_Count", "Mean"), each = 2), c("reml", "hb"))
    cbind(seed, do.call(rbind, scores))
  }
  # Small surveys often have an area with one cluster, or a REML variance of 0.
  suppressMessages(suppressWarnings(
    do.call(rbind, lapply(seeds, one_survey)),
    classes = "saekit_warning"
  ))
}

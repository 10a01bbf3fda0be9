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

study_area_fits <- function(population, surveys, B = 200) {
  covariates <- area_covariates(population)
  indicators <- c(Head_Count = "Head_Count", Mean = "Mean")
  estimators <- lapply(c(reml = "reml", hb = "hb"), function(method) {
    function(survey, threshold) {
      areas <- area_table(survey, covariates, threshold, B)
      lapply(indicators, fit_area_table, areas = areas, method = method)
    }
  })
  real_study(population, estimators, surveys, indicators = indicators)
}

# ebp()'s models, scored on a population of real-populations.R.

unit_models <- list(
  unchecked = list(misfit = "none"),
  default = list(),
  flexible = list(errors = "flexible"),
  `flexible, area means` = list(errors = "flexible", area_means = TRUE)
)

# A population for which the default model is true, with the attributes of the real ones.
lognormal_population <- function(areas = 60, size = 300) {
  area <- rep(seq_len(areas), each = size)
  x <- stats::rnorm(length(area), stats::rnorm(areas, sd = 0.4)[area])
  effect <- stats::rnorm(areas, sd = 0.2)[area]
  y <- exp(9 + 0.4 * x + effect + stats::rnorm(length(area), sd = 0.55))
  as_population(y, area, (seq_along(y) - 1) %/% 20, data.frame(x), y ~ x, take = 8, size = 1500)
}

# `...` goes to real_study(). Only the informative design is fitted with weights.
study_unit_fits <- function(population, surveys, design = "cluster", models = unit_models, B = 79,
                            ...) {
  estimators <- lapply(models, function(model) {
    function(survey, census, threshold, seed) {
      do.call(saekit::ebp, c(model, list(
        attr(population, "formula"), census, "area", survey, "area",
        threshold = threshold, indicators = c("Head_Count", "Mean", "Gini", "Median"), MSE = TRUE,
        B = B, seed = seed, cpus = 1, weights = if (design == "informative") "weight"
      )))
    }
  })
  real_study(population, estimators, surveys, design, ...)
}

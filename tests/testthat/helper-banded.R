banded_classes <- c(0, 4000, 6000, 9000, 13000, 20000, Inf)

banded_survey <- function(classes = banded_classes) {
  survey <- example_survey
  survey$band <- cut(survey$income, classes)
  survey$lower <- classes[as.integer(survey$band)]
  survey$upper <- classes[as.integer(survey$band) + 1]
  survey
}

# A quick sem_ebp() on the example data.
quick_sem <- function(fixed = band ~ urban + education + assets, survey = banded_survey(),
                      classes = banded_classes, transformation = "log", threshold = 6000,
                      indicators = c("Mean", "Head_Count"), census = example_census, ...) {
  sem_ebp(fixed, census, "district", survey, "district",
    classes = classes, transformation = transformation, threshold = threshold,
    indicators = indicators, ...
  )
}

kde_model <- income ~ urban + sex + education + assets

kde_census <- function(fixed = kde_model, census = example_census) {
  census_aggregates(fixed, census, "district")
}

quick_kde <- function(fixed = kde_model, census = kde_census(), survey = example_survey, ...) {
  suppressWarnings(
    kde_ebp(fixed, census$pop_area_size, census$pop_mean, census$pop_cov, survey, "district", ...),
    classes = "saekit_warning_smoothing"
  )
}

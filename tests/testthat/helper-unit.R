unit_formula <- income ~ age + education + rooms + assets

fit_survey <- function(data = example_survey, fixed = unit_formula, weights = NULL, ...) {
  fit_unit_model(prepare_survey(fixed, data, "district", weights), unit_settings(...))
}

# A survey from the nested-error model, with unbalanced areas and rows in no order.
nested_survey <- function(seed, areas = 20, mean_size = 8, area_sd = 0.4) {
  withr::local_seed(seed)
  district <- sample(rep(seq_len(areas), 1 + stats::rpois(areas, mean_size - 1)))
  n <- length(district)
  data <- data.frame(
    district,
    x = stats::rnorm(n), z = stats::rnorm(areas)[district], noise = stats::rnorm(n),
    weight = stats::runif(n, 1, 6)
  )
  effect <- stats::rnorm(areas, sd = area_sd)[district]
  data$t <- 3 + data$x + 0.5 * data$z + effect + stats::rnorm(n, sd = 0.5)
  data$y <- exp(data$t)
  data
}

fit_lme <- function(fixed, data, ...) {
  control <- nlme::lmeControl(niterEM = 200, apVar = FALSE, returnObject = TRUE)
  do.call(nlme::lme, list(fixed, data, ~ 1 | district, control = control, ...))
}

box_cox <- function(y, lambda) (y^lambda - 1) / lambda

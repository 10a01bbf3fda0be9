ebp_formula <- income ~ urban + hh_size + education + assets

# Three regions of the example country, which keep the tests quick.
small_country <- function(data) {
  droplevels(data[data$region %in% c("Eastshore", "Southvale", "Westmark"), ])
}

fit_ebp <- function(..., fixed = ebp_formula, census = small_country(saekit::example_census),
                    survey = small_country(saekit::example_survey), threshold = 6000,
                    estimator = saekit::ebp) {
  estimator(fixed, census, "district", survey, "district", threshold = threshold, ...)
}

figures_of <- function(table) as.matrix(table[-1])

# A population that follows log(y) = 9 + x / 2 + u + e, and a survey of `sampled` units an area.
lognormal_world <- function(sizes, sampled, seed = 1, unit_sd = 0.6) {
  withr::local_seed(seed)
  district <- rep(seq_along(sizes), sizes)
  x <- stats::rnorm(length(district))
  effect <- stats::rnorm(length(sizes), sd = 0.25)[district]
  income <- exp(9 + x / 2 + effect + stats::rnorm(length(x), sd = unit_sd))
  size <- 1 + stats::rpois(length(x), 2)
  census <- data.frame(id = seq_along(x), district, x, income, size)
  in_survey <- sequence(sizes) <= rep_len(sampled, length(sizes))[district]
  list(census = census, survey = census[in_survey, ])
}

fit_world <- function(world, ..., transformation = "log") {
  fit_ebp(
    fixed = income ~ x, census = world$census, survey = world$survey,
    transformation = transformation, ...
  )
}

# The indicators by their definitions.
plain_indicators <- function(y, w = rep(1, length(y)), threshold = 6000) {
  w <- w[order(y)]
  y <- sort(y)
  through <- cumsum(w) / sum(w)
  step <- function(p) (y[which(through >= p - 1e-12)[1]] + y[which(through > p + 1e-12)[1]]) / 2
  shares <- c(Quantile_10 = 0.1, Quantile_25 = 0.25, Median = 0.5, Quantile_75 = 0.75,
    Quantile_90 = 0.9
  )
  quantiles <- if (all(w == 1)) stats::quantile(y, shares) else vapply(shares, step, 0)
  top <- if (any(y > step(0.8))) y > step(0.8) else y == max(y)
  bottom <- y <= step(0.2)
  c(
    Mean = sum(w * y) / sum(w),
    Head_Count = sum(w * (y < threshold)) / sum(w),
    Poverty_Gap = sum(w * pmax(1 - y / threshold, 0)) / sum(w),
    Gini = sum(w * y * (2 * through - w / sum(w) - 1)) / sum(w * y),
    Quintile_Share = sum((w * y)[top]) / sum(w[top]) / sum((w * y)[bottom]) * sum(w[bottom]),
    stats::setNames(quantiles, names(shares))
  )
}

# For a log model fitted by nlme, each census unit's predictive mean and its area's variance.
plain_predictive <- function(world) {
  model <- nlme::lme(log(income) ~ x, world$survey, ~ 1 | district)
  area_variance <- nlme::getVarCov(model)[1]
  area <- as.character(world$census$district)
  effect <- nlme::ranef(model)[match(area, rownames(nlme::ranef(model))), 1]
  sampled <- tabulate(world$survey$district, max(world$census$district))[world$census$district]
  list(
    mean = drop(cbind(1, world$census$x) %*% nlme::fixef(model)) + ifelse(sampled > 0, effect, 0),
    variance = 1 / (1 / area_variance + sampled / model$sigma^2), sd = model$sigma
  )
}

# Molina and Rao's (2010) simulation for the census `rows`: a row of indicators a population.
plain_simulation <- function(world, rows, populations, weights = NULL, keep_observed = FALSE) {
  predictive <- plain_predictive(world)
  units <- world$census[rows, ]
  area <- match(units$district, unique(units$district))
  kept <- keep_observed & units$id %in% world$survey$id
  w <- if (is.null(weights)) rep(1, nrow(units)) else units[[weights]]
  t(replicate(populations, {
    deviation <- stats::rnorm(max(area))[area] * sqrt(predictive$variance[rows])
    y <- exp(predictive$mean[rows] + deviation + stats::rnorm(length(area), sd = predictive$sd))
    plain_indicators(ifelse(kept, units$income, y), w)
  }))
}

# The calls that tools/make-fixtures-ebp.R runs through emdi and povmap.
ebp_peer_cases <- function() {
  list(
    box_cox = list(),
    dual = list(transformation = "dual"),
    regions = list(transformation = "log.shift", pop_weights = "hh_size", aggregate_to = "region"),
    weighted = list(transformation = "log", weights = "weight")
  )
}

benchmark_peer_cases <- function() {
  regions <- data.frame(
    region = c("Eastshore", "Southvale", "Westmark"),
    Mean = c(11000, 9000, 9500), Head_Count = c(0.25, 0.35, 0.3)
  )
  list(
    given = list(benchmark = c(Mean = 11000, Head_Count = 0.25), benchmark_type = "raking"),
    survey = list(benchmark = c("Mean", "Head_Count"), weights = "weight"),
    given_regions = list(benchmark = regions, benchmark_level = "region"),
    complement = list(
      benchmark = regions[-2], benchmark_level = "region", benchmark_type = "ratio_complement"
    ),
    survey_regions = list(benchmark = "Head_Count", benchmark_level = "region", weights = "weight")
  )
}

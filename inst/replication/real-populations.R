# Real data sets from CRAN, each treated as a census, and the surveys that the studies draw from
# them. Load with `source(system.file("replication", "real-populations.R", package = "saekit"))`.

real_population_names <- c("earnings", "houses", "schools")

# A data frame of `y`, `area`, `cluster` and covariates. Its attributes are the `formula`, the
# poverty `line` (60% of the median), the units to `take` in a cluster, and the survey's `size`.
real_population <- function(name) {
  load_data <- function(set, package, object = set) {
    place <- new.env()
    utils::data(list = set, package = package, envir = place)
    place[[object]]
  }
  switch(match.arg(name, real_population_names),
    # Weekly earnings in a sample of the 2000 US census, by state.
    earnings = {
      raw <- load_data("census2000", "wooldridge")
      as_population(
        exp(raw$lweekinc), raw$state, raw$puma, raw[c("educ", "exper")],
        y ~ educ + I(educ >= 16) + exper + I(exper^2),
        take = 8, size = 2000
      )
    },
    # Sale prices of houses in Lucas County, Ohio. Areas are squares of 2 km, and clusters of 500 m.
    houses = {
      house <- load_data("house", "spData")
      raw <- attr(house, "data")
      square <- function(side) do.call(paste, as.data.frame(attr(house, "coords") %/% side))
      as_population(
        raw$price, square(2000), square(500), raw[c("TLA", "age", "lotsize", "baths", "syear")],
        y ~ log(TLA) + age + I(age^2) + log(lotsize) + baths + syear,
        take = 10, size = 2000
      )
    },
    # Enrolment of California's schools, by county. Clusters are school districts.
    schools = {
      raw <- load_data("api", "survey", "apipop")
      as_population(
        raw$enroll, raw$cnum, raw$dnum, raw[c("stype", "meals", "ell", "col.grad")],
        y ~ stype + meals + ell + col.grad,
        take = 4, size = 800
      )
    }
  )
}

# Keeps the complete rows of areas that have at least 40.
as_population <- function(y, area, cluster, covariates, formula, take, size) {
  rows <- stats::na.omit(data.frame(y = as.double(y), area, cluster, covariates))
  rows <- rows[stats::ave(rows$y, rows$area, FUN = length) >= 40, ]
  number <- function(labels) match(labels, sort(unique(labels), method = "radix"))
  rows$cluster <- number(paste(rows$area, rows$cluster))
  rows$area <- number(as.character(rows$area))
  rows$id <- seq_len(nrow(rows))
  rows$chance <- 4 - ceiling(3 * rank(rows$y) / nrow(rows))
  structure(rows, formula = formula, line = 0.6 * stats::median(rows$y), take = take, size = size)
}

# Each area's true figures: a matrix with the areas as row names.
population_figures <- function(population) {
  figures <- function(y) {
    gaps <- sum(sort(y) * (2 * seq_along(y) - length(y) - 1))
    c(
      Head_Count = mean(y < attr(population, "line")), Mean = mean(y),
      Gini = gaps / (length(y) * sum(y)), Median = stats::median(y)
    )
  }
  do.call(rbind, lapply(split(population$y, population$area), figures))
}

# The arguments of sample_survey() for a design. Areas get units in proportion to their size, and at
# least five.
#   "cluster"      clusters in proportion to size, then units, in three quarters of the areas
#   "srs"          a simple random sample in every area
#   "informative"  the poorest third is three times as likely to be drawn as the richest
design_arguments <- function(population, design) {
  own <- switch(match.arg(design, c("cluster", "srs", "informative")),
    cluster = list(
      design = "two_stage", clusters = "cluster", take = attr(population, "take"), unsampled = 0.25
    ),
    informative = list(size = "chance")
  )
  c(list(domains = "area", n = attr(population, "size"), min_n = 5), own)
}

draw_survey <- function(population, design, seed) {
  arguments <- c(list(population), design_arguments(population, design), seed = seed)
  do.call(saekit::sample_survey, arguments)
}

# design_study() of a population, or of those that the function `source` draws like it.
real_study <- function(population, estimators, surveys, design = "cluster", source = population,
                       indicators = c("Head_Count", "Mean", "Gini", "Median"),
                       threshold = attr(population, "line")) {
  do.call(saekit::design_study, c(design_arguments(population, design), list(
    pop_data = source, response = "y", estimators = estimators, surveys = surveys,
    indicators = indicators, threshold = threshold
  )))
}

# The scores of all but the direct estimate. Errors are shares of the truth for means and medians.
real_scores <- function(study) {
  scores <- summary(study, relative = intersect(c("Mean", "Median"), names(study$truth)))
  scores[scores$Estimator != "Direct", ]
}

# 100 times a score, as the text "value (se)".
in_percent <- function(scores, name, digits = 1) {
  with_se(100 * scores[paste0(name, c("", "_SE"))], digits)
}

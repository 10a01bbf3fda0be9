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

# A survey with its design weights in `weight`. Areas get units in proportion to their size, and at
# least five.
#   "cluster"      clusters in proportion to size, then units, in three quarters of the areas
#   "srs"          a simple random sample in every area
#   "informative"  the poorest third is three times as likely to be drawn as the richest
draw_survey <- function(population, design, seed) {
  design <- match.arg(design, c("cluster", "srs", "informative"))
  withr::local_seed(seed)
  areas <- split(seq_len(nrow(population)), population$area)
  if (design == "cluster") areas <- areas[-sample.int(length(areas), length(areas) %/% 4)]
  wanted <- pmax(round(attr(population, "size") * proportions(lengths(areas))), 5)
  chance <- rep(1, nrow(population))
  if (design == "informative") chance <- 4 - ceiling(3 * rank(population$y) / nrow(population))
  drawn <- do.call(rbind, Map(function(rows, count) {
    if (design == "cluster") {
      return(draw_clusters(split(rows, population$cluster[rows]), count, attr(population, "take")))
    }
    units <- draw_by_size(chance[rows], count)
    data.frame(row = rows[units$item], weight = 1 / units$chance)
  }, areas, wanted))
  cbind(population[drawn$row, ], weight = drawn$weight)
}

draw_clusters <- function(clusters, count, take) {
  sizes <- lengths(clusters)
  taken <- pmin(sizes, take)
  chosen <- draw_by_size(sizes / taken, min(max(round(count / mean(taken)), 2), length(sizes)))
  k <- chosen$item
  data.frame(
    row = unlist(lapply(k, function(j) clusters[[j]][sample.int(sizes[j], taken[j])])),
    weight = rep(sizes[k] / taken[k] / chosen$chance, taken[k])
  )
}

# Madow's (1949) systematic draw of `count` shuffled items, with chances in proportion to `size`
# but at most 1.
draw_by_size <- function(size, count) {
  ranked <- sort(size, decreasing = TRUE)
  factors <- (count - seq_along(ranked) + 1) / rev(cumsum(rev(ranked)))
  chance <- pmin(size * factors[which.max(factors * ranked <= 1 + 1e-12)], 1)
  shuffled <- sample.int(length(size))
  passed <- floor(c(0, cumsum(chance[shuffled])) + stats::runif(1))
  item <- shuffled[diff(passed) > 0]
  list(item = item, chance = chance[item])
}

# Makes the example data in data/: an invented country, its census and a survey drawn from it.
# Run from the package's root with `Rscript tools/make-data.R`. Needs sf.

n_districts <- 60
region_names <- c("Westmark", "Northfell", "Southvale", "Midland", "Highmoor", "Eastshore")
median_income <- 10000
poverty_line <- 0.6 * median_income

# The map --------------------------------------------------------------------------------------

coastline <- function() {
  angle <- seq(0, 2 * pi, length.out = 41)[-41]
  radius <- 1 + 0.13 * sin(2 * angle + 0.6) + 0.12 * cos(3 * angle + 1) + 0.06 * sin(5 * angle)
  ring <- cbind(210 * radius * cos(angle), 145 * radius * sin(angle))
  sf::st_sfc(sf::st_polygon(list(rbind(ring, ring[1, ]))))
}

# Cluster centres of scattered points are evenly spaced, and closer together around the capital.
district_centres <- function(land, capital) {
  points <- cbind(runif(9000, -280, 280), runif(9000, -200, 200))
  points <- rbind(points, cbind(rnorm(3000, capital[1], 40), rnorm(3000, capital[2], 40)))
  located <- sf::st_cast(sf::st_sfc(sf::st_multipoint(points)), "POINT")
  inland <- sf::st_intersects(land, located)[[1]]
  unname(kmeans(points[inland, ], n_districts, iter.max = 100)$centers)
}

# A smooth random displacement of the plane, which bends borders without making them cross.
random_warp <- function() {
  wavelength <- rep(c(150, 70, 32, 15, 8), each = 6)
  heading <- runif(length(wavelength), 0, 2 * pi)
  phase <- runif(length(wavelength), 0, 2 * pi)
  along <- rbind(cos(heading), sin(heading))
  function(xy) {
    for (k in seq_along(wavelength)) {
      wave <- sin(2 * pi * drop(xy %*% along[, k]) / wavelength[k] + phase[k])
      xy <- xy + 0.028 * wavelength[k] * outer(wave, c(-along[2, k], along[1, k]))
    }
    xy
  }
}

# Both sides of a border get the same vertices, so the shapes have no gaps or overlaps.
bend_polygon <- function(polygon, warp) {
  ring <- round(polygon[[1]], 6)
  edges <- lapply(seq_len(nrow(ring) - 1), function(k) {
    steps <- ceiling(sqrt(sum((ring[k + 1, ] - ring[k, ])^2)) / 2)
    share <- (seq_len(steps) - 1) / steps
    outer(1 - share, ring[k, ]) + outer(share, ring[k + 1, ])
  })
  bent <- unique(round(warp(do.call(rbind, edges)), 2))
  sf::st_polygon(list(rbind(bent, bent[1, ])))
}

district_polygons <- function(centres, land) {
  cells <- sf::st_collection_extract(sf::st_voronoi(sf::st_sfc(sf::st_multipoint(centres))))
  seats <- sf::st_cast(sf::st_sfc(sf::st_multipoint(centres)), "POINT")
  cells <- sf::st_intersection(cells[unlist(sf::st_intersects(seats, cells))], land)
  stopifnot(all(sf::st_is(cells, "POLYGON")))
  polygons <- sf::st_sfc(lapply(cells, bend_polygon, warp = random_warp()))
  stopifnot(all(sf::st_is_valid(polygons)), length(sf::st_union(polygons)[[1]]) == 1)
  polygons
}

neighbour_matrix <- function(polygons, labels) {
  shares_border <- sf::st_relate(polygons, polygons, pattern = "F***1****", sparse = FALSE)
  dimnames(shares_border) <- list(labels, labels)
  shares_border / rowSums(shares_border)
}

district_names <- function() {
  first <- c("Al", "Bren", "Cor", "Dun", "El", "Fal", "Gar", "Hol", "Is", "Kel", "Lor", "Mar",
             "Nor", "Os", "Pel", "Ros", "Sel", "Tor", "Ul", "Ver")
  second <- c("ada", "beck", "dara", "enne", "holt", "ica", "mere", "ova", "stow", "wick")
  sample(as.vector(outer(first, second, paste0)), n_districts)
}

# The population -------------------------------------------------------------------------------

standardise <- function(x) (x - mean(x)) / sd(x)

# A simultaneous autoregressive field: neighbours get similar values.
spatial_field <- function(neighbours, correlation) {
  standardise(solve(diag(n_districts) - correlation * neighbours, rnorm(n_districts)))
}

make_districts <- function(centres, capital, labels, neighbours) {
  remoteness <- standardise(sqrt(colSums((t(centres) - capital)^2)))
  development <- standardise(-remoteness + 0.45 * spatial_field(neighbours, 0.85))
  size <- exp(0.45 * development + 0.85 * rnorm(n_districts))
  seats <- cbind(c(-160, -60, -50, 45, 70, 160), c(0, 85, -85, -35, 80, -20))
  region <- apply(centres, 1, function(centre) which.min(colSums((t(seats) - centre)^2)))
  data.frame(
    district = factor(labels, sort(labels, method = "radix")),
    region = factor(region_names[region], sort(region_names)),
    development = development,
    clusters = pmax(2, round(800 * size / sum(size))),
    effect = 0.13 * spatial_field(neighbours, 0.93),
    spread = exp(0.1 * development)
  )
}

make_clusters <- function(districts) {
  clusters <- districts[rep(seq_len(n_districts), districts$clusters), ]
  n <- nrow(clusters)
  clusters$cluster <- seq_len(n)
  clusters$urban <- rbinom(n, 1, plogis(-0.9 + 0.8 * clusters$development))
  clusters$households <- sample(16:34, n, replace = TRUE)
  clusters$prosperity <- 0.35 * clusters$development + 0.5 * clusters$urban + rnorm(n, sd = 0.25)
  clusters$effect <- clusters$effect + rnorm(n, sd = 0.04)
  clusters
}

make_households <- function(clusters) {
  home <- clusters[rep(seq_len(nrow(clusters)), clusters$households), ]
  n <- nrow(home)
  status <- home$prosperity + rnorm(n, sd = 0.8)
  age <- as.integer(round(18 + 72 * rbeta(n, 2.4, 3.4)))
  schooling <- status - 0.015 * (age - 45) + rnorm(n, sd = 0.7)
  employment <- ifelse(runif(n) < plogis(-0.3 - status - 2 * home$urban), "farming", "employed")
  employment[runif(n) < 0.2] <- "self_employed"
  employment[runif(n) < plogis(-2.6 + 0.2 * pmax(age - 55, 0))] <- "not_working"
  hh_size <- 1L + rpois(n, exp(1.1 - 0.18 * status - ((age - 45) / 35)^2))
  data.frame(
    id = seq_len(n), region = home$region, district = home$district, cluster = home$cluster,
    urban = home$urban, hh_size = hh_size, age = age,
    sex = factor(ifelse(runif(n) < 0.27, "female", "male")),
    education = cut(schooling, c(-Inf, -0.7, 0.5, 1.6, Inf),
                    c("none", "primary", "secondary", "tertiary")),
    employment = factor(employment),
    rooms = 1L + rpois(n, exp(0.45 + 0.25 * status + 0.06 * hh_size)),
    assets = round(10 * plogis(-0.5 + 0.7 * status + rnorm(n, sd = 0.5)), 1)
  )
}

# Linear on a Box-Cox scale with lambda 0.15, so that neither "log" nor "no" is exactly right.
draw_income <- function(census, clusters) {
  home <- clusters[census$cluster, ]
  linear <- 0.1 * census$urban - 0.05 * census$hh_size + 0.003 * census$age +
    0.06 * (census$sex == "male") + c(0, 0.1, 0.26, 0.55)[census$education] +
    c(0, -0.18, -0.25, -0.05)[census$employment] + 0.035 * census$rooms + 0.12 * census$assets
  latent <- linear - mean(linear) + home$effect + 0.4 * home$spread * rnorm(nrow(census))
  income <- (1 + 0.15 * latent)^(1 / 0.15)
  round(income * median_income / median(income))
}

# The survey -----------------------------------------------------------------------------------

# Clusters by simple random sampling within strata, allocated by the square root of the stratum's
# size; then six to ten households in each.
draw_survey <- function(census, clusters) {
  stratum <- factor(paste(clusters$region, c("rural", "urban")[clusters$urban + 1]))
  available <- tabulate(stratum)
  taken <- pmin(available, pmax(2, round(188 * sqrt(available) / sum(sqrt(available)))))
  chosen <- Map(function(ids, n) ids[sample.int(length(ids), n)],
                split(clusters$cluster, stratum), taken)
  visits <- lapply(sort(unlist(chosen, use.names = FALSE)), function(cluster) {
    rows <- which(census$cluster == cluster)
    n <- sample(6:10, 1)
    h <- stratum[cluster]
    weight <- round(available[h] / taken[h] * length(rows) / n, 3)
    cbind(census[sort(sample(rows, n)), ], weight = weight, stratum = h)
  })
  survey <- do.call(rbind, visits)
  rownames(survey) <- NULL
  survey
}

# District tables ------------------------------------------------------------------------------

gini <- function(y, w = rep(1, length(y))) {
  w <- w[order(y)]
  y <- sort(y)
  sum(w * y * (2 * cumsum(w) - w)) / (sum(w) * sum(w * y)) - 1
}

true_indicators <- function(y) {
  cuts <- quantile(y, c(0.2, 0.8), type = 1)
  quantiles <- quantile(y, c(0.1, 0.25, 0.5, 0.75, 0.9), names = FALSE)
  names(quantiles) <- c("Quantile_10", "Quantile_25", "Median", "Quantile_75", "Quantile_90")
  c(
    Mean = mean(y), Head_Count = mean(y < poverty_line),
    Poverty_Gap = mean(pmax(1 - y / poverty_line, 0)), Gini = gini(y),
    Quintile_Share = mean(y[y > cuts[2]]) / mean(y[y <= cuts[1]]), quantiles
  )
}

covariate_means <- function(homes) {
  c(
    households = nrow(homes), colMeans(homes[c("urban", "hh_size", "age", "rooms", "assets")]),
    female = mean(homes$sex == "female"), farming = mean(homes$employment == "farming"),
    educated = mean(homes$education %in% c("secondary", "tertiary"))
  )
}

# Weighted estimates, with variances by the jackknife over households.
direct_estimates <- function(homes) {
  estimate <- function(rows) {
    y <- homes$income[rows]
    w <- homes$weight[rows]
    c(weighted.mean(y, w), weighted.mean(y < poverty_line, w), gini(y, w))
  }
  n <- nrow(homes)
  values <- rep(NA_real_, 7)
  if (n > 0) {
    left_out <- vapply(-seq_len(n), estimate, numeric(3))
    variance <- (n - 1)^2 / n * apply(left_out, 1, var)
    values <- c(sum(homes$weight)^2 / sum(homes$weight^2), rbind(estimate(seq_len(n)), variance))
  }
  names(values) <- c("n_eff", outer(c("direct_", "var_"), c("mean", "head_count", "gini"), paste0))
  c(n = n, values)
}

district_table <- function(districts, census, survey) {
  by_district <- function(data, summarise) {
    do.call(rbind, lapply(split(data, data$district), summarise))
  }
  table <- data.frame(
    districts[c("district", "region")], by_district(census, covariate_means),
    night_lights = round(exp(1 + 0.6 * districts$development + rnorm(n_districts, sd = 0.3)), 2),
    by_district(survey, direct_estimates),
    by_district(census, function(homes) true_indicators(homes$income)),
    row.names = NULL
  )
  table[c("households", "n")] <- lapply(table[c("households", "n")], as.integer)
  table
}

# Five years of a survey that keeps half its sample for the next. The last has the true figures of
# `districts`.
panel_table <- function(districts) {
  years <- 2020:2024
  lags <- abs(outer(years, years, "-"))
  series <- function(correlations) {
    c(crossprod(chol(correlations), matrix(rnorm(length(years) * nrow(districts)), length(years))))
  }
  until_last <- function(x) x - rep(x[panel$year == max(years)], each = length(years))
  columns <- c("district", "region", "households", "assets", "n", "Mean", "Head_Count")
  panel <- data.frame(districts[rep(seq_len(nrow(districts)), each = length(years)), columns])
  panel$year <- years
  wealth <- until_last(0.05 * series(0.8^lags))
  growth <- c(-0.1, -0.12, -0.06, -0.02, 0) + wealth + until_last(0.08 * series(0.6^lags))
  panel$assets <- panel$assets + 3 * wealth
  panel$Mean <- panel$Mean * exp(growth)
  panel$Head_Count <- plogis(qlogis(panel$Head_Count) - 2.5 * growth)
  error <- series((lags == 0) + 0.5 * (lags == 1)) / sqrt(replace(panel$n, panel$n == 0, NA))
  panel$direct_mean <- panel$Mean * (1 + 0.6 * error)
  panel$var_mean <- ifelse(is.na(error), NA, (0.6 * panel$Mean)^2 / panel$n)
  rate <- sin(pmax(asin(sqrt(panel$Head_Count)) - error / 2, 0))^2
  panel$direct_head_count <- rate
  panel$var_head_count <- rate * (1 - rate) / panel$n
  data.frame(panel[union(c("district", "region", "year"), names(panel))], row.names = NULL)
}

# Putting it together --------------------------------------------------------------------------

set.seed(2026)
capital <- c(55, -30)
land <- coastline()
centres <- district_centres(land, capital)
labels <- sort(district_names(), method = "radix")
polygons <- district_polygons(centres, land)
example_neighbours <- neighbour_matrix(polygons, labels)

set.seed(1)
districts <- make_districts(centres, capital, labels, example_neighbours)
clusters <- make_clusters(districts)
example_census <- make_households(clusters)
population <- cbind(example_census, income = draw_income(example_census, clusters))
example_survey <- draw_survey(population, clusters)
example_districts <- district_table(districts, population, example_survey)
example_shapes <- sf::st_sf(example_districts[c("district", "region")], geometry = polygons)

set.seed(2)
example_panel <- panel_table(example_districts)

tables <- c("census", "survey", "districts", "shapes", "neighbours", "panel")
for (name in paste0("example_", tables)) {
  save(list = name, file = file.path("data", paste0(name, ".rda")), compress = "xz")
}

# Random small data sets, and ways to make them degenerate. A *world* has a `census`, a `survey`
# drawn from it, a table of `areas`, their `neighbours`, and the `unit` of its currency.

one_of <- function(...) {
  choices <- list(...)
  choices[[sample.int(length(choices), 1)]]
}

random_world <- function(areas, size, sampled, error = stats::rnorm) {
  labels <- sprintf("a%02d", seq_len(areas))
  area <- rep(seq_len(areas), sample(size:(2 * size), areas, replace = TRUE))
  covariates <- function(n) {
    data.frame(
      x = stats::rnorm(n), z = stats::runif(n), group = factor(sample(letters[1:3], n, TRUE))
    )
  }
  census <- data.frame(
    id = seq_along(area), area = factor(labels[area]), region = factor(area %% 2),
    members = sample(1:5, length(area), TRUE), covariates(length(area))
  )
  effect <- stats::rnorm(areas, sd = 0.25)
  income <- 100 * exp(0.3 * census$x + effect[area] + 0.4 * error(length(area)))
  drawn <- stats::ave(stats::runif(length(area)), area, FUN = rank) <= sampled
  rows <- which(drawn & (area < areas | areas < 4))
  survey <- data.frame(
    census[rows, ],
    y = income[rows], weight = stats::runif(length(rows), 1, 6),
    cluster = 10 * area[rows] + rows %% 3
  )
  table <- data.frame(area = factor(labels), covariates(areas), n = stats::runif(areas, 10, 90))
  table$variance <- 0.2 / table$n
  table$y <- stats::plogis(0.3 * table$x - 0.7 + 2 * effect + 2 * error(areas) / sqrt(table$n))
  table[areas, c("y", "variance")] <- NA
  chain <- abs(outer(seq_len(areas), seq_len(areas), "-")) == 1
  neighbours <- matrix(chain / pmax(rowSums(chain), 1), areas, dimnames = list(labels, labels))
  list(census = census, survey = survey, areas = table, neighbours = neighbours, unit = 1)
}

# Each of these two gives a function that changes a world's `tables`.
in_tables <- function(change, tables = c("census", "survey", "areas")) {
  function(world) {
    world[tables] <- lapply(world[tables], change)
    world
  }
}

in_columns <- function(columns, change, ...) {
  in_tables(function(data) {
    for (column in intersect(columns, names(data))) data[[column]][] <- change(data[[column]])
    data
  }, ...)
}

with_first <- function(value) function(x) replace(x, seq_along(x) == 1, value)
with_half <- function(value) function(x) replace(x, seq_along(x) %% 2 == 0, value)
design_columns <- c("weight", "members", "variance", "n")

degeneracies <- list(
  constant_response = in_columns("y", function(y) y[1]),
  nearly_constant_response = in_columns("y", function(y) y[1] * (1 + 1e-13 * seq_along(y))),
  two_responses = in_columns("y", function(y) y[1 + seq_along(y) %% 2]),
  one_other_response = in_columns("y", function(y) with_first(y[1])(rep(y[2], length(y)))),
  zero_responses = in_columns("y", with_half(0)),
  only_zeros = in_columns("y", function(y) 0),
  response_of_one = in_columns("y", with_first(1)),
  negative_responses = in_columns("y", function(y) y - stats::median(y, na.rm = TRUE)),
  only_negative = in_columns("y", function(y) -y),
  outlier = in_columns("y", with_first(1e12)),
  huge_responses = in_columns("y", function(y) y * one_of(1e15, 1e100, 1e300)),
  tiny_responses = in_columns("y", function(y) y * one_of(1e-15, 1e-100, 1e-300)),
  missing_responses = in_columns("y", with_half(NA)),
  infinite_response = in_columns("y", with_first(Inf)),
  exact_fit = in_tables(function(d) within(d, y <- y[1] * (1 + z / 9)), c("survey", "areas")),
  constant_in_areas = in_tables(function(d) within(d, y <- y[match(area, area)]), "survey"),
  constant_covariate = in_columns("x", function(x) 1),
  constant_in_survey = in_columns("x", function(x) 0, "survey"),
  collinear = in_tables(function(d) within(d, z <- 2 * x + one_of(0, 1e-7) * z)),
  covariate_of_area = in_tables(function(d) within(d, x <- as.numeric(area))),
  lone_dummy = in_columns("x", function(x) seq_along(x) == 1),
  distant_covariate = in_columns("x", function(x) x + 1e9),
  huge_covariate = in_columns("x", function(x) x * 1e200),
  tiny_covariate = in_columns("x", function(x) x * 1e-200),
  far_in_census = in_columns("x", with_first(1e6), "census"),
  far_without_sample = in_columns("x", function(x) rev(with_first(-1e6)(x)), c("census", "areas")),
  missing_covariate = in_columns("x", with_first(NA)),
  one_category = in_columns("group", function(group) group[1]),
  extreme_design = in_columns(design_columns, function(x) with_first(one_of(1e-12, 1e12))(x)),
  huge_design = in_columns(design_columns, function(x) x * one_of(1e12, 1e300)),
  tiny_design = in_columns(design_columns, function(x) x * one_of(1e-12, 1e-300)),
  zeros_in_design = in_columns(design_columns, with_half(0)),
  one_cluster = in_columns("cluster", function(cluster) 1),
  one_unit_an_area = in_tables(function(d) d[!duplicated(d$area), ], "survey"),
  one_unit_in_census = in_tables(function(d) d[!duplicated(d$area), ]),
  one_sampled_area = in_tables(function(d) d[d$area %in% d$area[1], ], "survey"),
  area_not_in_census = in_tables(function(d) d[!d$area %in% d$area[1], ], "census"),
  repeated_rows = in_tables(function(d) d[rep(seq_len(nrow(d)), 2), ], "survey"),
  few_rows = in_tables(function(d) utils::head(d, sample(0:4, 1)), c("survey", "areas")),
  empty_census = in_tables(function(d) d[0, ], "census"),
  islands = function(world) within(world, neighbours[] <- with_half(0)(neighbours))
)

# A call of every estimator on one well-behaved world of helper-random-data.R.

property_world <- function() withr::with_seed(1, random_world(areas = 24, size = 15, sampled = 8))

unit_call <- function(estimator, world, ...) {
  estimator(y ~ x + group,
    pop_data = world$census, pop_domains = "area", smp_data = world$survey, smp_domains = "area",
    MSE = TRUE, B = 10, ...
  )
}

area_call <- function(estimator, world, ..., data = world$areas) {
  estimator(y ~ x + group, "variance", data, "area", MSE = TRUE, ...)
}

# Each takes a world and `cpus`.
property_calls <- list(
  ebp = function(world, ...) unit_call(ebp, world, ...),
  ebp_wild = function(world, ...) {
    unit_call(ebp, world,
      transformation = "log.shift", boot_type = "wild", weights = "weight", unit_id = "id",
      pop_weights = "members", aggregate_to = "region", benchmark = "Mean", ...
    )
  },
  ebp_flexible = function(world, ...) {
    # Skewed errors, so that there is a shape to learn.
    world$survey$y <- world$survey$y * (1 + 3 * (world$survey$id %% 17 == 0))
    unit_call(ebp, world, errors = "flexible", area_means = TRUE, weights = "weight", ...)
  },
  binomial = function(world, ...) {
    world$survey$y <- world$survey$y < 90 * world$unit
    unit_call(ebp, world, family = "binomial", weights = "weight", ...)
  },
  two_part = function(world, ...) {
    world$survey$y <- world$survey$y * (world$survey$y > 70 * world$unit)
    unit_call(ebp, world, family = "two_part", ...)
  },
  two_fold = function(world, ...) {
    world$survey$half <- world$survey$id %% 2
    unit_call(ebp, world, smp_subdomains = "half", variance = ~x, weights = "weight", ...)
  },
  sem_ebp = function(world, ...) {
    classes <- world$unit * c(0, 50, 70, 90, 120, 160, 220, Inf)
    world$survey$y <- cut(world$survey$y, classes)
    unit_call(sem_ebp, world, classes = classes, burnin = 5, samples = 10, ...)
  },
  kde_ebp = function(world, ...) unit_call(kde_ebp, world, min_sample = 5, ...),
  domain_totals = function(world, ...) {
    unit_call(domain_totals, world, method = "eb_bc", unit_id = "id", ...)
  },
  greg = function(world, ...) {
    unit_call(domain_totals, world, method = "greg", weights = "weight", strata = "region", ...)
  },
  direct = function(world, ...) {
    direct("y", world$survey, "area", "weight", "region", var = TRUE, B = 10, ...)
  },
  fh = function(world, ...) {
    area_call(fh, world,
      transformation = "log", backtransformation = "bc_crude", mse_type = "boot", B = 10, ...
    )
  },
  fh_spatial = function(world, ...) {
    area_call(fh, world,
      correlation = "spatial", corMatrix = world$neighbours, mse_type = "spatialnonparboot", B = 10,
      ...
    )
  },
  fh_mi = function(world, ...) {
    tables <- lapply(c(0, 0.1), function(step) within(world$areas, y <- y * (1 - step * z)))
    area_call(fh_mi, world, data = tables, mse_type = "boot", B = 10, ...)
  },
  fh_merf = function(world, ...) area_call(fh_merf, world, num.trees = 50, maxit = 3, B = 2, ...),
  fh_beta = function(world, ...) area_call(fh_beta, world, burnin = 50, samples = 100, ...)
)

# A unit-level model predicts for a changed census; other results return their estimates.
predict_world <- function(fit, world) {
  if (startsWith(result_kind(fit), "fh")) {
    return(predict(fit))
  }
  without_notes(predict(fit, pop_data = in_columns("x", function(x) x + 0.5)(world)$census))
}

# What users ask of a saved result of fh_time(), and of one with two lines and a higher level.
ask_saved <- function(fits) {
  without_notes(list(
    changes(fits$panel, 2020, 2024),
    differences(at_time(fits$panel, 2024), "FH", as.character(fits$panel$ind$Domain[1])),
    differences(fits$levels, "Head_Count_low", as.character(fits$levels$ind$Domain[1])),
    as.data.frame(at_level(fits$levels, ".all"))
  ))
}

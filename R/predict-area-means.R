# `area_means`: each area's census mean of x'beta as a further covariate. Areas whose units are
# well off tend to be better off still than the units' own covariates say.

# The survey with that column, and with `area_means`: a first fit's `beta`, and the census's
# `labels` and `values`. `fit_model` is called as fit_unit_model() is.
with_area_means <- function(survey, settings, pop_data, options, fit_model = fit_unit_model) {
  if (!settings$area_means) {
    return(survey)
  }
  settings$errors <- "normal"
  # The second fit says the same.
  first <- suppressWarnings(suppressMessages(fit_model(survey, settings)))
  beta <- unname(first$model$coefficients_weighted %||% first$model$coefficients$fixed)
  # The model of the amounts may lack some of the survey's columns.
  if (length(beta) < ncol(survey$x)) beta <- first$predictive$beta
  means <- census_area_means(beta, survey, pop_data, options)
  # An area that the census lacks has only its sample's mean.
  own <- drop(rowsum(multiply_rows(survey$x, beta), survey$area)) / tabulate(survey$area)
  values <- means$values[match(survey$areas, means$labels)]
  values <- ifelse(is.na(values), own, values)[survey$area]
  left <- qr.resid(qr(survey$x), values)
  if (sum(left^2) <= 1e-12 * sum((values - mean(values))^2) + 1e-20 * sum(values^2)) {
    inform_saekit(c(
      "{.arg area_means} is left out, as it adds nothing to the covariates.",
      i = "They do not vary within areas, or already tell all areas apart."
    ), "area_means")
    return(survey)
  }
  survey$x <- add_area_means(survey$x, values)
  survey$area_means <- means
  survey
}

census_area_means <- function(beta, survey, pop_data, options) {
  survey$x <- survey$x[, seq_along(beta), drop = FALSE]
  survey$area_means <- NULL
  census <- open_unit_census(pop_data, survey, options, options$benchmark_level)
  pass <- census_map(census, sum_areas, list(beta = beta), options$checkpoint, quiet = TRUE)
  gather <- function(field) unlist(lapply(pass$results, `[[`, field))
  areas <- gather("areas")
  sorted <- order(areas, gather("sums"), method = "radix")
  sums <- rowsum(cbind(gather("sums"), gather("sizes"))[sorted, , drop = FALSE], areas[sorted],
    reorder = FALSE
  )
  list(beta = beta, labels = unique(areas[sorted]), values = unname(sums[, 1] / sums[, 2]))
}

# The sum of x'beta in each area of each cell. Sorting makes it the same for any order of the rows.
sum_areas <- function(batch, job) {
  first <- c(TRUE, diff(batch$cell) != 0 | diff(batch$area) != 0)
  piece <- cumsum(first)
  eta <- drop(multiply_rows(batch$x, job$beta))
  list(
    areas = batch$areas[batch$area[first]], sizes = tabulate(piece),
    sums = as.vector(rowsum(eta[order(piece, eta, method = "radix")], piece, reorder = FALSE))
  )
}

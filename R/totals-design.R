# The design-based totals, Horvitz-Thompson and GREG (Bocci and Smith, eqs. 1 and 2).

design_totals <- function(method, survey, strata, pop_data, options, call) {
  census <- open_census(
    pop_data, options$pop_domains, survey,
    aggregate_to = options$aggregate_to, unit_id = options$unit_id, na.rm = options$na.rm,
    levels = options[["higher_levels"]]
  )
  pass <- census_map(census, sum_batch, list(), checkpoint = options$checkpoint)
  register <- collect_register(pass, pass$results, survey)
  check_design_weights(survey, register)
  cells <- survey_cells(register, survey)
  say_once <- new_sayer()
  result_of <- function(register, cells) {
    figures <- say_once(design_figures(method, survey, strata, register, cells, options))
    result <- new_unit_result(
      "domain_totals", figures, register, survey,
      fit = list(), job = list(), options, call, method = method
    )
    result$framework$strata <- strata
    result
  }
  with_levels(result_of(register, cells), function(level) {
    index <- register$levels[[level]]$index
    regions <- level_pass(register, level)
    regions$groups$cell <- index[register$groups$cell]
    result_of(regions, index[cells])
  })
}

# `cells` has the cell of each of the survey's units.
design_figures <- function(method, survey, strata, register, cells, options) {
  count <- nrow(register$cells)
  terms <- if (method == "greg") {
    greg_terms(survey, cells, sum_rows(register$sums, register$groups$cell, count))
  } else {
    list(synthetic = 0, expanded = survey$weights * survey$y)
  }
  total <- terms$synthetic + drop(sum_rows(terms$expanded, cells, count))
  variance <- if (options$MSE) {
    design_variance(terms, cells, count, stratified_design(survey, strata))
  }
  if (!all(is.finite(c(total, variance)))) {
    stop_saekit(c(
      "The totals or their variances are too large to compute.",
      i = "Check the units of {.field {survey$response}} and {.field {survey$weight_column}}."
    ), "not_finite")
  }
  total[unsampled_cells(cells, register, method)] <- NA

  figures <- list(estimates = cbind(Total = total))
  if (options$MSE) {
    variance[is.na(total)] <- NA
    margin <- stats::qnorm((1 + options$level) / 2) * sqrt(variance)
    # Without negative values, no total is below what the survey saw of it.
    observed <- if (all(survey$y >= 0)) drop(sum_rows(survey$y, cells, count)) else -Inf
    figures$mse <- cbind(Total = variance)
    figures$lower <- cbind(Total = pmin(total, pmax(total - margin, observed)))
    figures$upper <- cbind(Total = total + margin)
  }
  figures
}

# A model can use weights on any scale, but these estimators multiply by them.
check_design_weights <- function(survey, register) {
  total <- sum(survey$weights[survey$area %in% register$survey_areas])
  if (!weights_add_up(total, register$rows)) {
    warn_saekit(c(
      "The weights {.field {survey$weight_column}} add up to {signif(total / register$rows, 2)}
       times the number of units in {.arg pop_data}.",
      i = "Design-based totals need each weight to be the number of units that a row stands for."
    ), "weight_scale")
  }
  below_one <- sum(survey$weights > 0 & survey$weights < 1 - 1e-8)
  if (below_one > 0) {
    warn_saekit(c(
      "{below_one} weight{?s} in {.field {survey$weight_column}} {?is/are} below 1.",
      i = "Such units count as taken with certainty, and add nothing to the variance."
    ), "weight_scale")
  }
}

# GREG as the register's sum of fitted values plus the expanded residuals. Through the coefficients
# each residual reaches every cell, in proportion to basis %*% gaps[cell, ] (the g-weights of
# Sarndal, Swensson and Wretman).
greg_terms <- function(survey, cells, totals) {
  root <- sqrt(survey$weights)
  decomposition <- qr(root * survey$x, tol = 1e-11)
  if (decomposition$rank < ncol(survey$x)) {
    stop_saekit(c(
      "The covariates are collinear among the units with a positive weight.",
      i = "Simplify {.arg fixed}."
    ), "collinear")
  }
  beta <- qr.coef(decomposition, root * survey$y)
  to_basis <- backsolve(qr.R(decomposition), diag(length(beta)))
  gaps <- totals - sum_rows(survey$weights * survey$x, cells, nrow(totals))
  list(
    synthetic = drop(totals %*% beta),
    expanded = root * qr.resid(decomposition, root * survey$y),
    basis = survey$x %*% to_basis, gaps = gaps %*% to_basis
  )
}

# The variance of a sum of expanded values v is sum(factor * (v - mean)^2), with the factor-weighted
# mean of the unit's stratum. This is Hajek's approximation, and is exact for stratified simple
# random samples. Take-all units have the factor 0.
stratified_design <- function(survey, strata) {
  labels <- if (is.null(strata)) rep("", length(survey$y)) else domain_labels(survey$data[[strata]])
  stratum <- match(labels, unique(labels))
  unsampled_share <- pmax(1 - 1 / survey$weights, 0)
  drawn <- tabulate(stratum[unsampled_share > 0], max(stratum))
  lonely <- unique(labels)[drawn == 1]
  if (length(lonely) > 0) {
    warn_saekit(c(
      "{length(lonely)} strat{?um/a} ha{?s/ve} one unit with a weight above 1: {.val {lonely}}.",
      i = "Such a unit is compared with 0, which overstates the variance. Merging strata avoids it."
    ), "lonely_stratum")
  }
  factor <- unsampled_share * ifelse(drawn > 1, drawn / (drawn - 1), 1)[stratum]
  # An infinite mass gives the mean 0.
  mass <- ifelse(drawn > 1, drop(rowsum(factor, stratum)), Inf)
  list(stratum = stratum, factor = factor, mass = mass)
}

# The variance of each cell's total, at a cost linear in the survey and in the cells.
design_variance <- function(terms, cells, count, design) {
  weighted <- design$factor * terms$expanded
  pair <- cells + as.double(count) * design$stratum
  first <- which(!duplicated(pair) & !is.na(pair))
  pair_sums <- sum_rows(weighted, match(pair, pair[first]), length(first))
  variance <- sum_rows(weighted * terms$expanded, cells, count) -
    sum_rows(pair_sums^2 / design$mass[design$stratum[first]], cells[first], count)
  if (!is.null(terms$basis)) {
    shared <- terms$expanded * terms$basis
    means <- rowsum(design$factor * shared, design$stratum) / design$mass
    shared <- shared - means[design$stratum, , drop = FALSE]
    slope <- 2 * sum_rows(weighted * shared, cells, count) +
      terms$gaps %*% crossprod(sqrt(design$factor) * shared)
    variance <- variance + rowSums(terms$gaps * slope)
  }
  pmax(drop(variance), 0)
}

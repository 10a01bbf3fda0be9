# The totals with a second-order bias correction under the log model: Karlberg's, the model-based
# direct estimator and the corrected empirical best predictor (Bocci and Smith, section 2.2.2).

# These totals replace the EBP's, and are set against the true totals of its bootstrap.
lognormal_sink <- function(method) {
  new_sink("lognormal", kept = "Total", responses = TRUE, method = method)
}

#' @export
open_sink.saekit_lognormal_sink <- function(sink, run) {
  fits <- every_fit(run)
  sink$rules <- lognormal_rules(fits$models, fits$responses, run$survey, sink$method)
  sink
}

#' @export
feed_sink.saekit_lognormal_sink <- function(sink, batch, job) {
  sum_batch(batch, list(rules = sink$rules, cpus = job$cpus))
}

#' @export
close_sink.saekit_lognormal_sink <- function(sink, figures, parts, run) {
  fits <- every_fit(run)
  register <- collect_register(run$pass, parts, run$survey)
  totals <- lognormal_totals(
    sink$rules, fits$models, fits$responses, register, run$survey, run$options$cpus
  )
  truths <- figures[["replicates"]]$Total$truths
  replicates <- if (!is.null(truths)) list(estimates = totals[, -1, drop = FALSE], truths = truths)
  figures$not_estimated <- attr(totals, "unsampled")
  if (sink$method == "mbd") figures$anchors <- list(Total = 0)
  set_figure(figures, "Total", totals[, 1], replicates, "positive", run$options$level)
}

#' @export
close_level.saekit_lognormal_sink <- function(sink, figures, parts, run) {
  if (sink$method == "mbd") {
    estimated <- !run$base$figures$not_estimated
    figures$not_estimated <- unsampled_cells(run$index[estimated], run$pass, "mbd")
    figures$anchors <- list(Total = 0)
  }
  add_up_figure(figures, "Total", summed = TRUE, run)
}

# The survey's model and response, and then each replicate's.
every_fit <- function(run) {
  list(
    models = c(list(run$job$predictive), run$refits$models),
    responses = cbind(run$survey$y, run$refits$responses)
  )
}

# Each cell's total under each of `models`, which were fitted to the columns of `responses`.
lognormal_totals <- function(rules, models, responses, register, survey, cpus) {
  if (rules$method == "mbd") {
    return(mbd_totals(rules, models, responses, register, survey, cpus))
  }
  shift <- models[[1]]$transform$shift
  count <- nrow(register$cells)
  sums <- sum_rows(register$sums, register$groups$cell, count)
  sums[, -1, drop = FALSE] - shift * sums[, 1] +
    sum_rows(register$unit_weight * responses, register$unit_cell, count)
}

# For each group, the weight of its unobserved units and then their predictions under each rule.
sum_predictions <- function(batch, groups, job) {
  weights <- batch$weights %||% rep(1, nrow(batch$x))
  weights[!is.na(batch$unit)] <- 0
  cbind(
    sum_rows(weights, rep(seq_along(groups$size), groups$size), length(groups$size)),
    call_core(core_lognormal_sums(
      job$rules, multiply_rows(batch$x, job$rules$to_basis), weights, groups$size,
      rule_areas(groups, job$rules), new_runner(job$cpus, "Bias correction")
    ))
  )
}

rule_areas <- function(groups, rules) {
  replace(groups$survey_area, is.na(groups$survey_area), nrow(rules$means))
}

# The predictors in the form that src/core/predict/lognormal.h describes. They work in an
# orthonormal basis of the survey's covariates, where the covariance of beta is well conditioned.
# Karlberg's predictor (eqs. 6 and 7) is the corrected one with every area taken as unsampled.
lognormal_rules <- function(models, responses, survey, method) {
  synthetic <- method != "eb_bc"
  from_basis <- qr.R(qr(survey$x, tol = 0))
  identity <- diag(ncol(survey$x))
  to_basis <- backsolve(from_basis, identity)
  n <- tabulate(survey$area, length(survey$areas))
  area_means <- function(values) rbind(sum_rows(values, survey$area, length(n)) / n, 0)
  means <- area_means(survey$x %*% to_basis)
  log_means <- if (!synthetic) area_means(log(responses + models[[1]]$transform$shift))
  sizes <- c(n, 0)

  each <- lapply(seq_along(models), function(r) {
    area <- models[[r]]$area_variance
    unit <- models[[r]]$unit_variance
    beta <- drop(from_basis %*% models[[r]]$beta)
    shrinkage <- sizes * area / (unit + sizes * area)
    information <- (identity - crossprod(sqrt(shrinkage * sizes) * means)) / unit
    residual <- if (synthetic) 0 * sizes else log_means[, r] - drop(means %*% beta)
    used <- sizes * !synthetic
    list(
      beta = beta, root = backsolve(chol(information), identity, transpose = TRUE),
      constant = log_correction(used, residual, area, unit, component_covariance(n, area, unit)),
      shrinkage = shrinkage * !synthetic
    )
  })
  list(method = method, to_basis = to_basis, means = means, each = each)
}

# The part of the log of a prediction that an area's units share (eqs. 10 to 12), from its sample
# size and mean residual. The paper's c1 and c2 lack a square on their first braces, restored here;
# these forms also stay finite when the area variance is 0.
log_correction <- function(n, residual, area, unit, covariance) {
  total <- unit + n * area
  gamma <- n * area / total
  # The exponent's derivatives by the two variances.
  by_unit <- 1 / 2 + gamma * (area / 2 - residual) / total
  by_area <- (1 - gamma)^2 / 2 + (1 - gamma) * n * residual / total
  c1 <- by_unit^2 - gamma * (area - 2 * residual) / total^2
  c2 <- by_area^2 - n / total * (1 - gamma) * (1 - gamma + 2 * n * residual / total)
  c3 <- by_unit * by_area + gamma * (1 - gamma) / total - (1 - 2 * gamma) * n * residual / total^2
  gamma * residual + (unit + area * (1 - gamma)) / 2 -
    (c1 * covariance$unit + c2 * covariance$area + 2 * c3 * covariance$both) / 2
}

# The inverse of the information about the two variances, given the areas' sample sizes.
component_covariance <- function(n, area, unit) {
  precision <- 1 / (unit + n * area)^2
  about_area <- sum(n^2 * precision) / 2
  about_unit <- sum((n - 1) / unit^2 + precision) / 2
  about_both <- sum(n * precision) / 2
  determinant <- about_area * about_unit - about_both^2
  if (!isTRUE(determinant > 1e-12 * about_area * about_unit)) {
    stop_saekit(c(
      "The bias correction needs an area with more than one sampled unit.",
      i = "Use larger areas, or {.code method = \"eb\"}."
    ), "too_little_data")
  }
  list(
    area = about_unit / determinant, unit = about_area / determinant,
    both = -about_both / determinant
  )
}

# Eqs. 8 and 9. Survey units that the register lacks inform the model, but get no weight.
mbd_totals <- function(rules, models, responses, register, survey, cpus) {
  linked <- !all(is.na(register$unit_cell))
  cells <- if (linked) register$unit_cell else survey_cells(register, survey)
  kept <- which(!is.na(cells))
  z <- survey$x[kept, , drop = FALSE] %*% rules$to_basis
  area <- survey$area[kept]
  runner <- new_runner(cpus, "Calibration")
  rest <- sum_rows(register$sums, rule_areas(register$groups, rules), nrow(rules$means))
  if (!linked) {
    # The register's sums still include the sampled units.
    sizes <- tabulate(area, nrow(rest))
    rest <- rest - cbind(sizes, call_core(core_lognormal_sums(
      rules, z[order(area), , drop = FALSE], rep(1, length(area)), sizes, seq_along(sizes), runner
    )))
  }
  variances <- vapply(models, function(model) c(model$area_variance, model$unit_variance), c(0, 0))
  weights <- call_core(core_mbd_weights(
    rules, z, area, rest[, -1, drop = FALSE], sum(rest[, 1]), variances, runner
  ))
  totals <- sum_rows(weights * responses[kept, , drop = FALSE], cells[kept], nrow(register$cells))
  unsampled <- unsampled_cells(cells, register, "mbd")
  totals[unsampled, ] <- NA
  structure(totals, unsampled = unsampled)
}

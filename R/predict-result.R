# From a unit-level estimator's figures to its result.

# Past these shares of a domain's units and of its total, the ends of Box-Cox's range matter.
notable_below_range <- 0.05
notable_capped <- 0.01
# Past this share of negative values, the poorest fifth's mean can come near 0.
notable_negative <- 0.03

check_figures <- function(figures, labels, job) {
  names <- colnames(figures$estimates)
  missing <- !is.finite(figures$estimates)
  if (!is.null(figures[["mse"]])) {
    missing <- missing | !is.finite(figures$mse)
  }
  # A direct estimator leaves out the domains without a sample.
  missing[figures[["not_estimated"]], ] <- FALSE
  for (name in intersect(names[colSums(missing) > 0], job$indicators)) {
    stop_saekit(c(
      "{.field {name}} is not finite in {list_values(labels[missing[, name]])}.",
      i = "Look for extreme covariates or responses of 0 there, try another {.arg transformation},
           or leave it out of {.arg indicators}."
    ), "not_finite")
  }
  partial <- missing | figures$undefined > 0 | (figures[["left_out"]] %||% 0) > 0
  for (name in names[colSums(partial) > 0]) {
    warn_saekit(c(
      "{.field {name}} is not finite in some simulated populations of
       {list_values(labels[partial[, name]])}.",
      i = "Its figures there rest on the other populations, and are missing if there is none."
    ), "not_finite")
  }
  unstable <- figures[["negative"]] > notable_negative
  if ("Quintile_Share" %in% job$indicators && any(unstable)) {
    warn_saekit(c(
      "{.field Quintile_Share} is unstable in {list_values(labels[unstable])}.",
      i = "The model predicts many negative values there, so the mean that it divides by can be
           near 0. Try another {.arg transformation}, or leave it out of {.arg indicators}."
    ), "unstable")
  }
  if (job$predictive$transform$name == "box.cox") {
    report_range(figures, labels, job$predictive$transform)
  }
}

report_range <- function(figures, labels, transform) {
  low <- figures$below_range > notable_below_range
  if (any(low)) {
    warn_saekit(c(
      "The model puts up to {round(100 * max(figures$below_range))}% of the units below the range of
       the Box-Cox transformation, in {list_values(labels[low])}.",
      i = "They take the lowest value that it allows, {signif(-transform$shift, 7)}.
           {.val log.shift} and {.val dual} have no such edge."
    ), "range")
  }
  high <- figures$capped > notable_capped
  if (any(high)) {
    warn_saekit(c(
      "With lambda below 0 the model's mean is infinite, so predicted values are capped at
       {signif(transform$ceiling - transform$shift, 4)}.",
      x = "Capped values make up to {round(100 * max(figures$capped))}% of the total, in
           {list_values(labels[high])}.",
      i = "Means and inequality there depend on the cap. Try {.val log.shift} or {.val dual}."
    ), "range")
  }
}

# `figures` has matrices with a column for each indicator. `pass` describes the census as
# census_map() does, and `job` holds the poverty line and the replicates, if there are any.
new_unit_result <- function(kind, figures, pass, survey, fit, job, options, call,
                            method = tolower(fit$model$method), ...) {
  table <- function(values) {
    values[!is.finite(values)] <- NA
    columns <- lapply(stats::setNames(nm = colnames(values)), function(name) unname(values[, name]))
    new_frame(c(list(Domain = pass$domain), columns), nrow(values))
  }
  cells <- pass$cells
  domains <- list(
    Domain = pass$domain, sampled = cells$sampled, sample_size = cells$sample_size,
    population_size = cells$size, weight = cells$weight
  )
  framework <- list(
    N_pop = pass$rows, N_smp = nrow(survey$x), N_dom_pop = nrow(cells),
    N_dom_smp = sum(cells$sampled), N_dom_unobs = sum(!cells$sampled),
    smp_domains = survey$domain_column, smp_domains_vec = new_factor(survey$area, survey$areas),
    smp_data = survey$data, response = survey$response, weights = survey$weight_column,
    threshold = if (uses_threshold(options)) job$threshold, aggregate_to = options$aggregate_to,
    indicator_names = colnames(figures$estimates), covariates = pass$covariates, survey = survey,
    fit = fit[setdiff(names(fit), c("model", "transform_param"))], options = store_options(options)
  )
  new_result(
    kind,
    ind = table(figures$estimates),
    MSE = if (options$MSE) table(figures$mse),
    CI = if (options$MSE) {
      list(level = options$level, lower = table(figures$lower), upper = table(figures$upper))
    },
    domains = new_frame(domains, nrow(cells)), model = fit$model, framework = framework,
    call = call, transform_param = fit$transform_param, fixed = survey$fixed,
    transformation = fit$predictive$transform$name,
    successful_bootstraps = if (!is.null(job[["replicates"]])) length(job$replicates),
    method = method, ...
  )
}

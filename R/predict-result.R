# A unit-level estimator's result, from its figures. `pass` describes the census as
# census_map() does, and `job` holds the targets and the replicates, if there are any.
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
  domains$code <- cells[["code"]]
  framework <- list(
    N_pop = pass$rows, N_smp = nrow(survey$x), N_dom_pop = nrow(cells),
    N_dom_smp = sum(cells$sampled), N_dom_unobs = sum(!cells$sampled),
    smp_domains = survey$domain_column, smp_domains_vec = new_factor(survey$area, survey$areas),
    smp_data = survey$data, response = survey$response, weights = survey$weight_column,
    threshold = if (isTRUE(job$targets$uses_threshold)) {
      job$targets[["line_column"]] %||% job$targets$threshold
    },
    measures = job$targets[["measures"]],
    aggregate_to = reported_domains(options),
    indicator_names = colnames(figures$estimates), covariates = pass$covariates, survey = survey,
    fit = fit[setdiff(names(fit), c("model", "transform_param"))], options = store_options(options)
  )
  framework$allowed_mse <- if (!is.null(figures[["allowed_mse"]])) table(figures$allowed_mse)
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
    successful_bootstraps = if (length(job$replicates) > 0) length(job$replicates),
    method = method, misfit = figures[["misfit"]], joint = figures[["joint"]], ...
  )
}

# What cross_validate() needs of each kind of model. A trial has
#   areas            the labels of the sampled areas, sorted
#   target           what must agree between models for their scores to compare
#   observe(direct)  the direct `estimate` and its `variance`, as matrices of areas by indicators
#   predict(out)     the predictions of these areas, from a fit without them

area_trial <- function(result, caller) {
  domains <- result$domains
  rows <- which(domains$sampled)
  rows <- rows[order(domain_labels(domains$Domain)[rows], method = "radix")]
  stored <- result_kind(result) == "fh"
  refit <- if (stored) stored_area_refit(result) else area_recall(result, caller)
  column <- function(values) matrix(values[rows], dimnames = list(NULL, result$framework$response))
  list(
    areas = domain_labels(domains$Domain)[rows], target = refit$direct[rows],
    observe = function(...) list(estimate = column(refit$direct), variance = column(refit$vardir)),
    predict = function(out) refit$without(rows[out])[rows[out]]
  )
}

# The areas' `direct` and `vardir`, and `without(rows)`, which gives every area's estimate.
stored_area_refit <- function(result) {
  whole <- c(result$settings$areas, list(data = result$framework$combined_data))
  estimator <- result$settings$estimator
  fixed <- result$fixed
  environment(fixed) <- with_captured(result$settings[["captured"]], globalenv())
  data <- plain_data(whole$data, formula_columns(fixed[-2], whole$data), "combined_data")
  without <- function(rows) {
    areas <- whole
    areas$sampled[rows] <- FALSE
    areas$y[rows] <- areas$psi[rows] <- NA
    areas <- with_area_covariates(areas, fixed, data)
    area_estimates(areas, estimator, fit_area_model(areas, estimator), result$transformation)
  }
  list(direct = whole$direct, vardir = whole$vardir, without = without)
}

# The same for a result that does not keep its settings. The names in its call may have changed
# since, so the call must first give the result's own estimates.
area_recall <- function(result, caller) {
  data <- result$framework$combined_data
  call <- result$call
  call[[1]] <- estimator_name(result_kind(result), caller)
  call[c("fixed", "combined_data", "domains", "MSE", "seed")] <- list(
    as.call(as.list(result$fixed)), quote(.areas), result$framework$domains, FALSE,
    result$settings$seed
  )
  without <- function(rows) {
    data[rows, setdiff(all.vars(result$fixed[[2]]), all.vars(result$fixed[[3]]))] <- NA
    eval(call, list(.areas = data), caller)$ind
  }
  again <- tryCatch(suppressMessages(suppressWarnings(without(integer()))), error = identity)
  failed <- inherits(again, "error")
  if (failed || !isTRUE(all.equal(again$FH[estimate_rows(result, again)], result$ind$FH))) {
    stop_saekit(c(
      "The call to {.fn {result_kind(result)}} no longer gives this result.",
      i = "Restore the values that it names, or fit the model again."
    ), "argument", parent = if (failed) again)
  }
  vardir <- numeric_column(data, eval(call$vardir, caller))
  list(direct = again$Direct, vardir = vardir, without = function(rows) without(rows)$FH)
}

# The indicators to score, which all unit-level `fits` must have.
validated_indicators <- function(fits, indicators, direct) {
  shared <- Reduce(intersect, lapply(fits, function(fit) {
    c(fit$framework$options$indicators, names(fit$framework$options$custom_indicator))
  }))
  if (length(shared) == 0) stop_saekit("The results have no indicator in common.", "argument")
  if (!is.null(force_quoted(indicators, "indicators"))) {
    if (length(indicators) == 0) stop_argument(indicators, "indicators", "names of indicators")
    return(unname(vapply(unique(indicators), check_choice, "", shared, "indicators")))
  }
  unweighted <- is.null(direct) && is.null(fits[[1]]$framework$survey$weights)
  means <- intersect(shared, setdiff(additive_indicators, if (unweighted) total_measures))
  if (length(means) > 0) means else shared
}

unit_trial <- function(result, pop_data, indicators, cpus, caller) {
  survey <- result$framework$survey
  options <- held_out_options(result, indicators, cpus)
  census <- pop_data %||% data_from_call(result, "pop_data", caller, "cross_validate")
  whole <- suppressMessages(suppressWarnings(
    predict_again(result, census, options),
    classes = "saekit_warning"
  ))
  if (is.null(pop_data)) check_same_size(result, whole)
  found <- match(seq_along(survey$areas), result_survey_areas(whole))
  areas <- which(!is.na(found))
  areas <- areas[order(survey$areas[areas], method = "radix")]
  domains <- result_domains(whole)[found[areas]]
  row_areas <- if (is.data.frame(census)) place_domains(census[[options$pop_domains]], domains)
  predict <- function(out) {
    # A census with too few of the survey's areas would be refused as mislabelled.
    needed <- c(out, utils::head(seq_along(areas)[-out], ceiling(length(out) / 2)))
    part <- if (is.null(row_areas)) census else census[row_areas %in% needed, , drop = FALSE]
    refit <- refit_without(result, areas[out], census, part, options)
    as.matrix(refit$ind[-1])[place_domains(domains[out], result_domains(refit)), , drop = FALSE]
  }
  list(
    areas = survey$areas[areas], predict = predict,
    target = list(
      response = survey$response, weights = options$pop_weights,
      line = whole$framework[["threshold"]]
    ),
    observe = function(direct) observe_units(whole, found[areas], direct, options)
  )
}

# The result's options, for point estimates of its own areas at its own poverty line.
held_out_options <- function(result, indicators, cpus) {
  options <- restore_options(result, list(MSE = FALSE, benchmark = NULL, cpus = cpus))
  custom <- intersect(indicators, names(options$custom_indicator))
  changes <- list(
    unit_id = NULL, higher_levels = NULL, custom_indicator = options$custom_indicator[custom],
    aggregate_to = if (!is.null(options$pop_subdomains)) options$pop_domains,
    indicators = c(setdiff(indicators, custom), if (all(indicators %in% custom)) "Mean")
  )
  if (is.null(options$threshold) || is.function(options$threshold)) {
    changes$threshold <- result$framework[["threshold"]]
  }
  replace(options, names(changes), changes)
}

check_same_size <- function(result, again) {
  means <- function(x) x$framework$covariates$mean
  if (!isTRUE(all.equal(means(result), means(again))) ||
    result$framework$N_pop != again$framework$N_pop) {
    stop_changed_data(result, "pop_data", "cross_validate")
  }
}

# The result for `part` of the census, from the survey without its areas `out`.
refit_without <- function(result, out, census, part, options) {
  survey <- result$framework$survey
  settings <- result$framework$fit$settings
  kept <- which(!survey$area %in% out)
  fixed <- survey$fixed
  fixed[[2]] <- quote(.response)
  environment(fixed) <- with_captured(result$framework[["captured"]], globalenv())
  data <- take_rows(c(survey$data, list(.response = survey$y)), kept)
  rest <- survey_like(survey, fixed, data, options)
  banded <- result_kind(result) == "sem_ebp"
  if (banded) {
    rest[c("bounds", "reported")] <- take_rows(survey[c("bounds", "reported")], kept)
  }
  fit_model <- if (banded) fit_banded_model else fit_unit_model
  rest <- with_area_means(rest, settings, census, options, fit_model)
  predict_census(result_kind(result), rest, fit_model(rest, settings), part, options, NULL)
}

# The direct figures of these `rows` of a unit-level result.
observe_units <- function(result, rows, given, options) {
  theirs <- if (is.null(given)) survey_estimates(result, options) else check_result(given, "direct")
  if (result_kind(theirs) != "direct") stop_argument(given, "direct", "a result of `direct()`")
  check_precision(theirs, "MSE")
  columns <- intersect(indicator_names(result), indicator_names(theirs))
  if (length(columns) == 0) {
    stop_saekit("{.arg direct} has none of {.field {indicator_names(result)}}.", "argument")
  }
  pairs <- lapply(stats::setNames(nm = columns), function(name) given_direct(result, theirs, name))
  part <- function(field) do.call(cbind, lapply(pairs, function(pair) pair[[field]][rows]))
  observed <- list(estimate = part("estimate"), variance = part("mse"))
  if (is.null(given)) {
    sizes <- result$domains[rows, ]
    fraction <- sizes$sample_size / sizes$population_size
    if (all(fraction <= 1)) observed$variance <- observed$variance * (1 - fraction)
    own <- place_domains(result_domains(result)[rows], result_domains(theirs))
    observed$variance[theirs$domains$clusters[own] < 2, ] <- NA
  }
  observed
}

survey_estimates <- function(result, options) {
  survey <- result$framework$survey
  if (result_kind(result) == "sem_ebp" || !is.null(options$pop_weights)) {
    stop_saekit(c(
      "With banded incomes or {.arg pop_weights}, the fit's survey gives no direct estimates.",
      i = "Give {.arg direct}, a result of {.code direct(var = TRUE)} for the same indicators."
    ), "argument")
  }
  data <- new_frame(c(survey$data, list(.response = survey$y)), length(survey$y))
  suppressMessages(suppressWarnings(classes = "saekit_warning", direct(
    ".response", data, survey$domain_column, survey$weight_column, survey$domain_column,
    threshold = options$threshold, var = TRUE, boot_type = "rao_wu", B = 1000,
    custom_indicator = options$custom_indicator, indicators = options$indicators,
    clusters = survey[["subdomain_column"]], single_cluster = "certainty", cpus = options$cpus
  )))
}

# The survey of a unit-level model, checked and encoded. Rows stay in the user's order. `extra`
# names further columns to keep. With `raw_response`, the response may be a factor or a matrix, and
# the caller checks it. `subdomains` and `variance` add the fields of survey_subareas() and
# survey_variance().
prepare_survey <- function(fixed, smp_data, smp_domains, weights = NULL, na.rm = FALSE,
                           unit_id = NULL, extra = NULL, raw_response = FALSE,
                           family = "gaussian", subdomains = NULL, variance = NULL) {
  check_data_frame(smp_data, "smp_data")
  check_string(smp_domains)
  check_string(weights, allow_null = TRUE)
  check_string(unit_id, allow_null = TRUE)
  check_flag(na.rm)
  check_string(subdomains, "smp_subdomains", allow_null = TRUE)
  design <- c(smp_domains, subdomains, weights, unit_id, extra)
  fixed <- check_formula(fixed, smp_data, reserved = design)
  if (!is.null(variance)) {
    responses <- setdiff(all.vars(fixed[[2]]), all.vars(fixed[[3]]))
    variance <- check_variance_formula(variance, responses)
    design <- c(design, formula_columns(variance, smp_data))
  }
  data <- plain_data(smp_data, c(formula_columns(fixed, smp_data), design), "smp_data")
  open_ended <- if (raw_response) open_ended_columns(fixed, data, design)
  rows <- complete_rows(data, na.rm, "smp_data", smp_domains, optional = open_ended)
  if (length(rows) < nrow(data)) {
    data <- take_rows(data, rows)
  }
  areas <- index_domains(data[[smp_domains]])
  if (length(areas$labels) < 2) {
    stop_saekit(c(
      "{.arg smp_data} has only one domain, {.val {areas$labels}}.",
      i = "The variance between domains needs at least two."
    ), "too_little_data")
  }
  y <- survey_response(fixed, data, names(smp_data), if (!raw_response) family)
  if (!is.null(unit_id)) {
    check_distinct(data[[unit_id]], unit_id, "smp_data")
  }
  model <- suggesting_from(names(smp_data), "smp_data", encode_model(fixed, data, "smp_data"))
  if (nrow(data) <= ncol(model$x)) {
    stop_too_few_rows(nrow(data), ncol(model$x), "smp_data")
  }
  survey <- list(
    y = y, x = model$x, area = areas$index, areas = areas$labels, area_codes = areas$codes,
    weights = if (!is.null(weights)) check_weights(data[[weights]], weights, "smp_data", areas),
    unit_id = if (!is.null(unit_id)) domain_labels(data[[unit_id]]),
    data = data, rows = rows, encoding = model$encoding, fixed = strip_formula(fixed),
    response = response_label(fixed), domain_column = smp_domains, weight_column = weights,
    subdomain_column = subdomains, subarea = NULL, subareas = NULL, z = NULL, variance = NULL
  )
  added <- c(
    if (!is.null(subdomains)) survey_subareas(data[[subdomains]], areas),
    if (!is.null(variance)) survey_variance(variance, data)
  )
  replace(survey, names(added), added)
}

response_label <- function(fixed) {
  if (is.symbol(fixed[[2]])) as.character(fixed[[2]]) else deparse1(fixed[[2]])
}

# In a response of lower and upper bounds, a missing or infinite bound is an open end.
open_ended_columns <- function(fixed, data, design) {
  response <- fixed[[2]]
  if (is.call(response) && "cbind" %in% all.names(response) ||
    is.symbol(response) && is.matrix(data[[as.character(response)]])) {
    setdiff(all.vars(response), c(all.vars(fixed[[3]]), design))
  }
}

# Without a `family`, the response stays as it is.
survey_response <- function(fixed, data, available, family) {
  label <- response_label(fixed)
  y <- tryCatch(
    suppressWarnings(evaluate_response(fixed, data)),
    error = function(error) {
      unknown <- Filter(function(name) !exists(name, formula_env(fixed)), all.vars(fixed[[2]]))
      check_columns(unknown, available, "smp_data")
      stop_term(error, fixed[[2]], data, "smp_data", formula_env(fixed))
    }
  )
  if (NROW(y) != nrow(data)) {
    stop_saekit("The response {.val {label}} must have one value for each row of {.arg smp_data}.",
      class = "formula"
    )
  }
  switch(family %||% "raw",
    raw = y,
    gaussian = check_response(y, label),
    binomial = binary_response(y, label),
    two_part = two_part_response(y, label)
  )
}

check_response <- function(y, label) {
  y <- check_numeric_column(y, label, "smp_data", "The response")
  if (has_gaps(y)) {
    stop_saekit(
      "The response {.val {label}} is missing or infinite in {count_of(sum(is_gap(y)), 'row')} of
       {.arg smp_data}.", "missing_values"
    )
  }
  if (min(y) == max(y)) {
    stop_saekit("The response {.val {label}} is {y[1]} in every row, so there is nothing to model.",
      class = "too_little_data"
    )
  }
  y
}

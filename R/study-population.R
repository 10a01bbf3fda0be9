# The population of a design study: its responses, and its true figures.

# The `response`'s column, and the `model` that draws it, if there is one.
study_response <- function(response) {
  if (!inherits(force_quoted(response, "response"), "saekit")) {
    return(list(response = check_string(response)))
  }
  model <- check_result(response)
  fit <- model$framework[["fit"]]
  if (is.null(fit$predictive)) {
    stop_saekit(c(
      "This result of {.fn {result_kind(model)}} has no model of units to draw a response from.",
      i = "Give {.arg response} a result of {.fn ebp}, or the name of a column."
    ), "argument")
  }
  left <- model$framework$survey$fixed[[2]]
  list(
    response = if (is.symbol(left) && result_kind(model) != "sem_ebp") as.character(left) else "y",
    model = model, own_indicators = family_indicators(fit$settings$family)
  )
}

# The population's `data`, its sampling `frame`, and the fields of true_figures().
study_population <- function(setup, seed) {
  data <- if (is.function(setup$source)) seeded(seed, setup$source()) else setup$source
  check_data_frame(data, "pop_data")
  data <- as.data.frame(data)
  if (!is.null(setup[["model"]])) {
    data[[setup$response]] <- model_responses(setup$model, data, setup$domains, seed)
  }
  frame <- if (!is.null(setup[["plan"]])) sampling_frame(data, setup$domains, setup$plan)
  c(list(data = data, frame = frame), true_figures(data, setup))
}

# The bootstrap's generator draws the population as if it were a survey.
model_responses <- function(model, data, domains, seed) {
  survey <- model$framework$survey
  options <- model$framework$options
  area_column <- options[["pop_domains"]] %||% domains
  subdomains <- options[["pop_subdomains"]] %||% survey[["subdomain_column"]]
  variance <- survey[["variance"]]
  covariates <- names(c(survey$encoding$sources, variance$encoding$sources))
  plain <- complete_population(data, c(area_column, subdomains, covariates), area_column)
  areas <- index_domains(plain[[area_column]])
  units <- list(
    y = numeric(nrow(data)), x = apply_encoding(survey$encoding, plain, "pop_data"),
    area = areas$index, areas = areas$labels, weights = NULL, subarea = NULL, subareas = NULL,
    z = if (!is.null(variance)) {
      values <- encoded_values(variance$encoding, plain, "pop_data")
      variance_columns(variance, values, seq_len(nrow(data)))
    }
  )
  if (!is.null(subdomains)) {
    units[c("subarea", "subareas")] <- survey_subareas(plain[[subdomains]], areas)
  }
  if (!is.null(survey[["area_means"]])) {
    eta <- drop(multiply_rows(units$x, survey$area_means$beta))
    units$x <- add_area_means(units$x, stats::ave(eta, areas$index))
  }
  job <- list(
    survey = units, predictive = without_doubts(model$framework$fit$predictive),
    plan = new_bootstrap_plan(1L, seed), replicates = 1L
  )
  map_surveys(job, identity)[[1]]
}

# The model with its variances as fitted, and without the errors that belong to its own survey.
without_doubts <- function(predictive) {
  doubts <- intersect(c("area_variances", "spread_variances", "shared_errors"), names(predictive))
  predictive[doubts] <- list(numeric())
  if (!is.null(predictive[["presence"]])) predictive$presence <- without_doubts(predictive$presence)
  predictive
}

# The `domains`, the poverty `line`, and the `truth`, a matrix of domains by indicators.
true_figures <- function(data, setup) {
  targets <- setup$targets
  columns <- c(setup$domains, setup$response, targets$pop_weights, line_column(targets$threshold))
  plain <- complete_population(data, columns, setup$domains)
  y <- check_numeric_column(plain[[setup$response]], setup$response, "pop_data", "The response")
  areas <- index_domains(plain[[setup$domains]])
  if (!is.null(targets$pop_weights)) {
    check_weights(plain[[targets$pop_weights]], targets$pop_weights, "pop_data", areas)
  }
  whole <- suppressMessages(suppressWarnings(
    weighted_figures(data, 1, setup, targets$threshold),
    classes = "saekit_warning_undefined_indicator"
  ))
  truth <- as.matrix(whole$ind[-1])
  # Unweighted, ebp() interpolates between units where direct() steps.
  ranked <- grep("^(Quantile_|Median$|Quintile_Share$|Palma$)", targets$indicators, value = TRUE)
  if (is.null(targets$pop_weights) && length(ranked) > 0) {
    each <- lapply(split(y, areas$index), function(y) core_indicators(ranked, sort(y), NULL, 0))
    truth[, ranked] <- do.call(rbind, each)
  }
  truth[!is.finite(truth)] <- NA
  list(domains = result_domains(whole), line = whole$framework[["threshold"]], truth = truth)
}

# The study's indicators in rows that have these design `weights`.
weighted_figures <- function(data, weights, setup, threshold) {
  targets <- setup$targets
  if (!is.null(targets$pop_weights)) {
    weights <- weights * numeric_column(data, targets$pop_weights)
  }
  data$.design_weight <- weights
  direct(setup$response, data, setup$domains, ".design_weight",
    threshold = threshold, indicators = targets$indicators,
    custom_indicator = targets$custom_indicator, cpus = 1
  )
}

numeric_column <- function(data, column) {
  check_numeric_column(plain_data(data, column, "pop_data")[[1]], column, "pop_data")
}

# These columns, plain. A study drops no row, as that would change the truth.
complete_population <- function(data, columns, domains) {
  plain <- plain_data(data, columns, "pop_data")
  if (length(complete_rows(plain, NULL, "pop_data", domains)) < nrow(plain)) {
    stop_saekit("{.arg pop_data} has empty rows. Remove them.", "missing_values")
  }
  plain
}

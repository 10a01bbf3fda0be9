# The arguments that every unit-level estimator shares once its model is fitted, checked. Passing
# the result's elements in again changes nothing.
prediction_options <- function(pop_domains, L = NULL, threshold = NULL, MSE = FALSE, B = 200,
                               seed = 123, boot_type = "parametric",
                               cpus = getOption("saekit.cpus", 2), custom_indicator = NULL,
                               na.rm = FALSE, pop_weights = NULL, aggregate_to = NULL,
                               benchmark = NULL, benchmark_type = "ratio", benchmark_level = NULL,
                               benchmark_weights = NULL, indicators = NULL, unit_id = NULL,
                               level = 0.95, checkpoint = NULL, misfit = NULL,
                               pop_subdomains = NULL, higher_levels = NULL) {
  options <- list(
    pop_domains = check_string(pop_domains),
    L = check_replicates(L, allow_null = TRUE),
    threshold = check_threshold(threshold),
    MSE = check_flag(MSE),
    B = check_replicates(B, min = if (MSE) 2 else 0),
    seed = check_seed(seed),
    boot_type = check_choice(boot_type, c("parametric", "wild")),
    cpus = check_cpus(cpus),
    custom_indicator = custom_indicator,
    na.rm = check_flag(na.rm),
    pop_weights = check_string(pop_weights, allow_null = TRUE),
    aggregate_to = check_string(aggregate_to, allow_null = TRUE),
    benchmark = benchmark,
    benchmark_type = check_choice(benchmark_type, c("ratio", "raking", "ratio_complement")),
    benchmark_level = check_string(benchmark_level, allow_null = TRUE),
    benchmark_weights = check_string(benchmark_weights, allow_null = TRUE),
    indicators = check_indicators(indicators),
    unit_id = check_string(unit_id, allow_null = TRUE),
    level = check_level(level),
    checkpoint = check_string(checkpoint, allow_null = TRUE),
    misfit = check_misfit_mode(misfit),
    pop_subdomains = check_string(pop_subdomains, allow_null = TRUE),
    higher_levels = check_higher_levels(higher_levels)
  )
  check_custom_indicator(custom_indicator, options$indicators)
  check_benchmark(options)
  check_custom_indicator(
    option_targets(options)$custom, paste0(benchmarked_names(options), "_bench")
  )
  options
}

# The census's column of the domains, if they are not the model's areas.
reported_domains <- function(options) {
  column <- options[["aggregate_to"]] %||% options[["pop_subdomains"]]
  if (is.null(options[["pop_subdomains"]]) || column != options$pop_domains) column
}

check_misfit_mode <- function(misfit) {
  if (!is.null(misfit)) check_choice(misfit, c("none", "intervals", "all"))
}

# The options that this prediction does not use, for warn_no_effect().
unused_options <- function(options) {
  given <- options[["benchmark"]]
  c(
    benchmark_type = if (is.null(given)) "without a {.arg benchmark}",
    benchmark_weights = if (!is.null(given) && !is.character(given)) "on given figures"
  )
}

# The survey's columns that the options need, beyond the model's.
survey_columns <- function(options) {
  c(
    if (is.character(options[["benchmark"]])) c(options$benchmark_level, options$benchmark_weights),
    line_column(options$threshold)
  )
}

# Options as a result keeps them. A function is kept as code, since its environment may hold the
# census; the machine's threads and folder are left out.
store_options <- function(options) {
  if (is.function(options$threshold)) {
    options$threshold <- freeze_function(options$threshold)
  }
  if (!is.null(options$custom_indicator)) {
    options$custom_indicator <- lapply(options$custom_indicator, freeze_function)
  }
  options[setdiff(names(options), c("cpus", "checkpoint"))]
}

# The options of a stored result, with the user's `changes`.
restore_options <- function(result, changes = list()) {
  options <- result$framework$options
  options[intersect(names(changes), c("threshold", "custom_indicator"))] <- NULL
  if (is.call(options$threshold)) {
    options$threshold <- thaw_function(options$threshold, "The `threshold` function")
  }
  options["custom_indicator"] <- list(
    lapply(options$custom_indicator, thaw_function, "A custom indicator")
  )
  if ("benchmark" %in% names(changes) && is.null(changes[["benchmark"]])) {
    options[c("benchmark_level", "benchmark_weights")] <- list(NULL)
  }
  options[names(changes)] <- changes
  do.call(prediction_options, options)
}

# Refuses arguments in `...` that `fun` would otherwise ignore.
check_argument_names <- function(given, known, fun, others = NULL) {
  repeated <- intersect(given[duplicated(given)], known)
  if (length(repeated) > 0) {
    stop_saekit("{.fn {fun}} was given {.arg {repeated}} more than once.", "argument")
  }
  unknown <- setdiff(given, known)
  if (length(unknown) == 0) {
    return(invisible())
  }
  if (unknown[[1]] == "") {
    stop_saekit("{.fn {fun}} was given too many unnamed arguments.", "argument")
  }
  hint <- suggest_name(unknown[[1]], c(known, others))
  stop_saekit(c(
    "{.fn {fun}} has no argument {.arg {unknown[[1]]}}.",
    i = if (!is.null(hint)) "Did you mean {.arg {hint}}?"
  ), "argument")
}

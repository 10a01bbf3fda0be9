# Reading what an estimator of a design study returns.

# The parts of an indicator's figures, and their columns in estimators().
figure_suffixes <- c(estimate = "", mse = "_MSE", lower = "_Lower", upper = "_Upper")

# The indicator that a column estimates.
target_of <- function(column) {
  sub("_bench$", "", column)
}

# The `figures` of the `targets` that the estimator `name` gave, in the order of the study's
# domains, and its poverty `line`.
read_fit <- function(value, name, targets, setup) {
  is_list <- is.list(value) && !is.object(value) && length(value) > 0
  parts <- if (is_list) value else list(value)
  figures <- do.call(c, unname(Map(function(part, indicator) {
    table <- figure_table(part, indicator, name, targets, setup$level)
    table_figures(table, name, targets, setup$known_domains)
  }, parts, rlang::names2(parts))))
  if (length(figures) == 0 || anyDuplicated(names(figures))) {
    stop_estimator(
      name, if (length(figures) == 0) "none of the study's indicators" else "an indicator twice",
      "The study has {list_values(targets)}."
    )
  }
  uses_line <- inherits(value, "saekit") && shows_poverty_line(value)
  list(figures = figures, line = if (uses_line) value$framework$threshold)
}

# `fault` and `remedy` are cli templates, in the caller's frame.
stop_estimator <- function(name, fault, remedy, .envir = parent.frame()) {
  stop_saekit(
    c(paste0("The estimator {.val {name}} returned ", fault, "."), i = remedy), "estimator",
    .envir = .envir
  )
}

# A list with the columns of estimators(). `indicator` names an area-level result, or is "".
figure_table <- function(value, indicator, name, targets, level) {
  if (is.data.frame(value) && "Domain" %in% names(value)) {
    return(value)
  }
  if (!inherits(value, "saekit")) {
    stop_estimator(
      name, "{describe_value(value)}",
      "It must return a result of saekit, or a data frame with the column {.field Domain}."
    )
  }
  if (!isTRUE(all.equal(value[["CI"]]$level %||% level, level))) {
    stop_estimator(
      name, "intervals of level {value$CI$level}", "Give it and the study the same {.arg level}."
    )
  }
  columns <- stats::setNames(nm = indicator_names(value))
  if (is_area_level(value)) {
    target <- area_target(value, indicator, name, targets)
    columns <- stats::setNames(c("FH", "FH_Bench"), paste0(target, c("", "_bench")))
    columns <- columns[columns %in% names(value$ind)]
  }
  table <- list(Domain = result_domains(value))
  for (column in names(columns)) {
    table[paste0(column, figure_suffixes)] <-
      indicator_values(value, columns[[column]])[names(figure_suffixes)]
  }
  table
}

area_target <- function(result, indicator, name, targets) {
  if (isFALSE(result[["settings"]][["areas"]]$named)) {
    stop_estimator(name, "areas without names", "Give {.fn fh} its {.arg domains}.")
  }
  if (!nzchar(indicator)) {
    indicator <- if (length(targets) == 1) targets else result$framework$response
  }
  if (!indicator %in% targets) {
    stop_estimator(
      name, "an area-level result for {.val {indicator}}, which is no indicator of the study",
      "Say which it estimates, as in {.code list(Mean = fh(...))}."
    )
  }
  indicator
}

table_figures <- function(table, name, targets, domains) {
  places <- place_domains(table[["Domain"]], domains)
  odd <- is.na(places) | duplicated(places)
  if (any(odd)) {
    stop_estimator(
      name, "unknown or repeated domains: {list_values(domain_labels(table$Domain)[odd])}",
      "It must estimate the {.arg domains} of the study."
    )
  }
  rows <- match(seq_along(domains), places)
  columns <- names(table)[target_of(names(table)) %in% targets]
  lapply(stats::setNames(nm = columns), function(column) {
    lapply(figure_suffixes, function(suffix) {
      values <- table[[paste0(column, suffix)]] %||% NA
      if (!is.numeric(values) && !all(is.na(values))) {
        stop_estimator(name, "text in {.field {column}{suffix}}", "Its figures must be numbers.")
      }
      as.double(values)[rows]
    })
  })
}

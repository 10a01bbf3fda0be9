# The figures that benchmarked estimates must meet. For each indicator they are an `estimate` for
# each region and, if they come from the survey, a regions x replicates matrix of `replicates`.

# index_domains() of the cells' regions, and a `column` of each region once. Any names of `labels`
# are the codes behind them.
index_regions <- function(labels) {
  found <- index_domains(plain_column(unname(labels), "benchmark_level", "pop_data"))
  regions <- seq_along(found$labels)
  codes <- names(labels)[match(regions, found$index)]
  c(found, list(column = structure(new_factor(regions, found$labels), codes = codes)))
}

given_targets <- function(regions, options) {
  benchmark <- options$benchmark
  row <- 1
  if (is.data.frame(benchmark)) {
    given <- benchmark[[options$benchmark_level]]
    row <- match_domains(regions, given, "pop_data", "benchmark")
    unmatched <- c(levels(regions)[is.na(row)], domain_labels(given)[!seq_along(given) %in% row])
    if (length(unmatched) > 0) {
      stop_saekit(c(
        "{.arg benchmark} must have one row for each region of the census.",
        x = "Only one of them has {list_values(unmatched)}."
      ), "benchmark")
    }
  }
  lapply(stats::setNames(nm = benchmarked_names(options)), function(name) {
    list(estimate = as.double(benchmark[[name]][row]))
  })
}

# Each region's weighted figure, from the survey and from each of its replicates. An area that the
# census lacks is no part of what the estimates add up to.
survey_targets <- function(regions, pass, survey, job, options) {
  check_columns(survey_columns(options), names(survey$data), "smp_data")
  column <- options$benchmark_weights
  weights <- if (is.null(column)) survey$weights else check_weights(survey$data[[column]], column)
  names <- benchmarked_names(options)
  measures <- job$targets$measures[names]
  has_total <- any(measures %in% total_measures)
  if (is.null(weights) && has_total) {
    stop_saekit("The survey's total needs {.arg weights} or {.arg benchmark_weights}.", "benchmark")
  }
  weights <- (weights %||% 1) * (survey$area %in% pass$survey_areas)
  check_benchmark_scale(sum(weights), pass$cells, has_total)
  region <- rep(1L, length(weights))
  if (!is.null(options$benchmark_level)) {
    region <- match_domains(survey$data[[options$benchmark_level]], regions, "smp_data", "pop_data")
  }
  members <- split(which(weights > 0), factor(region[weights > 0], seq_along(regions)))
  if (any(lengths(members) == 0)) {
    stop_saekit(c(
      "The survey has no figure for {list_values(regions[lengths(members) == 0])}.",
      i = "Choose larger regions, or give the figures in {.arg benchmark}."
    ), "benchmark")
  }
  # The order of the values does not matter to these indicators.
  figures <- function(y, lines) {
    do.call(rbind, lapply(names, function(name) {
      line <- target_line(job$targets, name, lines)
      vapply(members, USE.NAMES = FALSE, FUN.VALUE = 0, function(rows) {
        own <- if (length(line) > 1) line[rows] else line
        core_indicators(measures[[name]], y[rows], weights[rows], own)
      })
    }))
  }
  estimate <- figures(survey$y, job$targets$threshold)
  b <- 0
  replicates <- if (options$MSE) {
    lines <- matrix(job$targets$estimated_thresholds, length(job$targets$threshold))
    map_surveys(job, function(y) figures(y, lines[, b <<- b + 1]))
  }
  lapply(stats::setNames(seq_along(names), names), function(k) {
    columns <- lapply(replicates, function(replicate) replicate[k, ])
    list(estimate = estimate[k, ], replicates = do.call(cbind, columns))
  })
}

# A total needs weights that add up to the census's. A mean can use any scale, but weights that add
# up to the households do not give the mean of the persons in them.
check_benchmark_scale <- function(total, cells, has_total) {
  if (!weights_add_up(total, sum(cells$weight)) &&
    (has_total || weights_add_up(total, sum(as.double(cells$size))))) {
    warn_saekit(c(
      "The weights of the survey's benchmark add up to {format_count(round(total))}, but the census
       counts {format_count(round(sum(cells$weight)))} units.",
      i = "Give {.arg benchmark_weights} that count the same units. With {.arg pop_weights}, that is
           usually the sampling weight times that column."
    ), "weight_scale")
  }
}

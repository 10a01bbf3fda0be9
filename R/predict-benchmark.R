# Benchmarking of unit-level estimates to national or regional figures, as in povmap.

benchmarked_names <- function(options) {
  benchmark <- options[["benchmark"]]
  if (is.character(benchmark)) {
    unique(benchmark)
  } else {
    setdiff(names(benchmark), options$benchmark_level)
  }
}

check_benchmark <- function(options) {
  benchmark <- options[["benchmark"]]
  level <- options$benchmark_level
  if (is.null(benchmark)) {
    if (!is.null(level) || !is.null(options$benchmark_weights)) {
      stop_saekit(
        "{.arg benchmark_level} and {.arg benchmark_weights} need a {.arg benchmark}.", "benchmark"
      )
    }
    return(invisible())
  }
  names <- benchmarked_names(options)
  if (length(names) == 0 || !has_benchmark_form(benchmark, level)) {
    stop_saekit(c(
      "{.arg benchmark} does not have one of the forms that it can take.",
      i = "Give national figures as in {.code c(Mean = 12000)}, regional ones as a data frame that
           has the column {.arg benchmark_level}, or the names of indicators to take from the
           survey."
    ), "benchmark")
  }
  usable <- intersect(c("Mean", "Total", poverty_measures), options$indicators)
  if (!all(names %in% usable)) {
    stop_saekit(c(
      "{.val {setdiff(names, usable)}} cannot be benchmarked.",
      i = "Only means, totals and poverty measures can be, and they must be among
           {.arg indicators}."
    ), "benchmark")
  }
  if (!is.character(benchmark)) {
    for (name in names) check_target(benchmark[[name]], name)
  }
  if (is.data.frame(benchmark)) {
    check_distinct(plain_data(benchmark, level, "benchmark")[[1]], level, "benchmark")
  }
}

has_benchmark_form <- function(benchmark, level) {
  if (is.numeric(benchmark)) {
    return(is.null(level) && !anyDuplicated(names(benchmark)))
  }
  is.character(benchmark) || (is.data.frame(benchmark) && isTRUE(level %in% names(benchmark)))
}

check_target <- function(target, name) {
  is_rate <- name %in% poverty_measures
  if (!is.numeric(target) || !all(is.finite(target)) || is_rate && any(target < 0 | target > 1)) {
    stop_saekit(
      "{.arg benchmark} must give {.field {name}} as
       {if (is_rate) 'numbers from 0 to 1' else 'finite numbers'}.", "benchmark"
    )
  }
}

# The region of each of a batch's cells.
batch_regions <- function(batch, column) {
  if (is.null(column)) {
    return(NULL)
  }
  regions <- index_domains(batch$extra[[column]])
  own <- regions$index[match(seq_along(batch$cells), batch$cell)]
  split <- unique(batch$cell[regions$index != own[batch$cell]])
  if (length(split) > 0) {
    stop_saekit(c(
      "Each domain must lie within one region of {.arg benchmark_level}.",
      x = "{.field {column}} varies within {list_values(batch$cells[split])}."
    ), "benchmark")
  }
  regions$labels[own]
}

benchmark_figures <- function(figures, pass, survey, job, options) {
  if (is.null(options[["benchmark"]])) {
    return(figures)
  }
  cells <- pass$cells
  regions <- index_domains(figures[["regions"]] %||% rep("the country", nrow(cells)))
  share <- cells$weight / rowsum(cells$weight, regions$index)[regions$index]
  targets <- if (is.character(options$benchmark)) {
    survey_targets(regions$labels, pass, survey, job, options)
  } else {
    given_targets(regions$labels, options)
  }
  for (name in benchmarked_names(options)) {
    weight <- if (name == "Total") rep(1, nrow(cells)) else share
    adjust <- function(values, target) {
      meet_targets(values, target, weight, regions$index, name, options$benchmark_type)
    }
    estimate <- drop(adjust(figures$estimates[, name, drop = FALSE], targets[[name]]$estimate))
    if (anyNA(estimate)) {
      stop_saekit(c(
        "No {.val {options$benchmark_type}} adjustment of {.field {name}} meets the benchmark of
         {list_values(regions$labels[unique(regions$index[is.na(estimate)])])}.",
        i = "Check the figure, or try {.code benchmark_type = \"raking\"}."
      ), "benchmark")
    }
    replicates <- figures[["replicates"]][[name]]
    if (!is.null(replicates)) {
      target <- targets[[name]]$replicates %||% rowsum(weight * replicates$truths, regions$index)
      replicates$estimates <- adjust(replicates$estimates, target)
      report_failed_replicates(
        sum(!is.na(colSums(replicates$estimates))), ncol(target), "The benchmark could not be met"
      )
    }
    figures <- set_figure(
      figures, paste0(name, "_bench"), estimate, replicates, core_indicator_ranges(name),
      options$level
    )
  }
  figures
}

given_targets <- function(regions, options) {
  benchmark <- options$benchmark
  row <- 1
  if (is.data.frame(benchmark)) {
    given <- benchmark[[options$benchmark_level]]
    row <- match_domains(regions, given, "pop_data", "benchmark")
    unmatched <- c(regions[is.na(row)], domain_labels(given)[!seq_along(given) %in% row])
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
  if (is.null(weights) && "Total" %in% names) {
    stop_saekit("The survey's total needs {.arg weights} or {.arg benchmark_weights}.", "benchmark")
  }
  weights <- (weights %||% 1) * (survey$area %in% pass$survey_areas)
  check_benchmark_scale(sum(weights), pass$cells, "Total" %in% names)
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
  figures <- function(y, threshold) {
    by_region <- function(rows) core_indicators(names, y[rows], weights[rows], threshold)
    matrix(vapply(members, by_region, double(length(names))), length(names))
  }
  estimate <- figures(job$plan$values, job$threshold)
  b <- 0
  replicates <- if (options$MSE) {
    map_surveys(job, function(y) figures(y, job$estimated_thresholds[[b <<- b + 1]]))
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

# Adjusts each column of `values` so that its weighted sum in each region is that column's `target`.
# Rates stay within 0 and 1, and a ratio is never negative. NA where that cannot be done.
meet_targets <- function(values, target, weight, region, name, type) {
  is_rate <- name %in% poverty_measures
  if (type == "ratio_complement" && is_rate) {
    return(1 - meet_targets(1 - values, 1 - target, weight, region, name, "ratio"))
  }
  bounds <- if (is_rate) range(0, 1, values) else c(-Inf, Inf)
  pace <- if (type == "raking") array(1, dim(values)) else values
  adjusted <- close_gaps(values, target, weight, region, pace, bounds)
  signs_differ <- type != "raking" & rowsum(weight * values, region) * target < 0
  adjusted[which(signs_differ[region, , drop = FALSE])] <- NA
  adjusted
}

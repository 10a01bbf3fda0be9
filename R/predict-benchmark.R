# Benchmarking of unit-level estimates to national or regional figures, as in povmap.

benchmarked_names <- function(options) {
  benchmark <- options[["benchmark"]]
  if (is.character(benchmark)) {
    # A measure stands for its column at each poverty line.
    measures <- option_targets(options)$measures
    columns <- function(name) if (name %in% measures) names(measures)[measures == name] else name
    unique(unlist(lapply(benchmark, columns)))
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
  measures <- option_targets(options)$measures
  usable <- names(measures)[measures %in% additive_indicators]
  if (!all(names %in% usable)) {
    stop_saekit(c(
      "{.val {setdiff(names, usable)}} cannot be benchmarked.",
      i = "Only means, totals and poverty measures can be, and they must be among
           {.arg indicators}.",
      i = if (anyDuplicated(measures)) "With several poverty lines, name any of {.val {usable}}."
    ), "benchmark")
  }
  if (!is.character(benchmark)) {
    for (name in names) {
      check_target(benchmark[[name]], name, measures[[name]] %in% poverty_measures)
    }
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

check_target <- function(target, name, is_rate) {
  if (!is.numeric(target) || !all(is.finite(target)) || is_rate && any(target < 0 | target > 1)) {
    stop_saekit(
      "{.arg benchmark} must give {.field {name}} as
       {if (is_rate) 'numbers from 0 to 1' else 'finite numbers'}.", "benchmark"
    )
  }
}

# None, or one sink.
benchmark_sink <- function(options) {
  if (!is.null(options[["benchmark"]])) {
    list(new_sink("benchmark", benchmarked_names(options), options$benchmark_level))
  }
}

# The region of each of a batch's cells, named by its code if the column has value labels.
#' @export
feed_sink.saekit_benchmark_sink <- function(sink, batch, job) {
  column <- sink$columns
  if (is.null(column)) {
    return(rep("the country", length(batch$cells)))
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
  stats::setNames(regions$labels[own], regions$codes[own])
}

#' @export
close_sink.saekit_benchmark_sink <- function(sink, figures, parts, run) {
  options <- run$options
  cells <- run$pass$cells
  regions <- index_regions(unlist(unname(parts))[run$pass$order])
  share <- cells$weight / rowsum(cells$weight, regions$index)[regions$index]
  targets <- if (is.character(options$benchmark)) {
    survey_targets(regions$column, run$pass, run$survey, run$job, options)
  } else {
    given_targets(regions$column, options)
  }
  for (name in benchmarked_names(options)) {
    measure <- run$job$targets$measures[[name]]
    weight <- if (measure %in% total_measures) rep(1, nrow(cells)) else share
    # A total moves as its mean does, so raking adds the same to each unit and not to each domain.
    units <- if (measure %in% total_measures) cells$weight else 1
    is_rate <- measure %in% poverty_measures || (run$job$targets$binary && name == "Mean")
    if (!is.character(options$benchmark)) check_target(targets[[name]]$estimate, name, is_rate)
    adjust <- function(values, target) {
      type <- options$benchmark_type
      bounded <- is_rate || measure == "Poor"
      units * meet_targets(values / units, target, weight * units, regions$index, bounded, type)
    }
    estimate <- drop(adjust(figures$estimates[, name, drop = FALSE], targets[[name]]$estimate))
    if (anyNA(estimate)) {
      stop_saekit(c(
        "No {.val {options$benchmark_type}} adjustment of {.field {name}} meets the benchmark of
         {list_values(regions$labels[unique(regions$index[is.na(estimate)])])}.",
        i = "Check the figure, or try {.code benchmark_type = \"raking\"}."
      ), "benchmark")
    }
    report_sign_changes(cells$label[estimate < 0 & figures$estimates[, name] >= 0], name)
    replicates <- figures[["replicates"]][[name]]
    if (!is.null(replicates)) {
      target <- targets[[name]]$replicates %||% rowsum(weight * replicates$truths, regions$index)
      replicates$estimates <- adjust(replicates$estimates, target)
      report_failed_replicates(
        sum(!is.na(colSums(replicates$estimates))), ncol(target), "The benchmark could not be met"
      )
    }
    range <- if (is_rate) "share" else core_indicator_ranges(measure)
    figures <- set_figure(
      figures, paste0(name, "_bench"), estimate, replicates, range, options$level, name
    )
    figures <- group_by_region(figures, paste0(name, "_bench"), regions$index)
    figures$anchors[[paste0(name, "_bench")]] <- drop(share)
  }
  figures
}

# A level adds up the benchmarked domains. Its region is anchored as far as it holds whole regions
# of the benchmark.
#' @export
close_level.saekit_benchmark_sink <- function(sink, figures, parts, run) {
  base <- run$base$pass
  regions <- index_regions(unlist(unname(parts))[base$order])$index
  overlap <- stats::ave(base$cells$weight, paste(regions, run$index), FUN = sum)
  held <- overlap / rowsum(base$cells$weight, regions)[regions]
  anchor <- pmin(as.vector(rowsum(base$cells$weight * held, run$index)) / run$pass$cells$weight, 1)
  home <- regions[match(seq_along(anchor), run$index)]
  within <- all(regions == home[run$index])
  for (name in benchmarked_names(run$options)) {
    column <- paste0(name, "_bench")
    summed <- run$job$targets$measures[[name]] %in% total_measures
    figures <- add_up_figure(figures, column, summed, run)
    figures <- group_by_region(figures, column, if (within) home else rep(1L, length(home)))
    figures$anchors[[column]] <- anchor
  }
  figures
}

report_sign_changes <- function(labels, name) {
  if (length(labels) > 0) {
    warn_saekit(c(
      "Raking makes {.field {name}} negative in {list_values(labels)}.",
      i = "Check the benchmark, or use {.code benchmark_type = \"ratio\"}."
    ), "benchmark")
  }
}

# Adjusts each column of `values` so that its weighted sum in each region is that column's `target`.
# Rates stay within 0 and 1, and a ratio is never negative. NA where that cannot be done.
meet_targets <- function(values, target, weight, region, is_rate, type) {
  if (type == "ratio_complement" && is_rate) {
    rest <- as.vector(rowsum(weight, region)) - target
    return(1 - meet_targets(1 - values, rest, weight, region, is_rate, "ratio"))
  }
  bounds <- if (is_rate) range(0, 1, values) else c(-Inf, Inf)
  pace <- if (type == "raking") array(1, dim(values)) else values
  adjusted <- close_gaps(values, target, weight, region, pace, bounds)
  signs_differ <- type != "raking" & rowsum(weight * values, region) * target < 0
  adjusted[which(signs_differ[region, , drop = FALSE])] <- NA
  adjusted
}

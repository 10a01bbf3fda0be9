# The results of `higher_levels`, from the same pass over the census as the domains' own.

check_higher_levels <- function(higher_levels) {
  force_quoted(higher_levels, "higher_levels")
  if (length(higher_levels) == 0) {
    return(NULL)
  }
  if (!is.character(higher_levels) || anyNA(higher_levels) || !all(nzchar(higher_levels))) {
    stop_argument(higher_levels, "higher_levels", "names of the census's columns, or \".all\"",
      allow_null = TRUE
    )
  }
  unique(unname(higher_levels))
}

report_custom_at_levels <- function(targets, options) {
  names <- names(Filter(Negate(is_tabulated), targets$custom))
  if (length(options[["higher_levels"]]) > 0 && length(names) > 0) {
    warn_saekit(c(
      "{.arg higher_levels} leaves out the custom indicator{?s} {.field {names}}.",
      i = "Such a function needs all of a region's units at once. For one level, use
           {.fn predict} with {.arg aggregate_to} and {.code type = \"result\"}.",
      i = "A mean over units can go through {.fn mean_of}."
    ), "custom_levels")
  }
}

# A level's run, from the domains'. It gains the `index` of each domain's region, and as `base` the
# domains' own `pass` and `figures`.
level_run <- function(run, figures, pools, level) {
  regions <- run$pass$levels[[level]]
  run$base <- list(pass = run$pass, figures = figures)
  run$index <- regions$index
  run$job$targets <- with_custom(run$job$targets, Filter(is_tabulated, run$job$targets$custom))
  place <- match(level, names(run$pass$levels))
  records <- pooled_records(pools, place, regions$cells$label, run$job)
  if (length(run$job$replicates) > 0) records <- c(records, join_pieces(run$pass, regions))
  run$pass <- level_pass(run$pass, level)
  run$pass$results <- list(records)
  run
}

# The pass as though the level's regions had been its cells, but without their `results`.
level_pass <- function(pass, level) {
  regions <- pass$levels[[level]]
  pass[c("cells", "domain")] <- regions[c("cells", "domain")]
  pass$order <- seq_len(nrow(regions$cells))
  pass[c("levels", "results")] <- NULL
  pass
}

# The piece sink's records for the regions. An area that several cells share is one piece.
join_pieces <- function(pass, regions) {
  found <- collect_pieces(pass)
  sorted <- order(found$pieces$cell)
  cell <- found$pieces$cell[sorted]
  region <- regions$index[cell]
  area <- stack_records(pass, "piece_keys")[sorted]
  pair <- region + as.double(nrow(regions$cells)) * match(area, area)
  first <- which(!duplicated(pair))
  first <- first[order(region[first])]
  share <- found$pieces$share[sorted] * pass$cells$weight[cell] / regions$cells$weight[region]
  list(
    observed_total = unname(rowsum(found$observed_total, regions$index)),
    piece_count = matrix(tabulate(region[first], nrow(regions$cells))),
    pieces = cbind(
      found$pieces$area[sorted][first], sum_rows(share, match(pair, pair[first]), length(first))
    )
  )
}

# Sets a level's column `name` to the sum or weighted mean of its domains'. A domain that an
# estimator leaves out adds nothing to the estimates, but still counts in the truth.
add_up_figure <- function(figures, name, summed, run) {
  base <- run$base$figures
  weight <- if (summed) 1 else run$base$pass$cells$weight
  add_up <- function(values) {
    unname(rowsum(weight * values, run$index)) / if (summed) 1 else run$pass$cells$weight
  }
  add_estimates <- function(values) {
    values[base[["not_estimated"]], ] <- 0
    sums <- add_up(values)
    sums[figures[["not_estimated"]], ] <- NA
    sums
  }
  own <- base[["replicates"]][[name]]
  set_figure(
    figures, name, drop(add_estimates(base$estimates[, name, drop = FALSE])),
    if (!is.null(own)) list(estimates = add_estimates(own$estimates), truths = add_up(own$truths)),
    base$ranges[[name]], run$options$level
  )
}

# Returns a function that evaluates its argument, and silences each kind of warning or message that
# it gave on an earlier call. The levels would repeat what was said of the domains.
new_sayer <- function() {
  said <- character()
  function(expr) {
    before <- said
    note <- function(condition) {
      kind <- class(condition)[[1]]
      if (kind %in% before) rlang::cnd_muffle(condition) else said <<- c(said, kind)
    }
    withCallingHandlers(expr, saekit_warning = note, saekit_message = note)
  }
}

# The result with `$levels`, if its options name any. Of the result that `make(level)` gives for
# each, it keeps the fields that differ.
with_levels <- function(result, make) {
  differing <- function(own, base) {
    names <- setdiff(union(names(own), names(base)), "framework")
    names <- names[!vapply(names, function(name) identical(own[[name]], base[[name]]), TRUE)]
    lapply(stats::setNames(nm = names), function(name) own[[name]])
  }
  options <- result$framework$options
  levels <- lapply(stats::setNames(nm = options[["higher_levels"]]), function(level) {
    own <- make(level)
    own$framework["aggregate_to"] <- list(if (level != options$pop_domains) level)
    c(differing(own, result), list(framework = differing(own$framework, result$framework)))
  })
  if (length(levels) > 0) result$levels <- levels
  result
}

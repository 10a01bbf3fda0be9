# What a whole pass over the census shows: its cells in their final order, its covariates, the
# survey's areas that it holds, and where it disagrees with the survey.

summarise_census <- function(tallies, moments, census, quiet) {
  survey <- census$survey
  gather <- function(field) unlist(lapply(tallies, `[[`, field), use.names = FALSE)
  gaps <- merge_gaps(lapply(tallies, `[[`, "gaps"))
  labels <- gather("cells")
  check_rows_left(length(labels), gaps, "pop_data")
  links <- list(
    cell = match(gather("link_cell"), labels), area = gather("link_area"),
    survey = gather("link_survey")
  )
  distinct <- !duplicated(links$area)
  areas <- links$area[distinct]
  position <- links$survey[distinct]
  check_area_matches(areas, position, survey$areas)
  check_units_found(gather("units"), census$layout)

  order <- order_cells(labels, lapply(tallies, `[[`, "ranking"))
  cells <- take_rows(list(
    label = labels, size = gather("sizes"), weight = unlist(lapply(moments, `[[`, "weights")),
    sample_size = cell_sample_sizes(labels, links, gather("unit_counts"), census),
    sampled = tabulate(links$cell[!is.na(links$survey)], length(labels)) > 0
  ), order)
  cells$code <- take_codes(bind_codes(lapply(tallies, `[[`, "codes"), labels), order)
  subdomains <- census$layout[["subarea_column"]]
  if (identical(subdomains, census$layout$cell_column)) {
    cells <- count_subarea_samples(cells, gather("subareas"), gather("subarea_cells"), survey)
  }
  rows <- sum(as.double(cells$size))
  covariates <- merge_moments(moments, order(labels, method = "radix"), census$layout$centres, rows)
  if (!quiet) {
    report_gaps(gaps, "pop_data", areas)
    replay_remarks(unlist(lapply(tallies, `[[`, "remarks"), recursive = FALSE))
    report_near_duplicates(labels, census$layout$cell_column, "pop_data")
    if (census$layout$cell_column != census$layout$area_column) {
      report_near_duplicates(areas, census$layout$area_column, "pop_data")
    }
    report_pairs(areas, survey$areas, position, "pop_data", "smp_data")
    report_unmatched(position, gather("units"), census)
    if (!is.null(subdomains)) report_absent_subareas(gather("subareas"), position, survey)
    report_extrapolation(covariates, survey$x)
  }
  list(
    cells = cells, order = order, covariates = covariates, rows = rows,
    survey_areas = sort(position), domain = new_factor(seq_along(labels), cells$label),
    levels = summarise_levels(tallies, cells, order, links, census, quiet)
  )
}

replay_remarks <- function(remarks) {
  subjects <- lapply(remarks, function(remark) c(class(remark)[1], remark$column))
  for (remark in remarks[!duplicated(subjects)]) rlang::cnd_signal(remark)
}

merge_gaps <- function(gaps) {
  gather <- function(field) unlist(lapply(gaps, `[[`, field))
  counts <- gather("columns")
  list(
    empty = sum(gather("empty")), incomplete = sum(gather("incomplete")),
    columns = if (length(counts) > 0) vapply(split(counts, names(counts)), sum, numeric(1)),
    domains = unique(gather("domains"))
  )
}

order_cells <- function(labels, rankings) {
  scales <- unique(unlist(lapply(rankings, `[[`, "scale")))
  ranked <- length(scales) == 1 && scales != "text"
  order(if (ranked) unlist(lapply(rankings, `[[`, "rank")) else labels, method = "radix")
}

# Where a sampled area spans several cells, only unit identifiers or the survey's own column can
# say how its sample divides. Otherwise those cells' sample sizes are NA.
cell_sample_sizes <- function(labels, links, unit_counts, census) {
  survey <- census$survey
  sizes <- tabulate(survey$area, length(survey$areas))[links$survey]
  sizes[is.na(sizes)] <- 0L
  spanning <- sizes > 0 & links$area %in% links$area[duplicated(links$area)]
  own_cells <- survey$data[[census$layout$cell_column]]
  if (any(spanning) && !is.null(census$layout$unit_column)) {
    return(unit_counts)
  }
  if (any(spanning) && !is.null(own_cells)) {
    own <- index_domains(own_cells)
    position <- pair_labels(own, list(labels = labels), "smp_data", "pop_data")[own$index]
    if (!anyNA(position)) {
      return(tabulate(position, length(labels)))
    }
  }
  sizes[spanning] <- NA
  as.integer(rowsum(sizes, links$cell))
}

merge_moments <- function(moments, order, centres, rows) {
  stack <- function(field) do.call(rbind, lapply(moments, `[[`, field))
  total <- function(field) colSums(stack(field)[order, , drop = FALSE])
  shift <- total("sums") / rows
  variance <- pmax(total("squares") - rows * shift^2, 0) / max(rows - 1, 1)
  lowest <- apply(stack("min"), 2, min)
  highest <- apply(stack("max"), 2, max)
  # Rounding must not take a constant column's mean outside its range.
  mean <- pmin(pmax(unname(centres + shift), lowest), highest)
  covariates <- new_frame(list(
    column = names(centres), mean = mean, sd = sqrt(variance), min = lowest, max = highest
  ), length(centres))
  rownames(covariates) <- make.unique(names(centres))
  covariates
}

# A census of one province matches few of the survey's areas, and a small survey few of the
# census's. When both hold, the two most likely use different codes.
check_area_matches <- function(areas, position, survey_areas, arg = "pop_data") {
  check_pairs(areas, survey_areas, position, arg, "smp_data")
  matched <- sum(!is.na(position))
  if (matched < length(survey_areas) / 2 && matched < length(areas) / 4) {
    stop_saekit(c(
      "Only {format_count(matched)} of the survey's {format_count(length(survey_areas))} domains
       are in {.arg {arg}}.",
      x = "Only in the survey: {list_values(setdiff(survey_areas, survey_areas[position]), 5)}.",
      x = "Only in the census: {list_values(areas[is.na(position)], 5)}.",
      i = "Check that both use the same codes for domains."
    ), "domain_match")
  }
}

check_units_found <- function(units, layout) {
  if (is.null(layout$unit_column)) {
    return(invisible())
  }
  if (length(units) == 0) {
    stop_saekit(c(
      "None of the survey's values of {.val {layout$unit_column}} is in {.arg pop_data}.",
      i = "Use the same identifiers in both, or leave out {.arg unit_id}."
    ), "unit_match")
  }
  if (anyDuplicated(units) > 0) {
    repeated <- layout$survey_units$labels[unique(units[duplicated(units)])]
    stop_repeated(repeated, layout$unit_column, "pop_data")
  }
}

report_unmatched <- function(position, units, census, arg = "pop_data") {
  survey <- census$survey
  absent <- survey$areas[!seq_along(survey$areas) %in% position]
  if (length(absent) > 0) {
    warn_saekit(c(
      "{.arg {arg}} lacks {count_of(length(absent), 'domain')} of the survey:
       {list_values(absent)}.",
      i = "Their units inform the model, but they get no estimates."
    ), "absent_domains", domains = absent)
  }
  unfound <- if (!is.null(units)) setdiff(which(survey$area %in% position), units)
  if (length(unfound) > 0) {
    warn_saekit(c(
      "{.arg {arg}} lacks {count_of(length(unfound), 'unit')} of the survey:
       {list_values(survey$unit_id[unfound])}.",
      i = "They inform the model, but their values do not count in their domains' indicators."
    ), "absent_units", units = survey$unit_id[unfound])
  }
}

# In widths of the survey's range. A skewed covariate's largest value in a census can lie a few
# widths out as a matter of course.
extrapolation_margin <- 5

report_extrapolation <- function(covariates, x, arg = "pop_data") {
  survey <- core_summarise_columns(x, nrow(x), numeric(ncol(x)))
  margin <- extrapolation_margin * (survey$max - survey$min)
  extreme <- covariates$max > survey$max + margin | covariates$min < survey$min - margin
  centre <- covariates$mean %||% ((covariates$min + covariates$max) / 2)
  displaced <- margin > 0 & (centre > survey$max | centre < survey$min)
  far <- which(extreme | displaced)
  if (length(far) > 0) {
    warn_saekit(c(
      "{.arg {arg}} has values of {list_values(covariates$column[far])} far outside the survey's
       range.",
      x = "{.val {covariates$column[far[1]]}} runs from {describe_span(covariates, far[1])} in the
           census, and from {describe_span(survey, far[1])} in the survey.",
      i = "A back-transformation magnifies such values. Check their unit, and any codes for missing
           values."
    ), "extrapolation", columns = covariates$column[far])
  }
}

describe_span <- function(ranges, column) {
  paste(signif(ranges$min[column], 3), "to", signif(ranges$max[column], 3))
}

# An open census is its `source`, the `layout` that turns rows into batches wherever they are read,
# and what the closing checks need of the survey. Nothing is read yet.
open_census <- function(pop_data, pop_domains, survey, pop_weights = NULL, aggregate_to = NULL,
                        unit_id = NULL, na.rm = FALSE, extra = NULL, subdomains = NULL,
                        levels = NULL) {
  check_string(pop_domains)
  check_string(pop_weights, allow_null = TRUE)
  check_string(aggregate_to, allow_null = TRUE)
  check_string(unit_id, allow_null = TRUE)
  check_flag(na.rm)
  if (!is.null(unit_id) && is.null(survey$unit_id)) {
    stop_saekit("{.arg unit_id} needs a model that was fitted with {.arg unit_id}.", "argument")
  }
  columns <- unique(c(
    pop_domains, aggregate_to, names(survey$encoding$sources), pop_weights, unit_id, extra,
    subdomains, names(survey[["variance"]]$encoding$sources), level_columns(levels)
  ))
  if (is.data.frame(force_given(force_data(pop_data), "pop_data"))) {
    check_columns(columns, names(pop_data), "pop_data", pop_data)
  } else if (is_lazy_table(pop_data)) {
    check_columns(columns, table_columns(pop_data), "pop_data")
  } else if (!inherits(pop_data, c("saekit_census_parts", "saekit_census_table"))) {
    stop_argument(pop_data, "pop_data", "a data frame, a lazy table or `census_parts()`")
  }
  layout <- list(
    columns = columns, area_column = pop_domains, cell_column = aggregate_to %||% pop_domains,
    weight_column = pop_weights, unit_column = unit_id, extra = extra, na.rm = na.rm,
    encoding = survey$encoding, centres = colMeans(survey$x), area_means = survey[["area_means"]],
    survey_areas = list(labels = survey$areas, codes = survey$area_codes),
    variance = survey[["variance"]], subarea_column = subdomains, levels = levels,
    survey_subareas = if (!is.null(subdomains)) survey$subareas,
    survey_units = if (!is.null(unit_id)) list(labels = survey$unit_id, area = survey$area),
    batch_rows = census_batch_rows(ncol(survey$x))
  )
  list(source = pop_data, layout = layout, survey = survey)
}

# A batch's model matrix stays near 64 MB however wide the model is.
census_batch_rows <- function(columns) {
  rows <- getOption("saekit.batch_rows", min(250000, 2^23 %/% columns))
  check_count(rows, arg = "saekit.batch_rows")
}

# Consecutive groups of whole cells with at most `limit` rows and `max_cells` cells each, as a list
# of indices. A larger cell is a group of its own.
group_cells <- function(sizes, limit, max_cells = Inf) {
  group <- integer(length(sizes))
  current <- 0L
  rows <- cells <- Inf
  for (i in seq_along(sizes)) {
    if (rows + sizes[i] > limit || cells >= max_cells) {
      current <- current + 1L
      rows <- cells <- 0
    }
    group[i] <- current
    rows <- rows + sizes[i]
    cells <- cells + 1
  }
  unname(split(seq_along(sizes), group))
}

# The plan for a census that an engine holds: a database table, Arrow data or a Spark table. The
# rows of each domain are counted first, and then read in tasks of whole domains.
#
# An engine's `reader` has
#   counts   a data frame of the columns that name domains, and `saekit_rows`
#   group    a function of table_domains(), for the positions of the domains in each task
#   request  a function of rows of `counts`, for what `read` needs to fetch them
#   read     a function of that request and the columns; it may call the user's `functions`
#   shared   a function that says whether workers can read, and a `remedy` if they cannot

is_lazy_table <- function(x) {
  inherits(x, "tbl_lazy") || is_arrow_data(x)
}

table_columns <- function(table) {
  if (is_arrow_data(table)) {
    return(names(table))
  }
  check_installed("dplyr", "to read a lazy table")
  as.character(dplyr::tbl_vars(table))
}

census_key_columns <- function(layout) {
  unique(c(layout$area_column, layout$cell_column, level_columns(layout[["levels"]])))
}

plan_table <- function(census, min_tasks, workers, quiet) {
  layout <- census$layout
  reader <- reading("the domains", table_reader(census$source, layout))
  domains <- table_domains(reader$counts, census, min_tasks)
  groups <- reader$group(domains, quiet)
  shared <- workers > 0 && reader$shared()
  if (workers > 0 && !shared && !quiet) {
    inform_saekit(c(
      "This session fetches the rows of {.arg pop_data}, as the workers cannot open it.",
      i = reader$remedy
    ), "table_on_workers")
  }
  names <- vapply(groups, function(group) name_cells(domains$labels[group]), character(1))
  list(names = names, functions = reader$functions, small = shared, task = function(i) {
    task <- c(expected_rows(domains, groups[[i]]), list(
      part = reader$request(unlist(domains$members[groups[[i]]])), read = reader$read
    ))
    if (shared || workers == 0) {
      return(task)
    }
    list(data = read_task(c(task, name = names[i]), layout$columns), share = task$share)
  })
}

table_reader <- function(source, layout) {
  if (inherits(source, "saekit_census_table")) {
    return(opened_reader(source, layout))
  }
  parquet_reader(source, layout) %||% query_reader(source, layout)
}

# Each cell's label, its `size`, and its `members` among the rows of `counts`. A task should have at
# most `limit` rows, whatever the engine prefers. `keys` are the key columns without their rows.
table_domains <- function(counts, census, min_tasks) {
  layout <- census$layout
  check_rows_left(nrow(counts), NULL, "pop_data")
  stored <- .subset(counts, census_key_columns(layout))
  keys <- Map(plain_column, stored, names(stored), "pop_data")
  areas <- index_domains(keys[[layout$area_column]])
  position <- pair_labels(areas, layout$survey_areas, "pop_data", "smp_data")
  check_area_matches(areas$labels, position, census$survey$areas)

  # Rows without a cell come first, so that their error does not wait for the rest.
  cells <- index_domains(keys[[layout$cell_column]])
  cell <- factor(ifelse(is.na(cells$index), 0L, cells$index))
  sizes <- as.vector(rowsum(as.double(counts$saekit_rows), cell))
  list(
    labels = c(NA, cells$labels)[as.integer(levels(cell)) + 1], sizes = sizes,
    members = unname(split(seq_along(cell), cell)), limit = sum(sizes) / min_tasks,
    keys = Map(function(column, plain) {
      # Value labels name the domains only if all have one, which a task cannot tell.
      if (!is_labelled(plain)) attr(column, "labels") <- NULL
      take_codes(column, integer())
    }, stored, keys)
  )
}

# The fields of a task that as_counted() holds its rows to.
expected_rows <- function(domains, group) {
  rows <- sum(domains$sizes[group])
  list(rows = rows, keys = domains$keys, share = rows / sum(domains$sizes))
}

as_counted <- function(data, task) {
  if (NROW(data) != task$rows) {
    stop_recounted(task, NROW(data))
  }
  data <- new_frame(.subset(data, names(data)), task$rows)
  data[names(task$keys)] <- Map(like_key, data[names(task$keys)], task$keys)
  data
}

stop_recounted <- function(task, rows) {
  stop_saekit(c(
    "Reading {task$name} of {.arg pop_data} gave {count_of(rows, 'row')}, where
     {format_count(task$rows)} were counted.",
    i = "The table must not change during the run."
  ), "read")
}

# Gives `x` the levels or value labels that the whole column has in `key`.
like_key <- function(x, key) {
  if (is.factor(key)) {
    found <- if (is.factor(x)) list(values = levels(x), index = x) else distinct_values(x)
    levels <- union(levels(key), found$values[!is.na(found$values)])
    return(new_factor(match(found$values, levels)[found$index], levels, is.ordered(key)))
  }
  if (inherits(key, c("haven_labelled", "labelled"))) {
    attributes(x) <- attributes(key)
  }
  x
}

# The first file's levels order the domains if they include all. Otherwise their names do.
settle_levels <- function(x, first) {
  found <- unique(as.character(x))
  complete <- all(found %in% c(levels(first), NA))
  levels <- if (complete) levels(first) else sort(found, method = "radix")
  new_factor(match(as.character(x), levels), levels, is.ordered(first))
}

# A census behind dplyr's verbs: a database table, or Arrow data. Names and values enter a query
# only through those verbs, which quote them.

# Without an index each query scans the table, so a query fetches several batches.
batches_per_query <- 4
# Oracle allows no longer list after IN.
max_cells_per_query <- 1000

is_lazy_table <- function(x) {
  inherits(x, c("tbl_lazy", "ArrowTabular", "Dataset", "arrow_dplyr_query"))
}

table_columns <- function(table) {
  check_installed("dplyr", "to read a lazy table")
  as.character(dplyr::tbl_vars(table))
}

plan_table <- function(census, announce) {
  layout <- census$layout
  table <- dplyr::ungroup(census$source)
  counts <- reading("the domains", count_rows(table, layout))
  check_rows_left(nrow(counts), NULL, "pop_data")
  columns <- unique(c(layout$area_column, layout$cell_column))
  keys <- Map(plain_column, .subset(counts, columns), columns, "pop_data")
  areas <- index_domains(keys[[layout$area_column]])
  position <- pair_labels(areas, layout$survey_areas, "pop_data", "smp_data")
  check_area_matches(areas$labels, position, census$survey$areas)
  if (announce) {
    inform_saekit(c(
      "This session fetches the rows of {.arg pop_data}, as workers cannot share its connection.",
      i = "See {.fn census_parts} for how to let them query the database themselves."
    ), "table_on_workers")
  }

  # Rows without a cell come first, so that their error does not wait for the rest.
  cells <- index_domains(keys[[layout$cell_column]])
  cell <- factor(ifelse(is.na(cells$index), 0L, cells$index))
  labels <- c(NA, cells$labels)[as.integer(levels(cell)) + 1]
  members <- split(seq_along(cell), cell)
  sizes <- as.vector(rowsum(as.double(counts$saekit_rows), cell))
  groups <- group_cells(sizes, batches_per_query * layout$batch_rows, max_cells_per_query)
  names <- vapply(groups, function(group) name_cells(labels[group]), character(1))
  list(names = names, task = function(i) {
    stored <- unique(counts[[layout$cell_column]][unlist(members[groups[[i]]])])
    rows <- sum(sizes[groups[[i]]])
    list(data = fetch_cells(table, stored, rows, layout, names[i]), share = rows / sum(sizes))
  })
}

count_rows <- function(table, layout) {
  keys <- rlang::syms(unique(c(layout$area_column, layout$cell_column)))
  counted <- dplyr::count(dplyr::arrange(table), !!!keys, name = "saekit_rows")
  collect_strictly(dplyr::ungroup(counted))
}

# `stored` holds the cells as the table spells them, perhaps in several ways each.
fetch_cells <- function(table, stored, expected_rows, layout, name) {
  column <- rlang::sym(layout$cell_column)
  known <- stored[!is.na(stored)]
  known <- if (is.factor(known)) as.character(known) else known
  tests <- c(
    if (length(known) > 0) rlang::expr(!!column %in% !!known),
    if (anyNA(stored)) rlang::expr(is.na(!!column))
  )
  wanted <- Reduce(function(a, b) call("|", a, b), tests)
  data <- reading(name, collect_columns(dplyr::filter(table, !!wanted), layout$columns))
  if (NROW(data) != expected_rows) {
    stop_saekit(c(
      "Reading {name} of {.arg pop_data} gave {count_of(NROW(data), 'row')}, where
       {format_count(expected_rows)} were counted.",
      i = "The table must not change during the run."
    ), "read")
  }
  data
}

collect_columns <- function(table, columns) {
  collect_strictly(dplyr::select(dplyr::ungroup(table), dplyr::all_of(columns)))
}

# SQLite lets text stand in a column of numbers. Its driver reads that as 0, with only a warning.
collect_strictly <- function(query) {
  withCallingHandlers(dplyr::collect(query), warning = function(warning) {
    reason <- conditionMessage(warning)
    if (grepl("mixed type", reason, fixed = TRUE) && grepl("string|blob", reason)) {
      stop_saekit(c(
        "A column mixes numbers and text.",
        x = "{reason}",
        i = "Store missing values as NULL."
      ), "column_type")
    }
  })
}

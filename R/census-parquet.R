# The reader of a data set of local Parquet files. It notes which slabs, or runs of row groups, hold
# each domain, so a task reads only those, and needs nothing of this session but their paths.

# NULL for any other table, and for a query that filters or computes.
parquet_reader <- function(table, layout) {
  dataset <- plain_dataset(table, layout$columns)
  files <- if (!is.null(dataset)) describe_files(dataset, layout$columns)
  if (length(files) == 0) {
    return(NULL)
  }
  keys <- census_key_columns(layout)
  slabs <- do.call(c, lapply(files, index_file, keys, layout))
  gather <- function(field) lapply(slabs, function(slab) slab$counts[[field]])
  columns <- lapply(stats::setNames(nm = keys), function(key) {
    pieces <- gather(key)
    bound <- bind_pieces(pieces, key)
    if (is.factor(bound)) settle_levels(bound, pieces[[1]]) else bound
  })
  sizes <- gather("saekit_rows")
  slab_of <- rep(seq_along(slabs), lengths(sizes))
  cell_of <- unlist(gather("saekit_cell"))
  paths <- vapply(files, `[[`, "", "path")
  list(
    counts = new_frame(c(columns, list(saekit_rows = unlist(sizes))), length(slab_of)),
    group = function(domains, quiet) {
      group_by_slabs(domains, slab_of, vapply(sizes, sum, 1), layout$batch_rows, quiet)
    },
    request = function(rows) {
      wanted <- split(cell_of[rows], slab_of[rows])
      list(column = layout$cell_column, slabs = Map(function(slab, cells) {
        list(file = slab$file, groups = slab$groups, cells = slab$cells[unique(cells)])
      }, slabs[as.integer(names(wanted))], wanted))
    },
    read = read_slabs, shared = function() worker_agrees(parquet_stamps, paths),
    remedy = "Install arrow on the workers, and let them reach the files under the same paths."
  )
}

plain_dataset <- function(table, columns) {
  if (inherits(table, "arrow_dplyr_query")) {
    query <- Filter(Negate(is.null), unclass(table))
    harmless <- c(
      ".data", "selected_columns", "filtered_rows", "group_by_vars", "drop_empty_groups",
      "arrange_vars", "arrange_desc", "temp_columns"
    )
    sources <- lapply(unname(query$selected_columns[columns]), function(x) x$field_name)
    plain <- all(names(query) %in% harmless) && isTRUE(query$filtered_rows)
    table <- if (plain && identical(sources, as.list(columns))) query$.data
  }
  if (inherits(table, "FileSystemDataset") && table$format$type == "parquet") {
    if (table$filesystem$type_name == "local") table
  }
}

# Each file with rows: its `path`, its number of `rows` and `groups`, its `fields`, the columns that
# it lacks, and the `constants` that its folders' names give for those. NULL if the files differ in
# which columns they lack.
describe_files <- function(dataset, columns) {
  wanted <- dataset$schema
  files <- lapply(dataset$files, function(path) {
    with_parquet(path, function(parquet) {
      schema <- parquet$GetSchema()
      list(
        path = path, rows = as.double(parquet$num_rows), groups = parquet$num_row_groups,
        # Parquet numbers the leaves of nested columns, so a file with some is read in full.
        fields = if (schema$num_fields == parquet$num_columns) names(schema),
        absent = setdiff(columns, names(schema)),
        casts = needed_casts(schema, wanted, intersect(columns, names(schema)))
      )
    })
  })
  files <- Filter(function(file) file$rows > 0, files)
  absent <- unique(lapply(files, `[[`, "absent"))
  if (length(absent) != 1) {
    return(NULL)
  }
  constants <- if (length(absent[[1]]) > 0) partition_values(dataset, absent[[1]])
  Map(function(file, row) {
    file$path <- normalizePath(file$path)
    c(file, list(constants = lapply(.subset(constants, absent[[1]]), take_codes, row)))
  }, files, match(vapply(files, `[[`, "", "path"), constants$saekit_file))
}

# A serialised schema of the columns that the data set gives another type, or NULL. A file keeps its
# own dictionaries and value labels.
needed_casts <- function(schema, wanted, columns) {
  if (length(columns) == 0 || schema[columns]$Equals(wanted[columns])) {
    return(NULL)
  }
  differing <- Filter(function(column) {
    types <- list(schema[[column]]$type, wanted[[column]]$type)
    coded <- vapply(types, inherits, TRUE, c("DictionaryType", "ExtensionType"))
    !any(coded) && types[[1]] != types[[2]]
  }, columns)
  if (length(differing) > 0) wanted[differing]$serialize()
}

partition_values <- function(dataset, columns) {
  check_installed("dplyr", "to read a partitioned data set")
  named <- dplyr::transmute(dataset, !!!rlang::syms(columns), saekit_file = !!call("add_filename"))
  dplyr::collect(dplyr::distinct(named))
}

with_parquet <- function(path, use) {
  # A mapped file would count as this process's memory.
  file <- arrow::ReadableFile$create(path)
  on.exit(file$close())
  use(arrow::ParquetFileReader$create(file))
}

parquet_stamps <- function(paths) {
  times <- round(as.double(file.mtime(paths)))
  list(requireNamespace("arrow", quietly = TRUE), file.size(paths), times)
}

# The file's slabs, each with its distinct `cells` as it stores them, and its `counts`.
index_file <- function(file, keys, layout) {
  each <- file$groups
  if (!all(keys %in% file$absent)) {
    each <- max(1, floor(layout$batch_rows / 2 * file$groups / file$rows))
  }
  groups <- seq_len(file$groups) - 1L
  slabs <- with_parquet(file$path, function(parquet) {
    lapply(unname(split(groups, groups %/% each)), function(groups) {
      data <- read_row_groups(parquet, file, groups, keys)
      found <- lapply(data, function(x) distinct_values(stored_values(x)))
      cells <- found[[layout$cell_column]]
      pair <- cells$index
      for (other in found[keys != layout$cell_column]) {
        pair <- distinct_values((other$index - 1) * max(pair, 0) + pair)$index
      }
      first <- which(!duplicated(pair))
      list(file = file, groups = groups, cells = cells$values, counts = c(
        lapply(data, take_codes, first),
        list(saekit_rows = tabulate(pair, length(first)), saekit_cell = cells$index[first])
      ))
    })
  })
  Filter(function(slab) length(slab$cells) > 0, slabs)
}

stored_values <- function(x) {
  if (is.factor(x)) {
    levels(x)[x]
  } else if (inherits(x, "integer64")) {
    plain_integer64(x)
  } else {
    bare_vector(x)
  }
}

# A list of columns. If all of them are constants, `groups` must be the whole file.
read_row_groups <- function(parquet, file, groups, columns) {
  stored <- setdiff(columns, file$absent)
  data <- list()
  if (length(stored) > 0) {
    places <- if (!is.null(file$fields)) match(stored, file$fields) - 1L
    table <- parquet$ReadRowGroups(groups, places)
    if (is.null(places)) table <- table[stored]
    data <- table_to_columns(table, file$casts)
  }
  rows <- if (length(data) > 0) NROW(data[[1]]) else file$rows
  constants <- file$constants[intersect(columns, file$absent)]
  c(data, lapply(constants, take_codes, rep(1L, rows)))[columns]
}

table_to_columns <- function(table, casts) {
  casts <- if (!is.null(casts)) arrow::read_schema(casts)
  for (column in intersect(names(casts), names(table))) {
    table[[column]] <- table[[column]]$cast(casts[[column]]$type)
  }
  # These may speak of columns that were not read.
  if (!is.null(table$metadata$r$attributes)) table$metadata$r$attributes <- NULL
  rlang::local_options(arrow.use_altrep = FALSE)
  .subset(as.data.frame(table), names(table))
}

read_slabs <- function(request, columns) {
  check_installed("arrow", "to read Parquet files")
  paths <- vapply(request$slabs, function(slab) slab$file$path, "")
  pieces <- lapply(unname(split(request$slabs, paths)), function(slabs) {
    with_parquet(slabs[[1]]$file$path, function(parquet) {
      lapply(slabs, function(slab) {
        data <- read_row_groups(parquet, slab$file, slab$groups, columns)
        wanted <- stored_values(data[[request$column]]) %in% slab$cells
        if (all(wanted)) data else lapply(data, take_codes, which(wanted))
      })
    })
  })
  pieces <- do.call(c, pieces)
  data <- lapply(stats::setNames(nm = columns), function(column) {
    bind_pieces(lapply(pieces, `[[`, column), column)
  })
  new_frame(data, length(data[[1]]))
}

# One column from several files.
bind_pieces <- function(pieces, column) {
  if (length(pieces) == 1 || all(lengths(pieces) == 0)) {
    return(pieces[[1]])
  }
  check_same_labels(pieces, column)
  bound <- bind_codes(pieces, NULL)
  if (!is.null(bound)) {
    return(bound)
  }
  # Files differ so in whether text has a dictionary, and in whether integers need 64 bits.
  kinds <- list(c("character", "factor"), c("integer", "integer64"))
  if (!any(vapply(kinds, function(kind) all(vapply(pieces, inherits, TRUE, kind)), TRUE))) {
    stop_saekit(c(
      "Column {.val {column}} has different types in different files.",
      i = "Write all files with the same types."
    ), "column_type")
  }
  pieces <- lapply(pieces, stored_values)
  unlist(if (all(vapply(pieces, is.numeric, TRUE))) pieces else lapply(pieces, domain_labels))
}

check_same_labels <- function(pieces, column) {
  labels <- unlist(unique(lapply(unname(pieces), attr, "labels", exact = TRUE)))
  differs <- which(names(labels) != names(labels)[match(labels, labels)])[1]
  if (!is.na(differs)) {
    stop_saekit(c(
      "The value labels of {.val {column}} differ between files.",
      x = "Code {labels[[differs]]} is
           {list_values(unique(names(labels)[labels %in% labels[differs]]))}.",
      i = "Write the column as a factor or as text."
    ), "label_codes")
  }
}

# Groups domains that lie together in the files. Larger tasks read less twice, but take more memory.
# A row group is read whole, so a task may as well be as large as one.
group_by_slabs <- function(domains, slab_of, slab_rows, batch_rows, quiet) {
  first <- slab_of[vapply(domains$members, `[`, 1L, 1)]
  order <- order(!is.na(domains$labels), first)
  for (limit in pmax(c(1, 2, batches_per_query) * batch_rows, max(slab_rows))) {
    groups <- group_cells(domains$sizes[order], min(limit, domains$limit))
    groups <- lapply(groups, function(group) sort(order[group]))
    read <- vapply(groups, function(group) {
      sum(slab_rows[unique(slab_of[unlist(domains$members[group])])])
    }, 1)
    passes <- sum(read) / sum(slab_rows)
    if (passes <= 1.5) break
  }
  if (passes > 5 && sum(slab_rows) > 5 * limit && !quiet) {
    inform_saekit(c(
      "The files of {.arg pop_data} are read {round(passes)} times over, as each domain's rows are
       spread through them.",
      i = "For speed, write them with {.fn arrow::write_dataset}, partitioned by region or sorted by
           domain."
    ), "scattered_domains")
  }
  groups
}

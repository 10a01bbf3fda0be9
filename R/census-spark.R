# Runs a pass over a Spark table on Spark's own workers. Spark moves each task's rows into one
# partition, an R process beside it runs the task, and only the outcome comes back.

# Spark Connect has none of the calls used here, so its tables are fetched like a database's.
is_spark_table <- function(x) {
  inherits(x, "tbl_spark") && !inherits(x, "tbl_pyspark")
}

plan_spark <- function(census, checkpointed) {
  layout <- census$layout
  table <- reading("the domains", describe_spark_table(census$source, layout$columns))
  counts <- reading("the domains", count_spark_rows(table, layout))
  domains <- table_domains(counts, census, if (checkpointed) 1 else table$slots)
  groups <- group_cells(domains$sizes, min(layout$batch_rows, domains$limit))
  table$cell <- spark_key_sql(table, layout$cell_column)
  table$cells <- lapply(groups, function(group) {
    unique(counts$saekit_cell[unlist(domains$members[group])])
  })
  list(
    names = vapply(groups, function(group) name_cells(domains$labels[group]), character(1)),
    task = function(i) expected_rows(domains, groups[[i]]), spark = table
  )
}

describe_spark_table <- function(table, columns) {
  connection <- sparklyr::spark_connection(table)
  query <- unsorted_sql(dplyr::ungroup(table))
  schema <- sparklyr::sdf_schema(spark_query(connection, query))
  list(
    connection = connection, from = paste0("(", query, ") AS census"),
    kinds = spark_kind(lapply(schema[columns], `[[`, "type")),
    slots = sparklyr::invoke(sparklyr::spark_context(connection), "defaultParallelism")
  )
}

spark_query <- function(connection, ...) {
  sparklyr::invoke(sparklyr::spark_session(connection), "sql", paste(...))
}

# In hexadecimal, users' text needs no quoting, and meets no collation.
spark_key_sql <- function(table, columns) {
  paste0("hex(", pack_sql(table$kinds[columns]), ")")
}

count_spark_rows <- function(table, layout) {
  keys <- census_key_columns(layout)
  counted <- sparklyr::sdf_collect(spark_query(
    table$connection, "SELECT", spark_key_sql(table, keys), "AS packed,",
    spark_key_sql(table, layout$cell_column), "AS cell, CAST(count(*) AS DOUBLE) AS size FROM",
    table$from, "GROUP BY 1, 2"
  ))
  counts <- unpack_rows(from_hex(counted$packed), table$kinds[keys])
  counts$saekit_cell <- counted$cell
  counts$saekit_rows <- counted$size
  counts
}

# Outcomes arrive only when a job ends, so a checkpoint takes up to ten jobs, each with a scan.
run_on_spark <- function(plan, work, store) {
  local_random_state()
  table <- plan$spark
  functions <- functions_in(work$job)
  if (length(functions) > 0) check_installed("future", "to send functions to Spark")
  parcel <- list(
    work = work, version = package_version_here(), kinds = table$kinds,
    imports = function_imports(functions)
  )
  check_split <- split_checker(plan$names, work$layout)
  numbers <- seq_along(plan$names)
  each <- if (is.null(store)) length(numbers) else
    table$slots * ceiling(length(numbers) / 10 / table$slots)
  outcomes <- vector("list", length(numbers))
  for (wave in split(numbers, (numbers - 1) %/% each)) {
    parcel$tasks <- lapply(wave, issue_task, plan = plan, store = store)
    reports <- tryCatch(run_spark_job(table, wave, parcel), error = function(error) {
      stop_worker(error, if (length(wave) == 1) plan$names[wave] else "some domains", store)
    })
    failed <- vapply(reports, function(report) is.null(report$outcome), TRUE)
    for (k in which(!failed)) {
      for (condition in reports[[k]]$conditions) rlang::cnd_signal(condition)
      outcomes[[wave[k]]] <- take_outcome(plan, store, wave[k], reports[[k]]$outcome)
      check_split(wave[k], outcomes[[wave[k]]]$tally$cells)
    }
    for (k in which(failed)) {
      if (is.null(reports[[k]])) stop_recounted(parcel$tasks[[k]], 0)
      stop_worker(reports[[k]]$error, plan$names[wave[k]], store)
    }
  }
  outcomes
}

# A report for each task of the `wave`, or NULL for one that found no rows.
run_spark_job <- function(table, wave, parcel) {
  connection <- table$connection
  views <- paste0(basename(tempfile("saekit_")), c("_rows", "_reports"))
  on.exit(try(silent = TRUE, {
    for (view in views) spark_query(connection, "DROP VIEW IF EXISTS", view)
  }))
  rows <- sparklyr::sdf_register(spark_query(connection, partition_sql(table, wave)), views[1])
  apply <- function() {
    sparklyr::spark_apply(rows, spark_entry,
      context = list(parcel = serialize(parcel, NULL), libraries = .libPaths()),
      packages = connection$config[["sparklyr.apply.packages"]] %||% FALSE, name = views[2],
      memory = FALSE, fetch_result_as_sdf = FALSE, arrow = FALSE, single_binary_column = TRUE
    )
  }
  # Spark repeats the task of a lost worker, but in local mode only if its master says how often.
  results <- if (grepl("^local(\\[[^,]*\\])?$", connection$master)) {
    tryCatch(apply(), error = function(error) apply())
  } else {
    apply()
  }
  for (result in Filter(is.character, results)) stop_saekit("{result}", "worker")
  results <- lapply(results, unserialize)
  results[match(seq_along(wave), vapply(results, `[[`, 1L, "task"))]
}

# A query with a partition for each task, of blocks of packed rows. Spark places a row by the hash
# of its `slot`, so each task takes the first whose hash leads to a partition of its own.
partition_sql <- function(table, wave) {
  cells <- table$cells[wave]
  places <- paste0(unlist(cells), ":", rep(seq_along(wave), lengths(cells)), collapse = ",")
  sprintf(
    "SELECT CAST(concat_ws('', collect_list(line)) AS BINARY) AS packed FROM (
       SELECT slot, line, monotonically_increasing_id() DIV 20000 AS block FROM (
         SELECT /*+ REPARTITION(%1$d, slot) */ slot, line FROM (
           SELECT /*+ BROADCAST(saekit_places) */ saekit_places.slot,
             concat(CAST(saekit_places.task AS STRING), ' ', %2$s) AS line
           FROM %3$s JOIN (
             SELECT cell, tasks.task, coalesce(slot, -tasks.task) AS slot FROM (
               SELECT split(place, ':')[0] AS cell, CAST(split(place, ':')[1] AS INT) AS task
               FROM (SELECT explode(split('%4$s', ',')) AS place)
             ) AS tasks LEFT JOIN (
               SELECT pmod(hash(id), %1$d) + 1 AS task, min(id) AS slot FROM range(30 * %1$d)
               GROUP BY 1
             ) AS slots ON tasks.task = slots.task
           ) AS saekit_places ON %5$s = saekit_places.cell
         )
       )
     ) GROUP BY slot, block",
    length(wave), pack_sql(table$kinds), table$from, places, table$cell
  )
}

# What Spark's R process calls. It may lack saekit, so this must not refer to the namespace.
spark_entry <- local(envir = baseenv(), function(packed, context) {
  .libPaths(c(.libPaths(), context$libraries))
  if (!requireNamespace("saekit", quietly = TRUE)) {
    return(list("Spark's workers lack saekit. Install it on each of them."))
  }
  asNamespace("saekit")$run_partition(unlist(packed[[1]]), unserialize(context$parcel))
})

# Returns a serialised report for each task.
run_partition <- function(bytes, parcel) {
  data <- unpack_rows(bytes, c(spark_kind(list(saekit_task = "IntegerType")), parcel$kinds))
  rm(bytes)
  members <- split(seq_len(nrow(data)), data[[1]])
  unname(Map(function(task, rows) {
    conditions <- list()
    keep <- function(condition) {
      conditions[[length(conditions) + 1]] <<- condition
      rlang::cnd_muffle(condition)
    }
    report <- tryCatch(error = function(error) list(error = error), {
      list2env(as.list(parcel$imports$globals), globalenv())
      for (package in parcel$imports$packages) {
        if (!rlang::is_attached(paste0("package:", package))) attachNamespace(package)
      }
      own <- parcel$tasks[[task]]
      parcel$tasks <- list(c(own, list(data = as_counted(take_rows(data[-1], rows), own))))
      outcomes <- withCallingHandlers(run_remote_tasks(parcel), warning = keep, message = keep)
      list(outcome = outcomes[[1]])
    })
    serialize(c(report, list(task = task, conditions = conditions)), NULL)
  }, as.integer(names(members)), members))
}

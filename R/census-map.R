# The one reader of a census: calls `fun(batch, job)` on each batch of whole cells, here or on the
# workers of a future plan or of Spark, and returns the results with what it learnt of the census.
#
# Each source makes a plan: the `names` of its tasks, and `task(i)`, which gives one of
#   list(batch)              from a data frame, whose `tally` the plan holds
#   list(part, read, share)  for whoever runs the task to read
#   list(data, share)        rows of a table that the workers cannot open
# Spark's plan brings each task its `data` on Spark's own workers.
#
# A `checkpoint` folder holds one pass for each name of `fun` and value of `quiet`. The element
# `cpus` of a job does not count among its inputs.
#
# This session calls `keep` on each batch's result as soon as it has it, and holds what it returns.
census_map <- function(census, fun, job, checkpoint = NULL, quiet = FALSE, keep = identity) {
  pass <- paste0(make.names(deparse1(substitute(fun))), if (quiet) "-quiet")
  work <- list(layout = census$layout, fun = fun, job = job)
  workers <- count_workers()
  # A checkpoint's tasks must not depend on the number of workers.
  min_tasks <- if (is.null(checkpoint)) max(workers, 1) else 1
  plan <- if (is.data.frame(census$source)) {
    plan_frame(census, min_tasks)
  } else if (inherits(census$source, "saekit_census_parts")) {
    plan_parts(census$source)
  } else if (is_spark_table(census$source)) {
    plan_spark(census, !is.null(checkpoint))
  } else {
    plan_table(census, min_tasks, workers, quiet)
  }
  plan$keep <- keep
  store <- open_checkpoint(checkpoint, pass, work, plan$names)
  outcomes <- if (!is.null(plan$spark)) {
    run_on_spark(plan, work, store)
  } else if (workers > 0) {
    run_on_workers(plan, work, store, workers)
  } else {
    run_here(plan, work, store)
  }
  tallies <- if (is.null(plan$tally)) lapply(outcomes, `[[`, "tally") else list(plan$tally)
  batches <- unlist(lapply(outcomes, `[[`, "batches"), recursive = FALSE)
  c(
    list(results = lapply(batches, `[[`, "result")),
    summarise_census(tallies, lapply(batches, `[[`, "moments"), census, quiet)
  )
}

plan_frame <- function(census, min_batches) {
  layout <- census$layout
  chunk <- scan_chunk(census$source, layout)
  check_rows_left(length(chunk$order), chunk$tally$gaps, "pop_data")
  check_area_matches(chunk$areas$labels, chunk$areas$survey, census$survey$areas)
  check_units_found(chunk$tally$units, layout)
  groups <- group_cells(chunk$sizes, min(layout$batch_rows, length(chunk$order) / min_batches))
  list(
    names = vapply(groups, function(cells) name_cells(chunk$cells$labels[cells]), character(1)),
    task = function(i) list(batch = chunk_batch(chunk, groups[[i]], layout, share = 1)),
    tally = chunk$tally
  )
}

name_cells <- function(labels) {
  paste(if (length(labels) == 1) "domain" else "domains", list_values(labels, max = 3))
}

run_here <- function(plan, work, store) {
  check_split <- split_checker(plan$names, work$layout)
  outcomes <- vector("list", length(plan$names))
  # One task has no progress to show, and a bar costs milliseconds.
  bar <- if (length(outcomes) > 1) cli::cli_progress_bar("Census", total = length(outcomes))
  for (i in seq_along(outcomes)) {
    outcomes[[i]] <- take_outcome(plan, store, i, run_task(issue_task(plan, store, i), work))
    check_split(i, outcomes[[i]]$tally$cells)
    if (!is.null(bar)) cli::cli_progress_update(id = bar)
  }
  outcomes
}

take_outcome <- function(plan, store, i, outcome) {
  outcome <- settle_outcome(store, i, outcome)
  outcome$batches <- lapply(outcome$batches, function(batch) {
    replace(batch, "result", list(plan$keep(batch$result)))
  })
  outcome
}

issue_task <- function(plan, store, i) {
  c(plan$task(i), list(
    name = plan$names[i], checkpointed = !is.null(store), saved = saved_fingerprint(store, i)
  ))
}

# A task that a checkpoint holds is only read, to see that its rows are still the same.
run_task <- function(task, work) {
  layout <- work$layout
  if (!is.null(task$batch)) {
    return(run_task_batch(task$batch, task, work))
  }
  data <- task$data %||% read_task(task, layout$columns)
  chunk <- naming_task(task$name, scan_chunk(data, layout))
  rm(data)
  done <- lapply(group_cells(chunk$sizes, layout$batch_rows), function(cells) {
    run_task_batch(chunk_batch(chunk, cells, layout, task$share), task, work)
  })
  gather <- function(field) do.call(c, lapply(done, `[[`, field))
  dropped <- chunk$tally$gaps[c("empty", "incomplete")]
  digest <- if (task$checkpointed) fingerprint(list(gather("fingerprint"), dropped))
  if (!is.null(task$saved)) {
    return(list(fingerprint = digest))
  }
  list(fingerprint = digest, tally = chunk$tally, batches = gather("batches"))
}

run_task_batch <- function(batch, task, work) {
  list(
    fingerprint = if (task$checkpointed) batch_fingerprint(batch),
    batches = if (is.null(task$saved)) list(run_batch(batch, work))
  )
}

# Sorting takes 0 and -0 for equal, and an engine may list a factor's levels in any order.
batch_fingerprint <- function(batch) {
  batch$x <- batch$x + 0
  batch$extra <- lapply(batch$extra, function(x) if (is.factor(x)) as.character(x) else x)
  fingerprint(batch)
}

# Says where in the census an input error arose, and keeps its class.
naming_task <- function(name, expr) {
  withCallingHandlers(expr, saekit_error = function(error) {
    class <- sub("^saekit_error_", "", class(error)[1])
    error$call <- NULL
    stop_saekit("Cannot use {name} of {.arg pop_data}.", class, parent = error)
  })
}

# Returns a function of a task's number and cells, which stops if another task had any of them.
split_checker <- function(names, layout) {
  owners <- utils::hashtab()
  function(i, cells) {
    looks <- look_key(as.character(cells))
    for (k in seq_along(cells)) {
      other <- utils::gethash(owners, looks[k])
      if (!is.null(other)) {
        stop_saekit(c(
          "Domain {.val {cells[k]}} is split between {names[min(i, other)]} and
           {names[max(i, other)]} of {.arg pop_data}.",
          i = "All rows with one value of {.val {layout$cell_column}} must be in one part."
        ), "split_domain")
      }
      utils::sethash(owners, looks[k], i)
    }
  }
}

# Running a plan's tasks on the workers of the future package.

# 0 unless the user has set a plan other than the sequential one.
count_workers <- function() {
  if (!isNamespaceLoaded("future") || inherits(future::plan(), c("sequential", "uniprocess"))) {
    return(0)
  }
  min(future::nbrOfWorkers(), 1000)
}

# Only as many futures as workers are under way, so this session holds few batches. After a failure
# none is started, and those under way are awaited, so that a checkpoint keeps them.
run_on_workers <- function(plan, work, store, workers) {
  local_random_state()
  imports <- function_imports(c(plan$functions, functions_in(work$job)))
  check_split <- split_checker(plan$names, work$layout)
  outcomes <- vector("list", length(plan$names))
  bundles <- bundle_tasks(plan, workers)
  running <- list()
  failures <- list()
  attempt <- function(tasks, expr) {
    tryCatch(expr, error = function(error) {
      name <- paste(unique(plan$names[range(tasks)]), collapse = " to ")
      failures[[length(failures) + 1]] <<- list(error = error, name = name)
      NULL
    })
  }
  bar <- cli::cli_progress_bar("Census", total = length(bundles))
  started <- 0
  repeat {
    while (length(running) < workers && started < length(bundles) && length(failures) == 0) {
      started <- started + 1
      tasks <- bundles[[started]]
      running[[as.character(started)]] <- attempt(
        tasks, launch_tasks(lapply(tasks, issue_task, plan = plan, store = store), work, imports)
      )
    }
    if (length(running) == 0) break
    done <- await_one(running)
    tasks <- bundles[[as.integer(done)]]
    attempt(tasks, {
      outcomes[tasks] <- future::value(running[[done]])
      for (i in tasks) {
        outcomes[[i]] <- take_outcome(plan, store, i, outcomes[[i]])
        check_split(i, outcomes[[i]]$tally$cells)
      }
    })
    running[[done]] <- NULL
    cli::cli_progress_update(id = bar)
  }
  if (length(failures) > 0) {
    stop_worker(failures[[1]]$error, failures[[1]]$name, store)
  }
  outcomes
}

# The tasks of each future. One costs a copy of the job and a garbage collection or two, so it takes
# several of a plan's tasks if those are `small` and bring no rows.
bundle_tasks <- function(plan, workers) {
  tasks <- seq_along(plan$names)
  each <- if (isTRUE(plan$small)) min(8, ceiling(length(tasks) / (4 * workers))) else 1
  unname(split(tasks, (tasks - 1) %/% each))
}

launch_tasks <- function(tasks, work, imports) {
  parcel <- list(
    run = run_remote_tasks, tasks = tasks, work = work, version = package_version_here()
  )
  future::future(
    quote(.saekit_parcel$run(.saekit_parcel)),
    substitute = FALSE, envir = globalenv(), seed = NULL, label = "saekit",
    globals = c(list(.saekit_parcel = parcel), imports$globals),
    packages = c(imports$packages, "saekit")
  )
}

run_remote_tasks <- function(parcel) {
  if (!identical(parcel$version, package_version_here())) {
    stop_saekit(
      "A worker has saekit {package_version_here()}, and this session {parcel$version}. Install the
       same version on all.", "worker"
    )
  }
  lapply(parcel$tasks, run_task, parcel$work)
}

# Whether fun(...) gives the same on a worker as `here`.
worker_agrees <- function(fun, ..., here = fun(...)) {
  local_random_state()
  parcel <- list(fun = fun, args = list(...))
  there <- tryCatch(error = identity, future::value(future::future(
    quote(do.call(.saekit_parcel$fun, .saekit_parcel$args)),
    substitute = FALSE, envir = globalenv(), seed = NULL, label = "saekit",
    globals = list(.saekit_parcel = parcel)
  )))
  !inherits(there, "error") && identical(there, here)
}

package_version_here <- function() {
  unname(getNamespaceVersion("saekit"))
}

# The name of a future that has finished. One whose worker is lost counts as finished.
await_one <- function(running) {
  pause <- 0.005
  repeat {
    for (name in names(running)) {
      if (tryCatch(future::resolved(running[[name]]), error = function(error) TRUE)) {
        return(name)
      }
    }
    Sys.sleep(pause)
    pause <- min(2 * pause, 0.25)
  }
}

stop_worker <- function(error, name, store) {
  if (inherits(error, "saekit_error")) {
    stop(error)
  }
  stop_saekit(c(
    "The worker for {name} of {.arg pop_data} failed, so there is no result.",
    i = if (is.null(store)) {
      "With {.arg checkpoint}, a new run would keep the finished work."
    } else {
      "Finished work is in the checkpoint. Restart the workers and run the same call again."
    }
  ), "worker", parent = error)
}

functions_in <- function(x) {
  if (is.function(x)) list(x) else if (is.list(x)) do.call(c, lapply(unname(x), functions_in))
}

# The workspace variables and attached packages that users' functions rely on.
function_imports <- function(functions) {
  found <- lapply(Filter(rlang::is_closure, functions), function(fun) {
    future::getGlobalsAndPackages(fun, envir = environment(fun), globals = TRUE)
  })
  globals <- do.call(c, lapply(found, function(one) {
    # A function's own environment travels with it.
    mget(intersect(as.character(names(one$globals)), names(globalenv())), globalenv())
  }))
  list(
    globals = globals[!duplicated(names(globals))],
    packages = unique(unlist(lapply(found, `[[`, "packages")))
  )
}

# Some back ends draw random numbers, to name jobs or choose ports.
local_random_state <- function(frame = parent.frame()) {
  saved <- get0(".Random.seed", globalenv(), inherits = FALSE)
  restore <- function() {
    if (is.null(saved)) {
      rlang::env_unbind(globalenv(), ".Random.seed")
    } else {
      rlang::env_poke(globalenv(), ".Random.seed", saved)
    }
  }
  do.call(on.exit, list(as.call(list(restore)), add = TRUE), envir = frame)
}

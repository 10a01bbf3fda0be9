# A checkpoint is a folder with, for each pass over the census, a fingerprint of its inputs and a
# file for each finished task. Only the calling session touches it, so workers need not see it.

open_checkpoint <- function(checkpoint, pass, work, task_names) {
  if (is.null(checkpoint)) {
    return(NULL)
  }
  check_string(checkpoint)
  dir.create(checkpoint, showWarnings = FALSE, recursive = TRUE)
  store <- list(folder = checkpoint, pass = pass, names = task_names)
  job <- work$job
  if (is.list(job)) {
    job$cpus <- NULL
  }
  functions <- lapply(functions_in(job), freeze_function, digest = fingerprint)
  inputs <- c(
    "version of saekit" = package_version_here(),
    "custom or threshold function, or another value that one uses" = fingerprint(functions),
    "survey, model or options" = fingerprint(list(job, work$layout)),
    "census" = fingerprint(task_names)
  )
  path <- checkpoint_path(store, "inputs")
  saved <- read_saved(path)
  if (is.null(saved)) {
    if (any(file.exists(checkpoint_path(store, seq_along(task_names))))) {
      stop_stale_checkpoint(store, "It no longer says which inputs it was made from.")
    }
    save_atomically(inputs, path)
  } else if (!identical(saved, inputs)) {
    # Another version may list other inputs, and hash them in another way.
    changed <- names(inputs)[if (identical(names(saved), names(inputs))) inputs != saved else 1][1]
    stop_stale_checkpoint(store, paste0("It was made with another ", changed, "."))
  } else if (any(file.exists(checkpoint_path(store, seq_along(task_names))))) {
    warn_unknown_inputs(unique(unlist(lapply(functions, attr, "unknown"))), checkpoint)
  }
  store
}

warn_unknown_inputs <- function(unknown, folder) {
  if (length(unknown) > 0) {
    warn_saekit(c(
      "The checkpoint in {.val {folder}} is reused, but it cannot tell whether a custom or threshold
       function still gives the same values, as one uses {.code {unknown}}.",
      i = "If anything that it reads there has changed, delete the folder and run again."
    ), "unknown_inputs")
  }
}

checkpoint_path <- function(store, entry) {
  file.path(store$folder, paste0("saekit-", store$pass, "-", entry, ".rds"))
}

# NULL if the task is still to be done.
saved_fingerprint <- function(store, i) {
  if (!is.null(store)) read_saved(checkpoint_path(store, i))$fingerprint
}

# Saves a new outcome, or exchanges a task's bare fingerprint for its saved outcome.
settle_outcome <- function(store, i, outcome) {
  if (is.null(store)) {
    return(outcome)
  }
  path <- checkpoint_path(store, i)
  if (!identical(names(Filter(Negate(is.null), outcome)), "fingerprint")) {
    save_atomically(outcome, path)
    return(outcome)
  }
  saved <- read_saved(path)
  if (!identical(saved$fingerprint, outcome$fingerprint)) {
    stop_stale_checkpoint(store, paste0("The census has changed in ", store$names[i], "."))
  }
  saved
}

stop_stale_checkpoint <- function(store, reason) {
  stop_saekit(c(
    "The checkpoint in {.val {store$folder}} does not belong to this run.",
    x = "{reason}",
    i = "Delete that folder, or name another."
  ), "checkpoint")
}

# A damaged file counts as absent. Compression's checksum is what shows the damage.
read_saved <- function(path) {
  if (file.exists(path)) {
    tryCatch(readRDS(path), error = function(error) NULL, warning = function(warning) NULL)
  }
}

# A run that is killed while writing leaves only a file that nothing reads.
save_atomically <- function(value, path) {
  draft <- tempfile("draft-", dirname(path))
  on.exit(unlink(draft))
  write <- function() {
    connection <- gzfile(draft, "wb", compression = 1)
    on.exit(close(connection))
    saveRDS(value, connection)
  }
  failure <- rlang::catch_cnd(classes = c("error", "warning"), {
    write()
    file.rename(draft, path)
  })
  if (!is.null(failure)) {
    stop_saekit("Cannot write to the checkpoint folder {.val {dirname(path)}}.", "checkpoint",
      parent = failure
    )
  }
}

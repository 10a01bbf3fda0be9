check_output_file <- function(file) {
  check_string(file)
  folder <- dirname(file)
  problem <- if (dir.exists(file)) {
    "It is a folder."
  } else if (!dir.exists(folder)) {
    "The folder {.file {folder}} does not exist."
  } else if (file.access(folder, 2) != 0 || (file.exists(file) && file.access(file, 2) != 0)) {
    "You have no permission to write there."
  }
  if (!is.null(problem)) {
    stop_saekit(c("Cannot write {.file {file}}.", x = problem, i = "Change {.arg file}."), "file")
  }
}

# Has `write` fill a new file beside `file`, and renames it only if all went well, so that a failure
# leaves an existing file whole.
replace_file <- function(file, extension, write) {
  exists <- file.exists(file)
  target <- if (exists) normalizePath(file) else path.expand(file)
  draft <- tempfile("saekit", normalizePath(dirname(target)), extension)
  on.exit(unlink(draft, expand = FALSE))
  # openxlsx draws random numbers, and readODS 2.3.2 names a folder by them. As the user's state is
  # put back, each file needs a new seed to get a new name.
  local_random_state()
  set.seed(check_seed(NULL))
  fail <- function(cause) {
    stop_saekit(c(
      "Could not write {.file {file}}.",
      i = if (exists) "The existing file is unchanged. Close it if another program has it open."
    ), "file", parent = cause)
  }
  # R reports a full disk and a refused rename as warnings.
  failure <- tryCatch(
    {
      write(draft)
      if (exists) Sys.chmod(draft, file.mode(target), use_umask = FALSE)
      stopifnot(file.rename(draft, target))
    },
    error = identity,
    warning = identity
  )
  if (!is.null(failure)) fail(failure)
  invisible(file)
}

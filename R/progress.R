# What a binding needs to run tasks: a thread count, and a callback that it calls on the main
# thread with the share of the work done. The bar appears only if the run proves long, and closes
# with the frame `.envir`.
new_runner <- function(cpus, label = "Bootstrap", .envir = parent.frame()) {
  force(.envir)
  bar <- NULL
  progress <- function(share) {
    if (is.null(bar)) {
      bar <<- cli::cli_progress_bar(label, total = 1000, auto_terminate = FALSE, .envir = .envir)
    }
    cli::cli_progress_update(id = bar, set = floor(1000 * share), .envir = .envir)
  }
  list(threads = as.integer(cpus), progress = progress)
}

# A sink finishes what crosses domains, and so cannot be done in one batch of the census. It is
# plain data, with methods of the generics below. It states what it needs: the indicators
# whose replicates are `kept`, the census's further `columns`, and whether the replicates'
# `responses` are kept.
#
# `run` holds the `survey`, `job`, `refits` and `options`, and in the end the `pass`.
new_sink <- function(name, kept = NULL, columns = NULL, responses = FALSE, ...) {
  structure(
    list(kept = kept, columns = columns, responses = responses, ...),
    class = paste0("saekit_", name, "_sink")
  )
}

sink_needs <- function(sinks, what) {
  unique(unlist(lapply(sinks, `[[`, what)))
}

# Before the census is read. Returns the sink, which then travels with the job.
open_sink <- function(sink, run) {
  UseMethod("open_sink")
}

#' @export
open_sink.default <- function(sink, run) {
  sink
}

# What the sink keeps of one batch.
feed_sink <- function(sink, batch, job) {
  UseMethod("feed_sink")
}

#' @export
feed_sink.default <- function(sink, batch, job) {
  NULL
}

# Returns the figures, changed. `parts` has what feed_sink() gave for each batch.
close_sink <- function(sink, figures, parts, run) {
  UseMethod("close_sink")
}

# The same for one of the `higher_levels`, whose `run` is from level_run(). The `parts` are still
# those of the domains, so a sink that reads them needs a method.
close_level <- function(sink, figures, parts, run) {
  UseMethod("close_level")
}

#' @export
close_level.default <- function(sink, figures, parts, run) {
  close_sink(sink, figures, NULL, run)
}

# The figures of a run's pass, after each sink has closed them by one of those two generics.
close_sinks <- function(sinks, parts, run, close) {
  figures <- collect_figures(run$pass, run$job)
  for (k in seq_along(sinks)) figures <- close(sinks[[k]], figures, parts[[k]], run)
  figures
}

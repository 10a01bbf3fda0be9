# A sink finishes what crosses domains, and so cannot be done in one batch of the census. It is
# plain data, with methods of the three generics below. It states what it needs: the indicators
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

# The sizes past which a job is refused, before anything is allocated.

max_replicates <- 1e6
max_model_columns <- 2000L

check_model_size <- function(columns, categories = NULL) {
  if (columns > max_model_columns) {
    stop_saekit(c(
      "The model would have more than the limit of {format_count(max_model_columns)} columns.",
      x = if (!is.null(categories)) "{categories} categories.",
      i = "Merge categories or remove terms."
    ), "limit")
  }
}

# Refuses a matrix of doubles that cannot fit in memory, before it is allocated. `what` is a noun
# phrase, as in "the neighbourhood matrix".
check_dense_size <- function(rows, cols, what) {
  bytes <- 8 * as.double(rows) * as.double(cols)
  if (bytes > 2^27 && bytes > memory_size()) {
    stop_saekit(c(
      "There is not enough memory for {what}.",
      x = "{format_count(rows)} by {format_count(cols)} numbers take {signif(bytes / 2^30, 3)} GB,
           and R may use {signif(memory_size() / 2^30, 3)} GB."
    ), "limit")
  }
  invisible(bytes)
}

# Bytes of memory that R may use. Where the system does not say, 64 GB is assumed.
memory_size <- function() {
  number_after <- function(label, path) {
    lines <- if (file.access(path, 4) == 0) readLines(path, warn = FALSE)
    line <- grep(paste0("^", label, " *[0-9]"), lines, value = TRUE)
    as.double(regmatches(line, regexpr("[0-9]+", line)))
  }
  known <- c(
    1024 * number_after("MemTotal:", "/proc/meminfo"),
    number_after("Max address space", "/proc/self/limits"),
    number_after("", "/sys/fs/cgroup/memory.max"),
    number_after("", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
  )
  min(if (length(known) > 0) known else 2^36, mem.maxVSize() * 2^20)
}

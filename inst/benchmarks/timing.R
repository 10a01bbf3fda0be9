# Measuring tools that every benchmark shares. Load them with
# `source(system.file("benchmarks", "timing.R", package = "saekit"))`.

# CPU seconds (user and system, child processes included) of one evaluation of `expr`. Unlike
# elapsed time, it changes little on a busy machine. Quick work is repeated for `at_least` seconds.
cpu_time <- function(expr, at_least = 0.5) {
  work <- substitute(expr)
  caller <- parent.frame()
  used <- function() sum(proc.time()[-3], na.rm = TRUE)
  gc()
  start <- used()
  runs <- 0
  repeat {
    eval(work, caller)
    runs <- runs + 1
    if (used() - start >= at_least) break
  }
  (used() - start) / runs
}

# One row for print_ratios(): both expressions timed in this process.
side_by_side <- function(task, ours, peer, peer_name = "emdi") {
  caller <- parent.frame()
  ours <- eval(call("cpu_time", substitute(ours)), caller)
  peer <- eval(call("cpu_time", substitute(peer)), caller)
  data.frame(task = task, peer = peer_name, peer_s = peer, saekit_s = ours, ratio = peer / ours)
}

# Evaluates `setup` and then `run` in a fresh R process with saekit attached; neither sees this
# session's variables. Returns the megabytes resident after `setup`, the peak beyond them during
# `run`, and its CPU seconds. The memory figures need Linux, and are NA elsewhere.
peak_memory <- function(setup, run) {
  callr::r(measure_process, list(substitute(setup), substitute(run)))
}

measure_process <- function(setup, run) {
  linux <- file.exists("/proc/self/status")
  megabytes <- function(field) {
    if (!linux) {
      return(NA_real_)
    }
    line <- grep(field, readLines("/proc/self/status"), value = TRUE)
    as.numeric(gsub("\\D", "", line)) * 1024 / 1e6
  }
  library(saekit)
  eval(setup, globalenv())
  gc()
  # Resets the kernel's high-water mark, so that building the data does not count.
  if (linux) cat("5", file = "/proc/self/clear_refs")
  before <- megabytes("^VmRSS")
  seconds <- sum(system.time(eval(run, globalenv()), gcFirst = FALSE)[-3], na.rm = TRUE)
  c(setup_mb = before, extra_mb = megabytes("^VmHWM") - before, cpu_s = seconds)
}

hardware <- function() {
  processor <- Sys.info()[["machine"]]
  if (file.exists("/proc/cpuinfo")) {
    models <- grep("^model name", readLines("/proc/cpuinfo"), value = TRUE)
    if (length(models) > 0) processor <- sub(".*: ", "", models[1])
  }
  sprintf(
    "%s, %d cores; %s; R %s; saekit %s",
    processor, parallel::detectCores(), utils::osVersion, getRversion(),
    utils::packageVersion("saekit")
  )
}

# Prints data frames with the same columns as one Markdown table, and the hardware below it.
print_ratios <- function(...) {
  rows <- rbind(...)
  numbers <- vapply(rows, is.double, logical(1))
  shown <- rows
  shown[numbers] <- lapply(rows[numbers], formatC, digits = 3, format = "fg", big.mark = ",")
  writeLines(c(knitr::kable(shown, "pipe", row.names = FALSE), "", hardware(), ""))
  invisible(rows)
}

# Calls the estimators on random small data sets, most of them degenerate, with random options.
# Each call must give a sound result or one of saekit's errors about the input; an internal fault
# of the core is neither. Run from the package's root:
#   Rscript tools/fuzz.R            cases 1 to 2,000
#   Rscript tools/fuzz.R 50 60      cases 50 to 60
# The cases run in a child process, so that a crash or a hang is reported with its number.

run_cases <- function(numbers, log) {
  library(saekit, warn.conflicts = FALSE)
  helpers <- new.env(parent = asNamespace("saekit"))
  for (file in Sys.glob("tests/testthat/helper-random-*.R")) sys.source(file, helpers)
  for (number in numbers) {
    case <- helpers$random_case(number)
    cat(number, case$kind, toString(case$flaws), "", sep = "\t", file = log, append = TRUE)
    cat(gsub("\\s+", " ", helpers$judge_case(case)), "\n", sep = "", file = log, append = TRUE)
  }
}

# Returns once the child has ended, or has written nothing for `patience` seconds.
watch_cases <- function(numbers, log, patience = 60) {
  child <- callr::r_bg(run_cases, list(numbers, log), stdout = "", stderr = "")
  on.exit(child$kill())
  while (child$is_alive()) {
    size <- file.size(log)
    child$wait(1000 * patience)
    if (child$is_alive() && file.size(log) == size) {
      return(cat("hang\n", file = log, append = TRUE))
    }
  }
  if (child$get_exit_status() != 0) {
    return(cat("crash\n", file = log, append = TRUE))
  }
  child$get_result()
}

bounds <- as.integer(commandArgs(trailingOnly = TRUE))
numbers <- if (length(bounds) == 0) 1:2000 else min(bounds):max(bounds)
log <- tempfile("fuzz")
invisible(file.create(log))
while (length(numbers) > 0) {
  watch_cases(numbers, log)
  cases <- utils::read.delim(log, FALSE, quote = "", col.names = c("case", "kind", "data", "end"))
  numbers <- setdiff(numbers, cases$case)
}

sound <- cases$end %in% c("result", "refused")
print(stats::addmargins(table(cases$kind, ifelse(sound, cases$end, "fault"))))
if (!all(sound)) {
  writeLines(do.call(paste, c(cases[!sound, ], sep = " | ")))
  quit(status = 1)
}

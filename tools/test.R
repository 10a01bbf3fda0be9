# Installs what is missing and runs the tests: `Rscript tools/test.R`. An argument keeps only the
# test files whose names match it: `Rscript tools/test.R fh`. The tests on Arrow, DuckDB and Spark
# run only when an argument matches them, as `engine-` does.

if (!file.exists("tools/setup.R")) stop("Run this from the saekit folder.", call. = FALSE)
source("tools/setup.R")
copy <- set_up(".", also = c("callr", "testthat", "withr"))

filter <- commandArgs(trailingOnly = TRUE)
absent <- setdiff(missing_packages(requirements(".", "Suggests")), engines)
if (length(absent) > 0 && length(filter) == 0) {
  message("Tests that need these optional packages will be skipped: ", toString(absent))
}

Sys.setenv(NOT_CRAN = "true")

# Returns the kind of each expectation.
run_files <- function(folder, filter) {
  # Unlike the value of test_dir(), this reporter also holds what happens outside test_that().
  recorder <- testthat::SilentReporter$new()
  display <- testthat::SummaryReporter$new(show_praise = FALSE, max_reports = Inf)
  testthat::test_dir(
    folder,
    filter = filter, perl = TRUE,
    reporter = testthat::MultiReporter$new(list(display, recorder)),
    package = "saekit", load_package = "installed", stop_on_failure = FALSE
  )
  vapply(recorder$expectations(), function(x) sub("expectation_", "", class(x)[[1]]), "")
}

# A second process takes half of the files. The census's tests share a database, so stay together.
run_all <- function(folder) {
  log <- tempfile()
  other <- callr::r_bg(run_files, list(folder, "^[^a-l]"), stdout = log, stderr = "2>&1")
  on.exit(other$kill())
  own <- run_files(folder, "^(?!engine-)[a-l]")
  other$wait()
  writeLines(readLines(log, warn = FALSE))
  c(own, other$get_result())
}

folder <- file.path(copy, "tests", "testthat")
outcomes <- if (length(filter) > 0) run_files(folder, filter[1]) else run_all(folder)
count <- function(kinds) sum(outcomes %in% kinds)
failed <- count(c("failure", "error"))
if (count("warning") > 0) cat(count("warning"), "unexpected warning(s)\n")
cat(
  count("success"), " passed, ", failed, " failed",
  if (count("skip") > 0) c(", ", count("skip"), " skipped"), "\n",
  sep = ""
)
quit(status = as.integer(failed > 0))

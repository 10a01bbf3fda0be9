# Line coverage of the R and C++ code by the tests: `Rscript tools/coverage.R`. Needs GCC's gcov.

source("tools/setup.R")
copy <- set_up(".", also = c("callr", "testthat", "withr"))
install_missing(c(covr = "3.6.0"), .libPaths()[1])

# covr compiles in the folder that it is given.
scratch <- file.path(tempdir(), "saekit")
mirror(copy, scratch, package_files(copy))
Sys.unsetenv("R_MAKEVARS_USER")
Sys.setenv(NOT_CRAN = "true")
invisible(loadNamespace("covr"))
flags <- getOption("covr.flags")
# Plain counters lose counts when threads share them.
flags[["CXX17FLAGS"]] <- "-O1 --coverage -fprofile-update=atomic"
options(covr.flags = flags)

# The tests run to their end, so that the figures are printed, and leave the count of failures.
verdict <- tempfile("failures")
run_tests <- function(folder, verdict) {
  # Unlike the value of test_dir(), this reporter also holds what happens outside test_that().
  recorder <- testthat::SilentReporter$new()
  testthat::test_dir(
    folder,
    reporter = testthat::MultiReporter$new(list(testthat::CheckReporter$new(), recorder)),
    package = "saekit", load_package = "installed", stop_on_failure = FALSE
  )
  kinds <- c("expectation_failure", "expectation_error")
  saveRDS(sum(vapply(recorder$expectations(), inherits, logical(1), kinds)), verdict)
}
tests <- as.call(list(run_tests, file.path(scratch, "tests", "testthat"), verdict))
code <- c("library(testthat)", deparse1(tests, collapse = "\n"))
coverage <- covr::package_coverage(scratch, type = "none", code = code, quiet = FALSE)
lines <- covr::tally_coverage(coverage, by = "line")
lines <- lines[grepl("^(R|src)/", lines$filename) & !grepl("RcppExports", lines$filename), ]

coverage_by <- function(group) {
  counts <- rowsum(cbind(lines = 1, missed = lines$value == 0), group)
  data.frame(counts, percent = round(100 * (1 - counts[, "missed"] / counts[, "lines"]), 1))
}
files <- coverage_by(lines$filename)
print(files[order(files$percent), ])
cat("\n")
print(coverage_by(ifelse(startsWith(lines$filename, "R/"), "R", "C++")))

failures <- readRDS(verdict)
if (failures > 0) {
  cat("\n", failures, " expectation(s) failed, so these figures do not count.\n", sep = "")
  quit(status = 1)
}

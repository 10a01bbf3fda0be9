# Installs what is missing and runs the tests: `Rscript tools/test.R`. An argument keeps only the
# test files whose names match it: `Rscript tools/test.R fh`.

if (!file.exists("tools/setup.R")) stop("Run this from the saekit folder.", call. = FALSE)
source("tools/setup.R")
copy <- set_up(".", also = c("callr", "testthat", "withr"))

absent <- missing_packages(requirements(".", "Suggests"))
if (length(absent) > 0) {
  message("Tests that need these optional packages will be skipped: ", toString(absent))
}

Sys.setenv(NOT_CRAN = "true")
filter <- commandArgs(trailingOnly = TRUE)
# Unlike the value of test_dir(), this reporter also holds what happens outside test_that().
recorder <- testthat::SilentReporter$new()
display <- testthat::SummaryReporter$new(show_praise = FALSE, max_reports = Inf)
testthat::test_dir(
  file.path(copy, "tests", "testthat"),
  filter = if (length(filter) > 0) filter[1],
  reporter = testthat::MultiReporter$new(list(display, recorder)),
  package = "saekit", load_package = "installed", stop_on_failure = FALSE
)

count <- function(kinds) {
  sum(vapply(recorder$expectations(), inherits, logical(1), paste0("expectation_", kinds)))
}
failed <- count(c("failure", "error"))
if (count("warning") > 0) cat(count("warning"), "unexpected warning(s)\n")
cat(
  count("success"), " passed, ", failed, " failed",
  if (count("skip") > 0) c(", ", count("skip"), " skipped"), "\n",
  sep = ""
)
quit(status = as.integer(failed > 0))

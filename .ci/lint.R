# Runs lintr on all R code. saekit must be installed, so that lintr sees its functions.

folders <- c("R", "tests", "tools", "inst", "vignettes", ".ci")
files <- list.files(folders, "[.](R|Rmd)$", recursive = TRUE, full.names = TRUE)
files <- setdiff(files, "R/RcppExports.R")

# The names that tests and scripts get from the files that they share.
declare_shared_names <- function() {
  stems <- "helper|setup|common|timing|business-register|real-populations|[a-z-]+-(fits|scores)"
  shared <- grep(paste0("/(", stems, ")[^/]*[.]R$"), files, value = TRUE)
  for (statement in unlist(lapply(shared, function(file) as.list(parse(file))))) {
    if (is.call(statement) && identical(statement[[1]], quote(`<-`)) && is.name(statement[[2]])) {
      assign(as.character(statement[[2]]), function(...) NULL, globalenv())
    }
  }
}

lint_files <- function(files) {
  unlist(parallel::mclapply(files, mc.cores = parallel::detectCores(), function(file) {
    vapply(lintr::lint(file), function(lint) {
      sprintf("%s:%d: %s [%s]", file, lint$line_number, lint$message, lint$linter)
    }, character(1))
  }))
}

# R keeps the last of two definitions without a word.
repeated_names <- function(files) {
  statements <- unlist(lapply(files, function(file) as.list(parse(file))))
  assignments <- Filter(function(x) is.call(x) && identical(x[[1]], quote(`<-`)), statements)
  names <- vapply(assignments, function(x) deparse1(x[[2]]), character(1))
  sprintf("R/: %s is defined more than once", unique(names[duplicated(names)]))
}

invisible(loadNamespace("saekit"))
in_package <- startsWith(files, "R/")
lints <- c(repeated_names(files[in_package]), lint_files(files[in_package]))
library(testthat)
library(saekit, warn.conflicts = FALSE)
declare_shared_names()
lints <- c(lints, lint_files(files[!in_package]))

writeLines(c(lints, sprintf("%d lints in %d files", length(lints), length(files))))
quit(status = as.integer(length(lints) > 0))

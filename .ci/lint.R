# Runs lintr on all R code. saekit must be installed, so that lintr sees its functions.

folders <- c("R", "tests", "tools", "inst", "vignettes", ".ci")
files <- list.files(folders, "[.](R|Rmd)$", recursive = TRUE, full.names = TRUE)
files <- setdiff(files, "R/RcppExports.R")

# The names that tests and scripts get from the files that they share.
declare_shared_names <- function() {
  shared <- grep("/(helper|setup|common|timing|business-register)[^/]*[.]R$", files, value = TRUE)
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

invisible(loadNamespace("saekit"))
in_package <- startsWith(files, "R/")
lints <- lint_files(files[in_package])
library(testthat)
library(saekit, warn.conflicts = FALSE)
declare_shared_names()
lints <- c(lints, lint_files(files[!in_package]))

writeLines(c(lints, sprintf("%d lints in %d files", length(lints), length(files))))
quit(status = as.integer(length(lints) > 0))

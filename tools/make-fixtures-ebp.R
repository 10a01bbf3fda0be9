# Makes tests/testthat/fixtures/ebp-*.rds: emdi's and povmap's results on the example data. Run from
# the package's root with `Rscript tools/make-fixtures-ebp.R [benchmarked] [estimates] [errors]`.
# All three take about ten minutes.

source("tests/testthat/helper-ebp.R")

run <- function(estimator, arguments, ...) {
  suppressMessages(do.call(fit_ebp, c(arguments, list(estimator = estimator, ...))))
}

makers <- list(
  benchmarked = function() {
    lapply(benchmark_peer_cases(), function(case) {
      table <- run(povmap::ebp, case, L = 1000, transformation = "log")$ind
      table[grep("Domain|Mean|Head_Count", names(table))]
    })
  },
  estimates = function() {
    lapply(ebp_peer_cases(), function(case) run(emdi::ebp, case, L = 2000)$ind)
  },
  errors = function() {
    lapply(c(parametric = "parametric", wild = "wild"), function(type) {
      run(emdi::ebp, list(), L = 40, MSE = TRUE, B = 150, boot_type = type)$MSE
    })
  }
)

wanted <- commandArgs(trailingOnly = TRUE)
for (name in if (length(wanted) > 0) wanted else names(makers)) {
  saveRDS(makers[[name]](), paste0("tests/testthat/fixtures/ebp-", name, ".rds"))
}

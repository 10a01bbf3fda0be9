# Makes tests/testthat/fixtures/ebp-peers.rds: emdi's and povmap's results on the example data.
# Run from the package's root with `Rscript tools/make-fixtures-ebp.R`. Takes about five minutes.

source("tests/testthat/helper-ebp.R")

run <- function(estimator, arguments, ...) {
  suppressMessages(do.call(fit_ebp, c(arguments, list(estimator = estimator, ...))))
}

estimates <- lapply(ebp_peer_cases(), function(case) run(emdi::ebp, case, L = 2000)$ind)
errors <- lapply(c(parametric = "parametric", wild = "wild"), function(type) {
  run(emdi::ebp, list(), L = 50, MSE = TRUE, B = 150, boot_type = type)$MSE
})
benchmarked <- lapply(benchmark_peer_cases(), function(case) {
  table <- run(povmap::ebp, case, L = 1000, transformation = "log")$ind
  table[grep("Domain|Mean|Head_Count", names(table))]
})
versions <- vapply(c("emdi", "povmap"), function(name) format(utils::packageVersion(name)), "")
saveRDS(
  list(estimates = estimates, errors = errors, benchmarked = benchmarked, versions = versions),
  "tests/testthat/fixtures/ebp-peers.rds"
)

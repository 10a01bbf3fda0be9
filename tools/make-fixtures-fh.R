# Stores emdi's results for the cases of fh_grid(). Run from the package's root, with saekit and
# emdi installed: Rscript tools/make-fixtures-fh.R
source("tests/testthat/helper-fh.R")

run_emdi <- function(arguments) {
  utils::capture.output(fit <- suppressMessages(do.call(emdi::fh, arguments)))
  list(
    estimate = as.vector(fit$ind$FH), mse = as.vector(fit$MSE$FH), variance = fit$model$variance,
    coefficients = fit$model$coefficients, criteria = unlist(fit$model$model_select),
    mse_method = fit$method$MSE_method
  )
}

results <- lapply(fh_grid(), run_emdi)

fit <- suppressMessages(do.call(emdi::fh, fh_arguments()))
share <- prop.table(fh_districts()$households)
sampled <- fh_districts(0)
results$tools <- list(
  benchmark = sapply(c("raking", "ratio", "MSE_adj"), function(type) {
    emdi::benchmark(fit, 13000, share, type)$FH_Bench
  }),
  compare = unclass(suppressMessages(emdi::compare(fit))),
  autocorrelation = suppressWarnings(
    emdi::spatialcor.tests(sampled$direct_mean, fh_neighbours(sampled$district))
  )
)
saveRDS(results, "tests/testthat/fixtures/fh-emdi.rds")

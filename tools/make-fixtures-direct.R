# Saves emdi's direct estimates on the example survey, for tests/testthat/test-direct.R.
# Run from the package's root: Rscript tools/make-fixtures-direct.R

load("data/example_survey.rda")
survey <- example_survey
calibration <- stats::model.matrix(~ assets + sex, survey)

run <- function(...) {
  fit <- suppressMessages(emdi::direct("income", survey, ...))
  list(ind = fit$ind, MSE = fit$MSE)
}

saveRDS(list(
  weighted = run("district", weights = "weight"),
  unweighted = run("district", threshold = 6000),
  naive = run("region", weights = "weight", threshold = 6000, var = TRUE, B = 500),
  calibrate = run(
    "region",
    weights = "weight", threshold = 6000, var = TRUE, B = 500,
    boot_type = "calibrate", X_calib = calibration
  )
), "tests/testthat/fixtures/direct-emdi.rds", version = 2)

# direct() beside emdi on emdi's example survey, one thread each; then alone on a large survey.
# Run with: Rscript inst/benchmarks/direct.R

source(system.file("benchmarks", "timing.R", package = "saekit"))
options(saekit.cpus = 1)
austria <- emdi::eusilcA_smp

estimate <- function(direct, ...) {
  suppressWarnings(suppressMessages(direct(
    y = "eqIncome", smp_data = austria, smp_domains = "district", weights = "weight",
    threshold = 11064.82, var = TRUE, B = 50, ...
  )))
}
calibration <- stats::model.matrix(~gender, austria)

print_ratios(
  side_by_side("naive bootstrap, B = 50", estimate(saekit::direct), estimate(emdi::direct)),
  side_by_side(
    "calibrated bootstrap, B = 50",
    estimate(saekit::direct, boot_type = "calibrate", X_calib = calibration),
    estimate(emdi::direct, boot_type = "calibrate", X_calib = calibration)
  )
)

writeLines("Rao-Wu bootstrap, B = 200: 500,000 units, 50,000 clusters, 1,000 domains")
print(peak_memory(
  {
    set.seed(1)
    cluster <- rep(1:50000, each = 10)
    survey <- data.frame(
      y = stats::rlnorm(5e5), weight = stats::runif(5e5, 1, 9), cluster = cluster,
      domain = cluster %% 1000, stratum = cluster %% 100
    )
  },
  direct(
    "y", survey, "domain", "weight", "stratum",
    threshold = 0.6, var = TRUE, clusters = "cluster", cpus = 1
  )
))

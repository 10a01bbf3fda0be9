# kde_ebp() against saeTrafo::NER_Trafo() on that package's example, on one thread.
library(saekit)
source(system.file("benchmarks", "timing.R", package = "saekit"))

example <- new.env()
data(eusilcA_smp, pop_area_size, pop_mean, pop_cov, package = "saeTrafo", envir = example)
# saeTrafo 1.0.6 sorts the covariance matrices by name, but not the means, and then pairs them by
# position. Only areas in alphabetical order get their own.
areas <- sort(names(example$pop_mean))
survey <- transform(example$eusilcA_smp, district = as.character(district))
model <- reformulate(names(example$pop_mean[[1]]), "eqIncome")
run <- function(estimator, ...) {
  suppressWarnings(suppressMessages(estimator(
    model, example$pop_area_size[areas], example$pop_mean[areas], example$pop_cov[areas],
    smp_data = survey, smp_domains = "district", cpus = 1, ...
  )))
}
invisible(loadNamespace("saeTrafo"))

print_ratios(
  side_by_side(
    "Means", ours <- run(kde_ebp, min_sample = 31),
    peer <- run(saeTrafo::NER_Trafo, threshold = 30), "saeTrafo"
  ),
  side_by_side(
    "Means and MSE, B = 20", ours <- run(kde_ebp, min_sample = 31, MSE = TRUE, B = 20),
    peer <- run(saeTrafo::NER_Trafo, threshold = 30, MSE = TRUE, B = 20), "saeTrafo"
  )
)

rows <- match(peer$ind$Domain, ours$ind$Domain)
cat(sprintf(
  "Means differ by at most %.2f%%. The mean ratio of the RMSEs is %.3f.\n",
  100 * max(abs(ours$ind$Mean[rows] / peer$ind$Mean - 1)),
  mean(sqrt(ours$MSE$Mean[rows] / peer$MSE$Mean))
))

# kde_ebp() against saeTrafo::NER_Trafo() on that package's example, on one thread.
library(saekit)
source(system.file("benchmarks", "timing.R", package = "saekit"))

example <- new.env()
data(eusilcA_smp, pop_area_size, pop_mean, pop_cov, package = "saeTrafo", envir = example)
model <- reformulate(names(example$pop_mean[[1]]), "eqIncome")
run <- function(estimator, ...) {
  suppressWarnings(suppressMessages(estimator(
    model, example$pop_area_size, example$pop_mean, example$pop_cov,
    smp_data = example$eusilcA_smp, smp_domains = "district", cpus = 1, ...
  )))
}
invisible(loadNamespace("saeTrafo"))

print_ratios(
  side_by_side(
    "Means", ours <- run(kde_ebp, min_sample = 31),
    peer <- run(saeTrafo::NER_Trafo, threshold = 30), "saeTrafo"
  ),
  side_by_side(
    "Means and MSE, B = 50", ours <- run(kde_ebp, min_sample = 31, MSE = TRUE, B = 50),
    peer <- run(saeTrafo::NER_Trafo, threshold = 30, MSE = TRUE, B = 50), "saeTrafo"
  )
)

rows <- match(peer$ind$Domain, ours$ind$Domain)
cat(sprintf(
  "Means differ by at most %.2f%%. The mean ratio of the RMSEs is %.3f.\n",
  100 * max(abs(ours$ind$Mean[rows] / peer$ind$Mean - 1)),
  mean(sqrt(ours$MSE$Mean[rows] / peer$MSE$Mean))
))

# How well direct() states its own error under repeated cluster sampling from one population.
# Run with: Rscript inst/replication/direct.R [runs]

library(saekit)
source(system.file("replication", "common.R", package = "saekit"))
runs <- run_count(300)
set.seed(1992)

# 30 domains, which are also the strata, of 400 clusters of 8 units. Log income has a correlation
# of 0.14 within clusters.
population <- expand.grid(unit = 1:8, cluster = 1:400, domain = 1:30)
population$y <- exp(
  rep(stats::rnorm(400 * 30, sd = 0.2), each = 8) + stats::rnorm(nrow(population), sd = 0.5)
)
taken <- rep(c(3, 10, 30), each = 10)
population$weight <- 400 / taken[population$domain]

indicators <- c("Mean", "Head_Count", "Gini", "Median")
estimate <- function(data, ...) {
  saekit::direct(
    "y", data, "domain", "weight", "domain",
    threshold = 0.6, indicators = indicators, cpus = 1, ...
  )
}
truth <- estimate(population)$ind

fits <- lapply(seq_len(runs), function(run) {
  clusters <- unlist(lapply(1:30, function(d) 400 * (d - 1) + sample.int(400, taken[d])))
  survey <- population[rep(8 * (clusters - 1), each = 8) + 1:8, ]
  resample <- function(...) {
    estimate(survey, var = TRUE, B = 100, gini = "bias_reduced", seed = run, ...)[c(
      "ind", "MSE", "CI"
    )]
  }
  list(rao_wu = resample(clusters = "cluster"), naive = resample(), plain = estimate(survey)["ind"])
})

precision <- NULL
gini <- NULL
for (size in unique(taken)) {
  figures <- function(...) t(vapply(fits, function(fit) fit[[c(...)]][taken == size], numeric(10)))
  less_truth <- function(...) sweep(figures(...), 2, truth[[rev(c(...))[1]]][taken == size])
  for (name in indicators) {
    row <- data.frame(Clusters = size, Indicator = name)
    for (type in c("rao_wu", "naive")) {
      squares <- less_truth(type, "ind", name)^2
      variances <- figures(type, "MSE", name)
      ratio <- function(r) sqrt(mean(variances[r, ]) / mean(squares[r, ]))
      covered <- less_truth(type, "CI", "lower", name) <= 0 &
        less_truth(type, "CI", "upper", name) >= 0
      row[[paste(type, "SE / RMSE")]] <- with_se(mc_jackknife(ratio, runs), 2)
      row[[paste(type, "coverage %")]] <- with_se(mc_mean(100 * covered), 1)
    }
    precision <- rbind(precision, row)
  }
  gini <- rbind(gini, data.frame(
    Units = 8 * size, Plain = with_se(mc_mean(1000 * less_truth("plain", "ind", "Gini")), 1),
    Reduced = with_se(mc_mean(1000 * less_truth("naive", "ind", "Gini")), 1)
  ))
}
print_table(precision, sprintf("Rao-Wu, and the naive bootstrap of units: %d runs", runs))
print_table(gini, "Bias of the Gini estimators, times 1,000")

# The errors that benchmark() gives, for regional targets from the survey and for true ones, where
# the Fay-Herriot model holds. Usage: Rscript area-benchmark.R [runs = 400]
library(saekit)
source(system.file("replication", "common.R", package = "saekit"))
runs <- run_count(400)

one_run <- function(size, source) {
  areas <- data.frame(region = (0:59) %/% size, x = rnorm(60), psi = c(0.5, 1, 2))
  areas$truth <- 50 + areas$x + rnorm(60)
  areas$y <- areas$truth + rnorm(60, sd = sqrt(areas$psi))
  fit <- suppressWarnings(fh(y ~ x, "psi", areas, MSE = TRUE))
  targets <- tapply(areas[[source]], areas$region, mean)
  table <- benchmark(fit, targets, rep(1 / size, 60), benchmark_level = "region", MSE = TRUE)
  c(
    squared = mean((table$FH_Bench - areas$truth)^2), mse = mean(table$FH_Bench_MSE),
    hit = mean(table$FH_Bench_Lower < areas$truth & areas$truth < table$FH_Bench_Upper)
  )
}

summarise <- function(size, source) {
  set.seed(1)
  scores <- as.data.frame(t(replicate(runs, one_run(size, source))))
  ratio <- function(kept) sqrt(mean(scores$mse[kept]) / mean(scores$squared[kept]))
  data.frame(
    Targets = c(y = "the survey's", truth = "true")[[source]], `Areas in a region` = size,
    `Estimated / true RMSE` = with_se(mc_jackknife(ratio, runs), 3),
    `Coverage, %` = with_se(mc_mean(100 * scores$hit), 1), check.names = FALSE
  )
}
print_table(do.call(rbind, Map(summarise, c(3L, 15L), rep(c("y", "truth"), each = 2))))

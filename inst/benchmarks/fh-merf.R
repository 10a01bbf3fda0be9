# How much of fh_merf()'s time is ranger's, and the memory that 40,000 unsampled cells take.
# Run with `Rscript inst/benchmarks/fh-merf.R`.

library(saekit)
source(system.file("benchmarks", "timing.R", package = "saekit"))

# As many sampled cells as in the thesis's application to Mozambique, with ten covariates.
grid_cells <- function(sampled, unsampled) {
  set.seed(1)
  n <- sampled + unsampled
  cells <- data.frame(matrix(runif(10 * n), n), psi = runif(n, 0.08, 0.16))
  cells$y <- 10 + 2 * cells$X1 * cells$X2 - 2 * cells$X2^2 + rnorm(n, sd = sqrt(0.04 + cells$psi))
  cells$y[seq_len(n) > sampled] <- NA
  cells
}

# The share of the profiler's samples that have one of ranger's functions on the stack.
ranger_share <- function(task, cells, ...) {
  force(cells)
  file <- tempfile()
  on.exit(unlink(file))
  Rprof(file, interval = 0.01)
  seconds <- system.time(fit <- fh_merf(y ~ ., "psi", cells, cpus = 1, ...), gcFirst = FALSE)
  Rprof(NULL)
  stacks <- readLines(file)[-1]
  data.frame(
    task = task, iterations = fit$model$convergence$iterations, cpu_s = sum(seconds[1:2]),
    percent_in_ranger = 100 * mean(grepl("\"(ranger::ranger|predict.ranger)\"", stacks))
  )
}

invisible(loadNamespace("ranger"))
print_ratios(
  ranger_share("200 areas", grid_cells(200, 0)),
  ranger_share("200 areas, MSE with B = 5", grid_cells(200, 0), MSE = TRUE, B = 5),
  ranger_share("1,170 areas and 40,000 unsampled", grid_cells(1170, 40000))
)

memory <- eval(bquote(peak_memory(
  cells <- .(grid_cells)(1170, 40000),
  fh_merf(y ~ ., "psi", cells)
)))
print_ratios(data.frame(
  task = "1,170 areas and 40,000 unsampled", peak_mb = memory[["setup_mb"]] + memory[["extra_mb"]]
))

# Ten times the areas, with the same number of forests. ranger alone grows as many on the same data,
# with and without the weights that the method needs.
growth <- function(count) {
  cells <- grid_cells(count, 0)
  forests <- function(weights) {
    for (forest in 1:14) {
      ranger::ranger(
        x = cells[1:10], y = cells$y, num.trees = 100, case.weights = weights, num.threads = 1,
        write.forest = FALSE
      )
    }
  }
  c(
    `fh_merf()` = cpu_time(suppressWarnings(
      fh_merf(y ~ ., "psi", cells, num.trees = 100, tol = 0, maxit = 3, cpus = 1)
    )),
    `ranger, weighted` = cpu_time(forests(1 / cells$psi)),
    `ranger, unweighted` = cpu_time(forests(NULL))
  )
}
small <- growth(300)
large <- growth(3000)
print_ratios(data.frame(
  work = names(small), s_for_300_areas = small, s_for_3000 = large, ratio = large / small
))

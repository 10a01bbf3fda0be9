# fh() beside sae and fastsae, and its growth with the number of areas. One thread each: set
# OPENBLAS_NUM_THREADS=1 if R uses a threaded BLAS. Usage: Rscript fh.R
library(saekit)
source(system.file("benchmarks", "timing.R", package = "saekit"))
options(saekit.cpus = 1)

make_areas <- function(count) {
  set.seed(1)
  areas <- data.frame(x1 = rnorm(count), x2 = runif(count), psi = runif(count, 0.5, 2))
  areas$y <- 1 + areas$x1 - areas$x2 + rnorm(count) + rnorm(count, sd = sqrt(areas$psi))
  areas
}
areas <- make_areas(1000)
many <- make_areas(1e5)
data(grapes, grapesprox, package = "sae")

ours <- function(data, method = "reml") fh(y ~ x1 + x2, "psi", data, method = method, MSE = TRUE)
fastsae <- function(data) fastsae::eblup_fh(y ~ x1 + x2, "psi", data = data, print_result = FALSE)
has_fastsae <- requireNamespace("fastsae", quietly = TRUE)
invisible(list(ours(areas), if (has_fastsae) fastsae(areas), loadNamespace("sae")))

print_ratios(
  side_by_side("1,000 areas", ours(areas), sae::mseFH(y ~ x1 + x2, psi, data = areas), "sae"),
  if (has_fastsae) side_by_side("1,000 areas", ours(areas), fastsae(areas), "fastsae"),
  if (has_fastsae) side_by_side("100,000 areas", ours(many), fastsae(many), "fastsae"),
  side_by_side(
    "spatial, grapes",
    fh(grapehect ~ area + workdays - 1, "var", grapes,
      correlation = "spatial", corMatrix = grapesprox, MSE = TRUE
    ),
    sae::mseSFH(grapehect ~ area + workdays - 1, var, grapesprox, data = grapes), "sae"
  )
)

# Called again and again, fh() spends half its time in R's garbage collector, as its result has
# twenty numbers for each area. One call after a collection does not.
one_call <- function(fit) {
  median(replicate(9, sum(system.time(fit(many))[1:2])))
}
if (has_fastsae) {
  seconds <- c(one_call(fastsae), one_call(ours))
  print_ratios(data.frame(
    task = "100,000 areas, one call", peer = "fastsae", peer_s = seconds[1], saekit_s = seconds[2],
    ratio = seconds[1] / seconds[2]
  ))
}

# Cells whose effects are correlated at 0.6 with those of their four neighbours.
on_grid <- function(rows, columns) {
  cell <- matrix(seq_len(rows * columns), rows)
  from <- c(cell[-rows, ], cell[, -columns])
  to <- c(cell[-1, ], cell[, -1])
  links <- Matrix::sparseMatrix(c(from, to), c(to, from), x = 1)
  links <- links / Matrix::rowSums(links)
  data <- make_areas(length(cell))
  effects <- Matrix::solve(Matrix::Diagonal(length(cell)) - 0.6 * links, rnorm(length(cell)))
  data$y <- 1 + data$x1 - data$x2 + as.vector(effects) + rnorm(length(cell), sd = sqrt(data$psi))
  fit <- function(MSE) {
    fh(y ~ x1 + x2, "psi", data, correlation = "spatial", corMatrix = links, MSE = MSE)
  }
  data.frame(areas = length(cell), fit_s = cpu_time(fit(FALSE)), with_mse_s = cpu_time(fit(TRUE)))
}
grids <- rbind(on_grid(25, 40), on_grid(100, 100))
print_ratios(transform(grids, times_the_first = with_mse_s / with_mse_s[1]))

growth <- function(count, method) {
  memory <- eval(bquote(peak_memory(
    data <- .(make_areas)(.(count)),
    fh(y ~ x1 + x2, "psi", data, method = .(method), MSE = TRUE)
  )))
  data <- make_areas(count)
  seconds <- cpu_time(ours(data, method))
  data.frame(
    method,
    areas = count, cpu_s = seconds, us_per_area = 1e6 * seconds / count,
    extra_mb = memory[["extra_mb"]], process_mb = memory[["setup_mb"]] + memory[["extra_mb"]]
  )
}
do.call(print_ratios, Map(growth, c(1e4, 1e5, 1e6), rep(c("reml", "hb"), each = 3)))

# ebp() on censuses of large and of small areas, beside an earlier version of saekit. Install that
# in a library of its own, and name it: `Rscript inst/benchmarks/areas.R <library>`.

source(system.file("benchmarks", "timing.R", package = "saekit"))

# CPU seconds of the best of `runs` calls of ebp(), on `areas` areas of `size` units with 15 model
# columns. The survey has 2,000 units, in up to 100 of the areas.
time_ebp <- function(areas, size, runs, ...) {
  draw <- function(area) {
    x <- matrix(rnorm(14 * length(area)), ncol = 14, dimnames = list(NULL, paste0("x", 1:14)))
    x[, 8:14] <- x[, 8:14] > 0.5
    data.frame(area, x)
  }
  set.seed(1)
  census <- draw(rep(seq_len(areas), each = size))
  sampled <- min(0.8 * areas, 100)
  survey <- draw(rep(seq_len(sampled), each = 2000 / sampled))
  survey$y <- exp(
    9 + 0.12 * rowSums(survey[-1]) + rnorm(sampled, sd = 0.2)[survey$area] + rnorm(2000, sd = 0.5)
  )
  formula <- reformulate(paste0("x", 1:14), "y")
  seconds <- vapply(seq_len(runs), function(run) {
    sum(system.time(suppressMessages(suppressWarnings(
      saekit::ebp(formula, census, "area", survey, "area", threshold = 7000, cpus = 1, ...)
    )))[1:2])
  }, numeric(1))
  min(seconds)
}

earlier <- commandArgs(trailingOnly = TRUE)[1]
if (is.na(earlier)) stop("Name the library that holds the earlier version.", call. = FALSE)

both <- function(task, areas, size, ..., runs = c(3, 3)) {
  time_in <- function(libraries, runs) {
    callr::r(time_ebp, list(areas, size, runs, ...), libpath = libraries)
  }
  data.frame(
    task,
    earlier_s = time_in(c(earlier, .libPaths()), runs[1]), now_s = time_in(.libPaths(), runs[2])
  )
}

custom <- list(Low = function(y, threshold) mean(y < threshold / 2))
additive <- c("Mean", "Head_Count", "Poverty_Gap")
times <- rbind(
  both("50 areas of 10,000", 50, 10000, MSE = TRUE),
  both("5,000 areas of 100", 5000, 100, MSE = TRUE, runs = c(1, 3)),
  both("10,000 areas of 10", 10000, 10, MSE = TRUE, runs = c(1, 3)),
  both("5,000 areas of 100, estimates alone", 5000, 100, runs = c(1, 3)),
  both("100 areas of 10,000, additive", 100, 10000, MSE = TRUE, indicators = additive),
  both("100 areas of 10,000", 100, 10000, MSE = TRUE),
  both(
    "50 areas of 10,000, and an indicator in R", 50, 10000,
    MSE = TRUE, custom_indicator = custom, runs = c(1, 1)
  )
)
# Over the first row's earlier time, for each unit.
units <- c(5, 5, 1, 5, 10, 10, 5) * 1e5
times$over_base <- times$now_s / units / (times$earlier_s[1] / units[1])
times$gain <- times$earlier_s / times$now_s
print_ratios(times)

# The adjustment behind both benchmark() and the benchmarks of unit-level models.

# Moves each column of `values`, in proportion to `pace`, until its weighted sum in each region is
# that column's `target`. A value that reaches one of `bounds` stays there, and the rest move
# further. A region whose target cannot be met is NA.
close_gaps <- function(values, target, weight, region, pace, bounds) {
  by_region <- function(x) rowsum(weight * x, region)
  repeat {
    step <- (target - by_region(values)) / by_region(pace)
    step[!is.finite(step)] <- 0
    values <- values + pace * step[region, , drop = FALSE]
    outside <- which(is_outside(values, bounds))
    if (length(outside) == 0) break
    values[outside] <- pmin(pmax(values[outside], bounds[1]), bounds[2])
    pace[outside] <- 0
  }
  is_met <- abs(target - by_region(values)) <= 1e-9 * by_region(abs(values)) + 1e-12
  values[!is_met[region, , drop = FALSE]] <- NA
  values
}

# The range of an area-level indicator, which its intervals and benchmarked estimates respect.

# `areas` with its `bounds`: those given, or else what the direct estimates suggest.
with_area_bounds <- function(areas, bounds = NULL) {
  direct <- areas$direct
  areas$bounds_given <- !is.null(bounds)
  if (is.null(bounds)) {
    ends <- core_range(direct)
    areas$bounds <- if (ends[1] < 0) c(-Inf, Inf) else c(0, if (ends[2] <= 1) 1 else Inf)
    return(areas)
  }
  if (!is.numeric(bounds) || length(bounds) != 2 || !isTRUE(bounds[1] < bounds[2])) {
    stop_argument(bounds, "bounds", "a lower and a higher number, as in c(0, 100)", TRUE)
  }
  check_each_area(is_outside(direct, bounds), areas$response, "within `bounds`", areas$labels)
  areas$bounds <- as.double(bounds)
  areas
}

is_outside <- function(values, bounds) {
  values < bounds[1] | values > bounds[2]
}

clamp_to <- function(values, bounds) {
  pmin(pmax(values, bounds[1]), bounds[2])
}

describe_outside <- function(bounds) {
  paste(paste(c("below", "above"), bounds)[is.finite(bounds)], collapse = " or ")
}

report_estimates_outside <- function(areas, estimate) {
  if (any(is_outside(core_range(estimate), areas$bounds))) {
    warn_saekit(c(
      "The model gives estimates {describe_outside(areas$bounds)} in
       {list_values(areas$labels[is_outside(estimate, areas$bounds)])}.",
      i = "The {.arg transformation} {.val arcsin} keeps a rate in range, and {.val log} keeps an
           amount positive.",
      i = if (!areas$bounds_given) "If such values are possible, set {.code bounds = c(-Inf, Inf)}."
    ), "out_of_range")
  }
}

# The true value lies within the bounds, so cutting an interval there leaves its coverage as it is.
# It still holds its estimate.
bounded_intervals <- function(areas, estimate, errors) {
  bounds <- areas$bounds
  ends <- core_bound_intervals(errors$lower, errors$upper, estimate, bounds)
  if (!areas$bounds_given && ends$cut > 0) {
    inform_saekit(c(
      "No direct estimate lies {describe_outside(bounds)}, so
       {ends$cut} interval{?s} {?is/are} cut there.",
      i = "If such values are possible, set {.code bounds = c(-Inf, Inf)}."
    ), "bounds")
  }
  ends
}

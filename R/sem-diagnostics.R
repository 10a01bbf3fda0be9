# Refuses bands from which the model cannot be estimated. `reported` are the bounds before they are
# divided by an equivalence scale.
check_informative <- function(bounds, reported, settings, name) {
  if (all(reported[, 1] == reported[1, 1] & reported[, 2] == reported[1, 2])) {
    stop_saekit(c(
      "All answers of {.var {name}} are in one band, from {reported[1, 1]} to {reported[1, 2]}.",
      i = "The model needs answers in at least three bands."
    ), "bands")
  }
  # Two cuts fix the response's location and scale. Lambda needs a third.
  needed <- if (settings$transformation == "box.cox" && is.null(settings$lambda)) 3 else 2
  cuts <- unique(c(bounds))
  separating <- sum(cuts >= min(bounds[, 2]) & cuts <= max(bounds[, 1]))
  if (separating < 2 || (separating < needed && settings$method != "midpoint")) {
    stop_saekit(c(
      "Only {separating} bound{?s} {?has/have} answers of {.var {name}} on both sides.",
      x = if (separating < 2) "The spread of the response cannot be estimated from fewer than two.",
      x = if (separating == 2) "The Box-Cox parameter cannot be estimated from fewer than three.",
      i = if (separating == 2) "Give {.arg lambda}, or use {.code transformation = \"log\"}."
    ), "bands")
  }
}

# The constant added before a logarithm or Box-Cox. As in ebp() it is |min| + 1, but only if a band
# holds negative values or no positive ones: a band from 0, or from -Inf, simply starts at 0.
band_shift <- function(bounds, shift) {
  finite <- bounds[is.finite(bounds)]
  if (is.null(shift)) {
    return(if (min(finite) < 0 || min(bounds[, 2]) <= 0) 1 - min(finite) else 0)
  }
  if (min(bounds[, 2]) + shift <= 0) {
    stop_saekit(c(
      "{.arg shift} must be above {-min(bounds[, 2])}, so that each band holds positive values.",
      i = "Raise it, or leave it out."
    ), "argument")
  }
  shift
}

# Warns where the estimates rest on the model's assumptions more than on the answers.
warn_weak_bands <- function(hidden_share, bounds, x, transform) {
  if (hidden_share > 0.5) {
    warn_saekit(c(
      "The bands say little: they leave {round(100 * hidden_share)}% of the unit errors' variance
       unknown.",
      i = "The estimates rest on the normality of those errors, which the bands cannot check.",
      i = "Raise {.arg burnin} and {.arg samples}, and look at {.fn trace_plot}."
    ), "weak_bands")
  }
  lowest <- if (transform$name == "no") -Inf else -transform$shift
  open <- cbind(bounds[, 1] <= lowest, bounds[, 2] == Inf)
  unbounded <- colnames(x)[apply(x, 2, is_unbounded, open)]
  if (length(unbounded) > 0) {
    warn_saekit(c(
      "The bands do not bound the coefficient{?s} of {.var {unbounded}}.",
      x = "Every unit of a category answered in the same open band.",
      i = "Merge that category with another."
    ), "weak_bands")
  }
}

is_unbounded <- function(column, open) {
  high <- column == max(column)
  if (all(high) || !all(high | column == min(column))) {
    return(FALSE)
  }
  any(colMeans(open[high, , drop = FALSE]) == 1, colMeans(open[!high, , drop = FALSE]) == 1)
}

# The change in each parameter's mean from the first half of the retained iterations to the second.
# A chain has not settled if that is more than its own noise and more than half a standard error:
# the second condition ignores a drift that is too small to matter.
chain_drift <- function(trace, burnin, standard_errors) {
  kept <- trace[seq_len(nrow(trace)) > burnin, , drop = FALSE]
  late <- seq_len(nrow(kept)) > nrow(kept) / 2
  drift <- colMeans(kept[late, , drop = FALSE]) - colMeans(kept[!late, , drop = FALSE])
  noise <- apply(kept[late, , drop = FALSE], 2, stats::sd)
  data.frame(
    parameter = colnames(trace), drift = drift / standard_errors,
    settled = abs(drift) <= pmax(noise, standard_errors / 2), row.names = NULL
  )
}

# Rough standard errors of the columns of the trace, which only set the scale of a drift.
trace_scales <- function(trace, model) {
  units <- model$dims$N
  areas <- model$dims$ngrps
  unit_variance <- model$variances[["unit"]]
  scales <- c(
    sqrt(diag(model$varFix)),
    (model$variances[["area"]] + unit_variance * areas / units) * sqrt(2 / areas),
    unit_variance * sqrt(2 / units), 3 / sqrt(units)
  )
  scales[seq_len(ncol(trace))]
}

warn_unsettled <- function(convergence) {
  drifting <- convergence$parameter[!convergence$settled]
  if (length(drifting) > 0) {
    warn_saekit(c(
      "The stochastic EM algorithm has not settled for {.var {drifting}}.",
      i = "Look at {.fn trace_plot}, and raise {.arg burnin} and {.arg samples}."
    ), "convergence")
  }
}

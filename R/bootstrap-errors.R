# The MSE and prediction interval of each estimate: list(mse, lower, upper). `estimates` and
# `truths` are matrices with a row for each estimate and a column for each replicate. `range` is
# "any", "positive", "share" or "at_least_one".
summarise_errors <- function(estimate, estimates, truths, range, level) {
  stopifnot(identical(dim(estimates), dim(truths)), nrow(truths) == length(estimate))
  call_core(core_summarise_errors(estimate, estimates, truths, range, level))
}

# The replicates' `mse`, less the Monte Carlo error that it shares with the `guide`: the same
# replicates of a like estimator, whose MSE is known better. The errors are a multiple of the
# guide's, plus a rest that is uncorrelated with those.
steady_mse <- function(mse, replicates, guide, guide_mse) {
  known <- guide$truths - guide$estimates
  squares <- rowMeans(known^2)
  slope <- rowMeans(known * (replicates$truths - replicates$estimates)) / squares
  steady <- mse + slope^2 * (guide_mse - squares)
  ifelse(is.finite(steady), steady, mse)
}

# An entry of a result's `$joint`, from the matrices `estimates` and `truths` of the `replicates`.
# Domains in one of the `groups` may share errors that others do not.
packed_errors <- function(replicates, groups = NULL) {
  list(errors = core_pack_errors(replicates$estimates, replicates$truths), groups = groups)
}

report_failed_replicates <- function(successes, B, what = "The model could not be refitted") {
  failures <- B - successes
  if (failures > B / 2) {
    stop_saekit(c(
      "{what} in {failures} of {B} bootstrap replicates.",
      i = "Simplify the model, or set {.code MSE = FALSE}."
    ), "bootstrap")
  }
  if (failures > 0) {
    warn_saekit(c(
      "{what} in {failures} of {B} bootstrap replicates.",
      i = "The MSE rests on the other {successes}."
    ), "bootstrap")
  }
}

#' Area-level estimates over time
#'
#' The Rao-Yu model extends [fh()] to a survey that is repeated. Each area's estimate also borrows
#' from its other periods, and [changes()] gives the changes between periods with their errors.
#'
#' @section The model:
#' The true value of area \eqn{d} in period \eqn{t} is \eqn{x_{dt}'\beta + v_d + u_{dt}}. The effect
#' \eqn{v_d} lasts. The effect \eqn{u_{dt}} passes: it is a stationary autoregression, whose
#' correlation over \eqn{k} steps is \eqn{\rho^k}. Areas are independent. Time and memory are linear
#' in their number.
#'
#' **Put the periods in the formula**, as in `rate ~ assets + factor(year)`. Otherwise a change that
#' all areas share is shrunk away, and a warning says so where the data show one.
#'
#' The analytical MSE is of second order: it allows for estimating the coefficients, both variances
#' and \eqn{\rho}. A short series tells the two effects apart poorly, which matters little for the
#' estimates. With two periods it cannot, and \eqn{\rho} is fixed.
#'
#' @section Periods:
#' Periods are numbers, dates, or an ordered factor, whose unused levels count as periods without
#' rows. The shortest gap between two periods is one step. Rows may come in any order. An area may
#' lack the row of a period. A row without a direct estimate is predicted, which forecasts a later
#' period if the formula has a trend in place of a factor.
#'
#' @section Correlated sampling errors:
#' A survey that visits the same households or clusters again has sampling errors that persist. If
#' they are ignored, the model takes them for real differences, and its MSEs are too small.
#' `error_correlation` is taken as known, and as the same on the model's scale as on the data's.
#'
#' | `error_correlation` | The correlation of errors \eqn{k} steps apart |
#' |---|---|
#' | One number | That number to the power \eqn{k} |
#' | Several numbers | The \eqn{k}-th, and 0 beyond the last: `c(0.5, 0)` for a sample used twice |
#' | A matrix | Its entry. It is named by the periods, or else in their order. |
#' | A list of such matrices, named by area | The area's entry; unsampled periods may be `NA` |
#'
#' @inheritParams fh
#' @param combined_data Data frame with a row for each area and period.
#' @param domains String: the column that names the areas.
#' @param time String: the column of the periods.
#' @param method String: `"reml"` or `"ml"`.
#' @param transformation String: `"no"`, `"log"`, `"arcsin"` or `"logit"`, as in [fh()].
#' @param backtransformation String, needed with a transformation: `"bc_crude"` or `"naive"` under
#'   `"log"`, and otherwise `"bc"` or `"naive"`.
#' @param eff_smpsize String: the column of effective sample sizes, which `"arcsin"` needs. It has
#'   no effect otherwise.
#' @param error_correlation Number, vector, matrix or list: see below. 0 is for independent samples.
#' @param autocorrelation Two numbers from -0.99 to 0.99 that bound \eqn{\rho}, or one to fix it.
#' @param tol,maxit Numbers: the search stops at a step below `tol`, in standard errors for the
#'   variances, or after `maxit` steps for one \eqn{\rho}.
#' @param mse_type String: `"analytical"`, or `"boot"` for the parametric bootstrap. It has no
#'   effect without `MSE = TRUE`.
#' @param B Whole number: the bootstrap replicates.
#' @return A [result][saekit_result] of class `saekit_fh_time`, as of [fh()], whose tables have the
#'   rows of the data and the further column `Time`. [at_time()] takes one period from it, for maps,
#'   rankings, reports and benchmarks. `$model` is an [area_model] with `autocorrelation`, and with
#'   the variances `area` of \eqn{v_d} and `period` of \eqn{u_{dt}} in [variance_components()].
#' @references
#' Rao, J. N. K. and Yu, M. (1994). Small-area estimation by combining time-series and
#' cross-sectional data. *Canadian Journal of Statistics*, 22, 511-528.
#' @examples
#' fit <- fh_time(direct_mean ~ assets + factor(year), "var_mean", example_panel, "district",
#'   time = "year", error_correlation = c(0.5, 0), MSE = TRUE
#' )
#' fit
#' head(changes(fit, 2020, 2024))
#' head(estimators(at_time(fit, 2024), "FH", CI = TRUE))
#' @export
fh_time <- function(fixed, vardir, combined_data, domains, time, method = "reml",
                    transformation = "no", backtransformation = NULL, eff_smpsize = NULL,
                    error_correlation = 0, autocorrelation = c(0, 0.98), tol = 1e-6, maxit = 200,
                    MSE = FALSE, mse_type = "analytical", B = 200, seed = 123, level = 0.95,
                    cpus = getOption("saekit.cpus", 2), bounds = NULL) {
  check_panel_columns(domains, time)
  check_choice(method, c("reml", "ml"))
  check_choice(mse_type, mse_types$time)
  if (identical(transformation, "log")) check_choice(backtransformation, c("bc_crude", "naive"))
  scale <- area_scale(transformation, backtransformation)
  check_replicates(B, min = 0)
  plan <- area_error_plan(MSE, mse_type, B, seed, level, cpus)
  warn_no_effect(ignored_by_relatives(transformation, plan, formals(fh_time)$B))
  areas <- prepare_areas(
    fixed, vardir, combined_data, domains, transformation, eff_smpsize,
    time = time
  )
  areas <- with_area_bounds(areas, bounds)
  check_panel_size(areas, is.list(error_correlation))
  areas$panel$error_correlations <- error_correlations(error_correlation, areas)
  estimator <- list(
    family = "time", method = method, interval = c(0, Inf),
    autocorrelation = autocorrelation_range(autocorrelation, areas),
    tol = check_number(tol, min = 1e-9), maxit = check_count(maxit)
  )

  fit <- fit_area_model(areas, estimator)
  report_area_fit(areas, fit, estimator)
  report_time_fit(areas, fit, time)
  estimate <- area_estimates(areas, estimator, fit, scale)
  errors <- if (MSE) area_errors(areas, estimator, fit, scale, estimate, plan)
  if (MSE) {
    loadings <- call_core(core_panel_loadings(areas, estimator, fit))
    errors$joint <- list(loadings = loadings %*% covariance_root(fit$basis_vcov))
  }
  result <- new_area_result(
    "fh_time", areas, estimate, errors, new_time_model(areas, estimator, fit, plan$seed), method,
    scale, match.call(),
    settings = list(
      estimator = estimator, fit = fit,
      areas = areas[c("y", "psi", "x", "panel", "transformation")]
    )
  )
  periods <- areas$panel$times[areas$panel$period]
  map_tables(result, function(table) new_frame(append(table, list(Time = periods), 1), nrow(table)))
}

check_panel_columns <- function(domains, time) {
  if (check_string(domains) == check_string(time)) {
    stop_saekit("{.arg domains} and {.arg time} must name different columns.", "argument")
  }
}

check_panel_size <- function(areas, correlations_by_area) {
  panel <- areas$panel
  counts <- tabulate(panel$area[areas$sampled])
  if (sum(counts > 1) < 2) {
    stop_saekit(c(
      "The model needs at least two areas with direct estimates in two or more periods.",
      i = "Check that {.arg domains} names an area alike in all periods, or use {.fn fh}."
    ), "too_little_data")
  }
  tables <- if (correlations_by_area) max(panel$area) else 8
  size <- sum(tabulate(panel$area)^2) + tables * length(panel$steps)^2
  check_dense_size(size, 1, "the covariances between so many periods")
}

# Its lowest and highest value. Pairs of periods at one lag cannot tell it from the lasting effect.
autocorrelation_range <- function(autocorrelation, areas) {
  is_valid <- is.numeric(autocorrelation) && length(autocorrelation) %in% 1:2 &&
    isTRUE(all(abs(autocorrelation) <= 0.99)) && !is.unsorted(autocorrelation)
  if (!is_valid) {
    stop_argument(
      autocorrelation, "autocorrelation", "one number, or two rising ones, from -0.99 to 0.99"
    )
  }
  ends <- range(as.double(autocorrelation))
  panel <- areas$panel
  if (ends[1] < 0) check_whole_lags(panel, "A negative `autocorrelation`")
  rows <- which(areas$sampled)
  rows <- rows[order(panel$area[rows], panel$period[rows])]
  lags <- diff(panel$steps[panel$period[rows]])[diff(panel$area[rows]) == 0]
  if (ends[1] < ends[2] && max(tabulate(panel$area[rows])) == 2 && diff(range(lags)) < 1e-9) {
    ends <- rep(ends[1], 2)
    inform_saekit(
      "Two periods cannot tell the autocorrelation from the area effect, so it is fixed at
       {ends[1]}.", "periods"
    )
  }
  ends
}

report_time_fit <- function(areas, fit, time) {
  if (fit$area_variance > 0 && fit$passing_share == 0) {
    warn_saekit(c(
      "The variance of the area-by-period effects is estimated as 0.",
      i = "Areas then change only through their covariates, and the intervals of changes may be too
           narrow."
    ), "zero_variance")
  }
  # Under the model these terms have mean 0, and those of one period are independent.
  terms <- ((areas$y - fit$prediction) / areas$psi)[areas$sampled]
  sums <- rowsum(cbind(terms, terms^2), areas$panel$period[areas$sampled])
  off <- which(abs(sums[, 1]) > stats::qnorm(1 - 0.0005 / nrow(sums)) * sqrt(sums[, 2]))
  if (length(off) > 0) {
    warn_saekit(c(
      "The areas share a movement that the model misses, in
       {list_values(areas$panel$labels[as.integer(rownames(sums))[off]])}.",
      i = "It shrinks that away, which biases the changes. Add
           {.code {deparse1(call('factor', as.name(time)))}} to the formula."
    ), "period_effect")
  }
}

#' @export
predict.saekit_fh_time <- function(object, ...) {
  predict_areas(object, ...)
}

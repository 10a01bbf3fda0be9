#' Fay-Herriot models for area-level data
#'
#' Combines each area's direct estimate with a regression on area covariates, giving more weight to
#' the regression where the direct estimate is less precise (Fay and Herriot 1979). Areas without a
#' direct estimate are predicted too. No census micro-data are needed.
#'
#' @section Models and their MSEs:
#' | Model | `method` | `mse_type` |
#' |---|---|---|
#' | Independent areas | `"reml"`, `"ml"` | `"analytical"`, `"jackknife"`, `"weighted_jackknife"` |
#' | ... with an area variance above 0 | `"amrl"`, `"ampl"`, `"amrl_yl"`, `"ampl_yl"` | the same |
#' | Hierarchical Bayes | `"hb"` | not needed |
#' | Spatial | `"reml"`, `"ml"` | `"analytical"`, `"spatialparboot"`, `"spatialnonparboot"` |
#' | Robust, spatial or not | `"reblup"`, `"reblupbc"` | `"pseudo"` |
#' | Covariates with errors | `"me"` | `"jackknife"` |
#'
#' The parametric bootstrap, `"boot"`, serves all but `"hb"` and `"me"`. The spatial bootstraps have
#' the bias-corrected versions `"spatialparbootbc"` and `"spatialnonparbootbc"`. A bias correction
#' that would make an MSE negative is left out. `"jackknife"` warns of an area whose leverage is
#' above 0.75. An argument that the chosen model ignores gives a warning, unless it has its default.
#'
#' For independent areas, time and memory are linear in their number, except that a jackknife refits
#' the model once for each. Spatial models use sparse matrices, and their analytical MSE takes no
#' longer than the fit. The pseudo MSE takes quadratic time, and the non-parametric bootstrap up to
#' cubic time.
#'
#' @section Hierarchical Bayes:
#' The likelihood methods treat their estimate of the area variance as nearly known. It is often
#' near 0, and the intervals then collapse. `method = "hb"` integrates over that variance, and is
#' the method to use for intervals. The default is emdi's.
#'
#' The priors on the coefficients and on the area variance are flat. The integral is a quadrature,
#' with no random numbers. Estimates are posterior means on the data's scale, MSEs are posterior
#' expected squared errors, and intervals are posterior quantiles. The model needs five more sampled
#' areas than coefficients, or else an upper end of `interval`. Under `"log"`, an unsampled area's
#' posterior has no moments on the data's scale. Its estimate and MSE are those of the log-normal
#' with the posterior's mean and variance, as in an area whose direct estimate has a CV above 1.
#'
#' With `population`, the figures are those of each area's own \eqn{N} units. A share
#' \eqn{f = n / N} of the prediction is then the direct estimate, and the other units add
#' \eqn{(1 - f) S / N} to the variance behind the MSE and the interval. Here \eqn{n} is
#' `eff_smpsize`, and \eqn{S} the average of \eqn{n} times the sampling variance on the model's
#' scale. The model's own variance is not reduced by \eqn{f}, as `vardir` may already allow for
#' it. Without `eff_smpsize`, \eqn{n} is taken as \eqn{\sqrt N}, with a message.
#'
#' @section From a survey to intervals:
#' The model takes the sampling variances as known, so pool them first. The last example does this.
#' 1. Run [direct()] with the survey's weights, strata and clusters, and join it to the areas'
#'    covariates and sizes with [combine_data()].
#' 2. For a poverty rate, use `"arcsin"` with `eff_smpsize = "Head_Count_n_eff"`.
#' 3. For a mean, use `"log"` with `eff_smpsize = "n"`, and as `vardir` the result of
#'    [smooth_variance()] with `type = "log_mean"`.
#'
#' @section Transformations:
#' Transformations go with the first three rows of that table.
#'
#' | `transformation` | For | Sampling variance | `backtransformation` |
#' |---|---|---|---|
#' | `"log"` | positive figures | `vardir / direct^2` | `"bc_crude"`, `"bc_sm"`, `"naive"` |
#' | `"arcsin"` | rates | `1 / (4 * eff_smpsize)` | `"bc"`, `"naive"` |
#' | `"logit"` | rates, Ginis | `vardir / (direct * (1 - direct))^2` | `"bc"`, `"naive"` |
#'
#' `"naive"` inverts the transformation, which is biased. `"bc"` and `"bc_sm"` (Slud and Maiti 2006,
#' with `method = "ml"`) give the expected value given the data, and `"bc_crude"` adds half the MSE
#' on the log scale. In an unsampled area they allow for the whole area variance.
#'
#' Prediction intervals are symmetric on the model's scale and transformed back, so they are skewed
#' and stay in the transformation's range. They are then cut at `bounds`.
#'
#' @section Slips in the data:
#' A warning names codes for a missing figure, such as 9999999 or -9, and sampling variances that
#' cannot belong to the direct estimates: those that are over four times their scatter, or on
#' average under a thousandth of the area variance. The usual causes are standard errors given as
#' variances, and a left side of `fixed` in another unit than `vardir`.
#'
#' @section Areas whose direct estimate cannot be used:
#' A variance of 0 usually means one cluster, or a sample in which nobody is poor, and not an exact
#' estimate. An area whose variance is 0 or missing, or whose estimate has no finite log or logit,
#' is therefore predicted as if unsampled (`Out` is 1), with a warning. Many such areas bias the
#' fit: keep them in it with [smooth_variance()] or the arcsine transformation. Give an area that
#' really was enumerated a small positive variance.
#'
#' @param fixed Formula: the direct estimate on the left, missing for unsampled areas, and the
#'   covariates on the right.
#' @param vardir String: the column of the direct estimates' sampling variances, on the scale of the
#'   left side of `fixed`.
#' @param combined_data Data frame with a row for each area. [combine_data()] makes one from a
#'   result of [direct()] and the covariates.
#' @param domains String: the column that names the areas. `NULL` numbers the rows.
#' @param method String: `"reml"` or `"ml"`; the adjusted likelihoods `"amrl"` and `"ampl"` (Li and
#'   Lahiri 2010) or `"amrl_yl"` and `"ampl_yl"` (Yoshimori and Lahiri 2014); the robust `"reblup"`
#'   and `"reblupbc"` (Warnholz 2016); `"me"` (Ybarra and Lohr 2008); or `"hb"`.
#' @param interval Two numbers that bound the area variance, or `NULL` for no bounds. It has no
#'   effect on spatial, robust and measurement error models.
#' @param k Number: the robust methods limit standardised residuals beyond it.
#' @param mult_constant Number: `"reblupbc"` keeps a prediction within this many standard errors of
#'   its direct estimate.
#' @param transformation String: `"no"`, `"log"`, `"arcsin"` or `"logit"`.
#' @param backtransformation String, needed with a transformation (see below) unless the method is
#'   `"hb"`, and otherwise of no effect.
#' @param eff_smpsize String: the column of effective sample sizes, which `"arcsin"` needs and
#'   `population` uses. It has no effect otherwise.
#' @param correlation String: `"no"`, or `"spatial"` for area effects that follow a simultaneous
#'   autoregression.
#' @param corMatrix The neighbourhood, for `"spatial"`: a matrix, data frame or sparse matrix of
#'   weights (used as given; rows usually sum to 1), or an spdep `listw` or `nb` (standardised by
#'   row). With `domains`, its names are matched to the areas; otherwise, or without names, it must
#'   be in the order of the data. Unsampled areas that it includes borrow from their neighbours, and
#'   those that it leaves out have none.
#' @param Ci Array for `"me"`, coefficients by coefficients by areas: the covariance matrix of each
#'   area's row of the model matrix. It is matched like `corMatrix`. Unsampled areas that it leaves
#'   out get the average matrix.
#' @param tol,maxit Numbers: the relative tolerance and the most iterations of spatial, robust and
#'   measurement error fits. The other fits are always found to full precision.
#' @param MSE Logical: whether to estimate MSEs and prediction intervals.
#' @param mse_type String: see below. It has no effect without `MSE = TRUE`.
#' @param B One or two whole numbers: the bootstrap replicates for the MSE, and for the criteria
#'   AICc, AICb1, AICb2, KICc, KICb1 and KICb2. These are computed for independent areas and a
#'   likelihood method, if the second number is above 1.
#' @param seed Whole number for the bootstraps, or `NULL` for a fresh one. R's own random numbers
#'   are not touched. It has no effect without a bootstrap.
#' @param level Number: the coverage of the prediction intervals.
#' @param cpus Whole number: threads for bootstraps and jackknives. Results do not depend on it.
#' @param bounds Two numbers: the lowest and highest value that the indicator can take, as in
#'   `c(0, 100)` for a percentage or `c(-Inf, Inf)` for a change. Intervals are cut there, and
#'   [benchmark()] respects them. An estimate beyond them is kept, with a warning. `NULL` takes 0
#'   and 1 if all direct estimates lie between those, 0 and `Inf` if none is negative, and otherwise
#'   no bounds; a message says when that cuts an interval.
#' @param population String, for `"hb"`: the column of the areas' numbers of units, of the kind
#'   that the survey samples. `NULL` takes them as infinite.
#' @return A [result][saekit_result] of class `saekit_fh`, in the order of the data. `$ind` and
#'   `$MSE` have the columns `Domain`, `Direct`, `FH` and `Out`. `$model` is an [area_model].
#'   `$CI` also has the direct estimates' intervals, from the sampling variances on the model's
#'   scale.
#' @references
#' Runge, M. (2023). *Strategies for Multiply Imputed Survey Data and Modeling in the Context of
#' Small Area Estimation*, chapter 5. Doctoral thesis, Freie Universitaet Berlin.
#' @seealso [step()] to choose covariates, [compare()] to check the fit, [benchmark()] to make the
#'   estimates add up, [fh_time()] for a repeated survey, [spatialcor.tests()].
#' @examples
#' means <- fh(direct_mean ~ assets + urban, "var_mean", example_districts, "district", MSE = TRUE)
#' head(estimators(means, CV = TRUE, CI = TRUE))
#'
#' rates <- fh(direct_head_count ~ assets, "var_head_count", example_districts, "district",
#'   transformation = "arcsin", backtransformation = "bc", eff_smpsize = "n_eff",
#'   MSE = TRUE, mse_type = "boot", B = 200
#' )
#' head(rates$CI$upper)
#'
#' spatial <- fh(direct_mean ~ assets, "var_mean", example_districts, "district",
#'   correlation = "spatial", corMatrix = example_neighbours
#' )
#' spatial$model$variance
#'
#' estimates <- direct("income", example_survey, "district", "weight", "stratum",
#'   clusters = "cluster", threshold = 6000, var = TRUE, indicators = c("Mean", "Head_Count")
#' )
#' covariates <- example_districts[c("district", "assets", "households")]
#' areas <- combine_data(covariates, "district", estimates)
#' poverty <- fh(Head_Count ~ assets, "Head_Count_MSE", areas, "district",
#'   method = "hb", transformation = "arcsin", eff_smpsize = "Head_Count_n_eff",
#'   population = "households", MSE = TRUE
#' )
#' areas$pooled <- smooth_variance(areas$Mean, areas$Mean_MSE, areas$n, "log_mean")
#' income <- fh(Mean ~ assets, "pooled", areas, "district",
#'   method = "hb", transformation = "log", eff_smpsize = "n", population = "households", MSE = TRUE
#' )
#' head(estimators(income, "FH", CI = TRUE))
#' @export
fh <- function(fixed, vardir, combined_data, domains = NULL, method = "reml", interval = NULL,
               k = 1.345, mult_constant = 1, transformation = "no", backtransformation = NULL,
               eff_smpsize = NULL, correlation = "no", corMatrix = NULL, Ci = NULL, tol = 0.0001,
               maxit = 100, MSE = FALSE, mse_type = "analytical", B = c(50, 0), seed = 123,
               level = 0.95, cpus = getOption("saekit.cpus", 2), bounds = NULL,
               population = NULL) {
  bayes <- identical(method, "hb")
  scale <- area_scale(transformation, backtransformation, bayes)
  plan <- area_error_plan(MSE, if (bayes) "analytical" else mse_type, B, seed, level, cpus)
  check_fh_model(method, correlation, scale)
  areas <- prepare_areas(
    fixed, vardir, combined_data, domains, transformation, eff_smpsize, if (bayes) population
  )
  areas <- with_area_bounds(areas, bounds)
  estimator <- area_estimator(
    method, interval,
    links = if (correlation == "spatial") area_links(corMatrix, areas),
    errors = if (method == "me") covariate_errors(Ci, areas),
    k = k, mult_constant = mult_constant, tol = tol, maxit = maxit
  )
  if (bayes) check_bayes_area_count(areas, estimator) else if (MSE) check_mse_type(plan, estimator)
  warn_no_effect(ignored_by_fh(areas, estimator, plan, backtransformation))
  result <- estimate_fh(areas, estimator, scale, plan, match.call())
  if (method == "ml") {
    result$settings$captured <- captured_by(areas$fixed, formula_env(fixed), names(areas$data))
  }
  if (correlation == "spatial") result$framework$W <- corMatrix
  if (method == "me") result$framework$Ci <- Ci
  result
}

estimate_fh <- function(areas, estimator, scale, plan, call) {
  analytical <- plan$MSE && plan$mse_type == "analytical" && estimator$family == "plain"
  fit <- fit_area_model(areas, estimator, with_mse = analytical)
  report_area_fit(areas, fit, estimator)
  predicted <- if (estimator$family == "hb") {
    bayes_predictions(areas, estimator, plan)
  } else {
    estimate <- area_estimates(areas, estimator, fit, scale)
    errors <- if (plan$MSE) area_errors(areas, estimator, fit, scale, estimate, plan)
    list(estimate = estimate, errors = errors)
  }
  model <- new_area_model(
    areas, fit,
    model_select = area_criteria(areas, estimator, fit, plan$criteria_B, plan$seed, plan$cpus),
    seed = plan$seed
  )
  if (!is.null(estimator$links)) {
    model$correlation <- "spatial"
    model$variance <- data.frame(
      correlation = fit$correlation, variance = fit$area_variance, convergence = fit$converged,
      row.names = ""
    )
  }
  if (estimator$family %in% c("spatial", "robust")) model$gamma <- NULL
  if (estimator$family == "hb") model$gamma$Gamma <- predicted$direct_weight
  model$k <- estimator[["k"]]
  model$mult_constant <- estimator$mult_constant
  new_area_result(
    "fh", areas, predicted$estimate, predicted$errors, model, estimator$method, scale, call,
    settings = list(
      estimator = estimator, plan = plan[names(plan) != "cpus"],
      areas = areas[setdiff(names(areas), c("x", "encoding", "data"))]
    )
  )
}

area_error_plan <- function(MSE, mse_type, B, seed, level, cpus) {
  check_flag(MSE)
  if (MSE) check_choice(mse_type, unique(unlist(mse_types)))
  if (!is.numeric(B) || !length(B) %in% 1:2) stop_argument(B, "B", "one or two whole numbers")
  resampled <- MSE && grepl("boot", mse_type, fixed = TRUE)
  list(
    MSE = MSE, mse_type = mse_type, resampled = resampled,
    B = check_replicates(B[[1]], min = if (resampled) 2 else 0, arg = "B"),
    criteria_B = check_replicates(c(B, 0)[[2]], min = 0, arg = "B[2]"),
    seed = check_seed(seed), level = check_level(level), cpus = check_cpus(cpus)
  )
}

check_fh_model <- function(method, correlation, scale) {
  check_choice(method, c(likelihood_methods, robust_methods, "me", "hb"))
  spatial <- check_choice(correlation, c("no", "spatial")) == "spatial"
  refuse <- function(message) stop_saekit(message, "argument")
  if (spatial && !method %in% c("reml", "ml", robust_methods)) {
    refuse("A spatial model needs the {.arg method} {.val reml}, {.val ml}, {.val reblup} or
            {.val reblupbc}.")
  }
  if (scale$transformation != "no" && (spatial || !method %in% c(likelihood_methods, "hb"))) {
    refuse("Spatial, robust and measurement error models need {.code transformation = \"no\"}.")
  }
  if (identical(scale$backtransformation, "bc_sm") && method != "ml") {
    refuse("The {.arg backtransformation} {.val bc_sm} needs {.code method = \"ml\"}.")
  }
}

check_mse_type <- function(plan, estimator) {
  allowed <- mse_types[[estimator$family]]
  if (!plan$mse_type %in% allowed) {
    stop_saekit(c(
      "This model has no {.arg mse_type} {.val {plan$mse_type}}.",
      i = "Choose from {.val {allowed}}."
    ), "argument")
  }
}

ignored_by_fh <- function(areas, estimator, plan, backtransformation) {
  family <- estimator$family
  bayes <- family == "hb"
  direct_fit <- bayes || family == "plain"
  under_method <- paste0("under {.code method = \"", estimator$method, "\"}")
  iterative_only <- if (direct_fit) "on this fit, which is always found to full precision"
  c(
    interval = if (!direct_fit) "on spatial, robust and measurement error models",
    k = if (family != "robust") under_method,
    mult_constant = if (estimator$method != "reblupbc") under_method,
    backtransformation = unless_transformed(areas$transformation) %||%
      if (bayes && !identical(backtransformation, "bc")) under_method,
    eff_smpsize = if (is.null(areas$effective_size)) {
      paste0(unless_arcsin(areas$transformation), if (bayes) " or {.arg population}")
    },
    corMatrix = if (is.null(estimator$links)) "without {.code correlation = \"spatial\"}",
    Ci = if (family != "me") "without {.code method = \"me\"}",
    tol = iterative_only, maxit = iterative_only,
    mse_type = if (bayes) under_method else unless_mse(plan$MSE),
    B = if (bayes) under_method else unless_resampled(plan, family, eval(formals(fh)$B)),
    level = unless_mse(plan$MSE),
    population = if (!bayes) "without {.code method = \"hb\"}"
  )
}

#' Fay-Herriot model for a multiply imputed survey
#'
#' Fits an area-level model to direct estimates from several imputations of one survey, so that the
#' estimates and their MSE allow for the missing data (Runge 2023, chapter 2).
#'
#' `pooling` chooses the stage at which Rubin's rules join the imputations.
#'
#' * `"mi"`, the FH.MI estimator, pools the direct estimates on the model's scale. Its area variance
#'   is the average over one fit for each imputation, plus the variance of the area effects between
#'   imputations (equation 2.11). The result is again a weighted mean of a direct and a synthetic
#'   estimate. The analytical MSE is equation 2.18, with \eqn{g_1 = \gamma \sigma_e^2}: the square
#'   of \eqn{\gamma} in equation 2.14 is a misprint. The bootstrap draws from the pooled model.
#' * `"fh_rr"` fits [fh()] to each imputation and averages the estimates. Its MSE treats each fit's
#'   MSE as a variance in Rubin's rule, which has no theory behind it. Its intervals use the
#'   analytical MSE whatever `mse_type` is.
#' * `"direct_rr"` pools the direct estimates on their own scale, and fits [fh()] once.
#'
#' With identical imputations, all three equal [fh()]. An area is predicted as out-of-sample, with a
#' warning, if its variance is missing in any imputation or 0 in all, or if any of its estimates has
#' no finite transformed value.
#'
#' @inheritParams fh
#' @param combined_data A list of data frames, one for each imputation, as [combine_data()] makes
#'   from a result of [direct()]. They must have the same areas and covariates.
#' @param method A string: how the area variance is estimated in each fit. One of `"reml"`, `"ml"`,
#'   `"amrl"`, `"ampl"`, `"amrl_yl"` and `"ampl_yl"`, as in [fh()].
#' @param backtransformation A string, needed with a transformation: `"bc_crude"` corrects the bias
#'   under `"log"`, `"bc"` does so under `"arcsin"` and `"logit"`, and `"naive"` makes no
#'   correction. As in [fh()], an angle outside the arcsine's range is a rate of 0 or 1.
#' @param mse_type A string: `"analytical"`, or `"boot"` for a parametric bootstrap.
#' @param B An integer: the number of bootstrap replicates.
#' @param pooling A string: `"mi"`, `"fh_rr"` or `"direct_rr"`. See Details.
#'
#' @return A [saekit_result] of class `saekit_fh_mi`, laid out as that of [fh()]. Its `Direct`
#'   columns are pooled by Rubin's rules. `$missing_share` has, for each area, the share of the
#'   direct estimate's variance on the model's scale that is due to the missing data.
#'   `$model$imputation_variances` has the area variance of each imputation's fit, except under
#'   `"direct_rr"`.
#'
#' @references
#' Runge, M. (2023). *Strategies for Multiply Imputed Survey Data and Modeling in the Context of
#' Small Area Estimation*. Dissertation, Freie Universitaet Berlin. Chapter 2.
#'
#' @examples
#' # Three imputations of every fifth income. See the vignette for a proper imputation model.
#' absent <- seq(5, nrow(example_survey), by = 5)
#' surveys <- lapply(1:3, function(m) {
#'   survey <- example_survey
#'   survey$income[absent] <- survey$income[absent - m]
#'   survey
#' })
#' estimates <- direct("income", surveys, "district", "weight", var = TRUE, indicators = "Mean")
#' areas <- combine_data(example_districts[c("district", "assets")], "district", estimates)
#' fit <- fh_mi(
#'   Mean ~ assets, "Mean_MSE", areas, "district",
#'   transformation = "log", backtransformation = "bc_crude", MSE = TRUE
#' )
#' head(estimators(fit, CV = TRUE))
#' @export
fh_mi <- function(fixed, vardir, combined_data, domains = NULL, method = "reml", interval = NULL,
                  transformation = "no", backtransformation = NULL, eff_smpsize = NULL,
                  MSE = FALSE, mse_type = "analytical", B = 200, seed = 123, pooling = "mi",
                  level = 0.95, cpus = getOption("saekit.cpus", 2), bounds = NULL) {
  check_choice(pooling, c("mi", "fh_rr", "direct_rr"))
  check_choice(mse_type, c("analytical", "boot"))
  estimator <- area_estimator(check_choice(method, likelihood_methods), interval)
  if (identical(transformation, "log")) check_choice(backtransformation, c("bc_crude", "naive"))
  scale <- area_scale(transformation, backtransformation)
  plan <- area_error_plan(MSE, mse_type, B, seed, level, cpus)
  warn_no_effect(ignored_by_relatives(transformation, plan, formals(fh_mi)$B))
  imputed <- prepare_imputed_areas(
    fixed, vardir, combined_data, domains, transformation, eff_smpsize,
    on_model_scale = pooling != "direct_rr"
  )
  areas <- with_area_bounds(imputed$pooled, bounds)

  fits <- if (pooling != "direct_rr") lapply(imputed$each, fit_area_model, estimator)
  fit <- switch(pooling,
    mi = pool_components(imputed, fits, estimator),
    fh_rr = pool_fits(fits),
    direct_rr = fit_area_model(areas, estimator)
  )
  report_area_fit(areas, fit, estimator, remedy = "amrl")

  predict_one <- function(areas, fit) {
    estimate <- area_estimates(areas, estimator, fit, scale)
    errors <- if (MSE) area_errors(areas, estimator, fit, scale, estimate, plan)
    criteria <- area_criteria(areas, estimator, fit, plan$criteria_B, plan$seed, plan$cpus)
    list(estimate = estimate, errors = errors, criteria = criteria)
  }
  predicted <- if (pooling == "fh_rr") {
    pool_predictions(Map(predict_one, imputed$each, fits), imputed$each, fits, estimator)
  } else {
    predict_one(areas, fit)
  }

  model <- new_area_model(areas, fit, model_select = predicted$criteria, seed = plan$seed)
  model$imputation_variances <- unlist(lapply(fits, `[[`, "area_variance"))
  result <- new_area_result(
    "fh_mi", areas, predicted$estimate, predicted$errors, model, method, scale, match.call(),
    missing_share = data.frame(Domain = areas$domain, Direct = imputed$missing_share)
  )
  result$method$pooling <- pooling
  result$framework$imputations <- length(imputed$each)
  result
}

# The FH.MI fit: Runge (2023), equations 2.10 to 2.12, and 2.17 for the `uncertainty` of its area
# variance.
pool_components <- function(imputed, fits, estimator) {
  sampled <- imputed$pooled$sampled
  variances <- lapply(fits, `[[`, "area_variance")
  effects <- lapply(fits, function(fit) (fit$prediction - fit$synthetic)[sampled])
  variance <- average_over(variances) + mean(imputation_variance(effects))

  asymptotic <- Map(function(areas, variance) {
    2 / sum((areas$psi[sampled] + variance)^-2)
  }, imputed$each, variances)
  fit <- fit_area_model(imputed$pooled, area_estimator(estimator$method, c(variance, variance)))
  fit$uncertainty <- average_over(asymptotic) + imputation_variance(variances, centre = variance)
  fit
}

# The average fit, with Rubin's covariance of the coefficients.
pool_fits <- function(fits) {
  each <- function(name) lapply(fits, `[[`, name)
  fit <- fits[[1]]
  for (name in names(Filter(is.double, fit))) {
    fit[[name]] <- average_over(each(name))
  }
  between <- stats::cov(do.call(rbind, each("beta")))
  fit$beta_vcov <- fit$beta_vcov + (1 + 1 / length(fits)) * between
  fit
}

# FH.RR: Rubin's rules on the finished predictions from each imputation's `areas` and fit.
pool_predictions <- function(predictions, areas, fits, estimator) {
  each <- function(name) lapply(predictions, `[[`, name)
  pooled <- list(
    estimate = average_over(each("estimate")), criteria = average_over(each("criteria"))
  )
  errors <- predictions[[1]]$errors
  if (is.null(errors)) {
    return(pooled)
  }
  errors$mse <- pool_rubin(each("estimate"), lapply(each("errors"), `[[`, "mse"))$variance
  successes <- unlist(lapply(each("errors"), `[[`, "successes"))
  errors$successes <- if (length(successes) > 0) min(successes)
  model_scale <- pool_rubin(
    lapply(fits, `[[`, "prediction"), Map(analytical_area_mse, areas, list(estimator), fits)
  )
  interval <- area_interval(
    areas[[1]]$transformation, model_scale$estimate, model_scale$variance, errors$level
  )
  errors[names(interval)] <- interval
  c(pooled, list(errors = errors))
}

#' Area-level mixed effects random forest
#'
#' A Fay-Herriot model with a random forest in place of the regression (chapter 4 of Runge's
#' thesis). The forest finds curves and interactions by itself. It needs many areas, several hundred
#' as a rule, and it cannot extrapolate. Where the relation is linear, [fh()] is more precise.
#'
#' @section The fit:
#' An EM algorithm alternates between a forest for the direct estimates less the area effects, and
#' the area effects and their variance. It starts from the maximum likelihood Fay-Herriot variance
#' of the first forest's residuals. Sampled areas use out-of-bag predictions, and the others all
#' trees. Every iteration uses the same random numbers, but the splits still jump a little, so the
#' likelihood never settles. The fit stops when the area variance does, after at least 10
#' iterations.
#'
#' Areas enter a tree with a chance in proportion to their inverse sampling variance. That weight is
#' capped, or a very precise area would never be out of bag: at 3 times the mean with 400 trees or
#' more, falling to 1.5 times with 90 or fewer.
#'
#' @section The area variance:
#' The estimated area variance includes the forest's own error. That is right for shrinkage, but
#' overstates how much the areas differ. The bias-corrected variance subtracts the forest's own
#' variance, found by growing it again on 10 sets of resampled residuals. It cannot see a
#' pattern that the forest misses altogether, so it stays too high when many covariates are noise.
#'
#' @section The MSE:
#' A non-parametric bootstrap resamples the standardised residuals as area effects and as sampling
#' errors, scales each to the receiving area's variance, and repeats the whole fit. It takes about
#' `B` times as long as the fit.
#'
#' @inheritParams fh_beta
#' @inheritParams fh
#' @param fixed Formula: the direct estimate on the left, the covariates on the right. The forest
#'   gets each variable once, so interactions have no effect. There may be more covariates than
#'   areas.
#' @param ... Tuning arguments of [ranger::ranger()], by their full names: `num.trees`, `mtry`,
#'   `min.node.size`, `min.bucket`, `max.depth`, `replace`, `sample.fraction`, `splitrule`,
#'   `num.random.splits`, `alpha`, `minprop`, `split.select.weights`, `always.split.variables`,
#'   `respect.unordered.factors`, `regularization.factor`, `regularization.usedepth` and
#'   `save.memory`. The defaults are ranger's, under which an unordered factor is split in the
#'   alphabetical order of its levels.
#' @param transformation String: `"no"`, `"log"`, `"arcsin"` or `"logit"`, as in [fh()].
#' @param backtransformation String or `NULL`. `"bc"` (also `NULL`, and `"bc_crude"` for the log)
#'   gives the expected value on the data's scale, and `"naive"` the plain inverse.
#' @param eff_smpsize String: the column of effective sample sizes, which `"arcsin"` needs. It has
#'   no effect otherwise.
#' @param tol Number: the relative change in the area variance at which the fit stops.
#' @param maxit Whole number: the most iterations. Reaching it gives a warning.
#' @param MSE Logical: whether to estimate MSEs and prediction intervals.
#' @param B Whole number of bootstrap replicates.
#' @param boot_variance String: the variance of the bootstrap's area effects. `"estimated"` follows
#'   the thesis, and is cautious, as it counts the forest's error twice. `"corrected"` is the
#'   bias-corrected one, and gives smaller MSEs.
#' @param level Number: the coverage of the prediction intervals.
#' @return A [result][saekit_result] of class `saekit_fh_merf`, with the estimates in `$ind$FH`. Its
#'   [model][area_model] has no coefficients, and these further fields:
#'
#'   | Field | Content |
#'   |---|---|
#'   | `variance_corrected` | The bias-corrected area variance. |
#'   | `convergence` | `converged`, `iterations`, and a `trace` of the variance and likelihood. |
#'   | `oob_r_squared` | The last forest's out-of-bag R-squared. |
#'   | `forest` | The data and settings from which that forest can be grown again. |
#' @seealso [variable_importance()] and [partial_dependence()] for what the forest has learned.
#' @examplesIf requireNamespace("ranger", quietly = TRUE)
#' fit <- fh_merf(direct_mean ~ assets + urban + educated + night_lights, "var_mean",
#'   example_districts, "district",
#'   num.trees = 100, MSE = TRUE, B = 5
#' )
#' fit$model
#' head(estimators(fit, "FH", CV = TRUE))
#' @export
fh_merf <- function(fixed, vardir, combined_data, domains = NULL, ..., transformation = "no",
                    backtransformation = NULL, eff_smpsize = NULL, tol = 0.001, maxit = 100,
                    MSE = FALSE, B = 200, boot_variance = "estimated", seed = 123, level = 0.95,
                    cpus = getOption("saekit.cpus", 2), bounds = NULL) {
  check_installed("ranger", "to grow random forests")
  tuning <- check_forest_arguments(list(...))
  scale <- forest_scale(transformation, backtransformation)
  settings <- list(
    tol = check_number(tol, min = 0), maxit = check_count(maxit, max = 10000),
    B = if (check_flag(MSE)) check_replicates(B, min = 2),
    boot_variance = check_choice(boot_variance, c("estimated", "corrected")),
    seed = check_seed(seed), level = check_level(level)
  )
  cpus <- check_cpus(cpus)
  warn_no_effect(
    backtransformation = unless_transformed(transformation),
    eff_smpsize = unless_arcsin(transformation), B = unless_mse(MSE),
    boot_variance = unless_mse(MSE), level = unless_mse(MSE)
  )
  areas <- prepare_forest_areas(fixed, vardir, combined_data, domains, transformation, eff_smpsize)
  areas <- with_area_bounds(areas, bounds)
  if (MSE) check_dense_size(length(areas$y), 2 * B, "the bootstrap's estimates")
  design <- new_forest_design(areas$covariates, areas$y, areas$psi, tuning, settings$seed)

  fit <- fit_merf(areas, design, settings, cpus)
  report_merf_fit(areas, fit, settings)
  fit$variance_corrected <- corrected_area_variance(areas, design, fit, settings$seed, cpus)
  estimate <- merf_estimates(fit, scale)
  errors <- if (MSE) bootstrap_merf(areas, design, fit, scale, settings, cpus)
  new_area_result(
    "fh_merf", areas, estimate, errors, new_forest_model(areas, design, fit),
    method = "EM with a random forest", scale = scale, call = match.call(), settings = settings
  )
}

forest_scale <- function(transformation, backtransformation) {
  check_choice(transformation, names(back_transformations))
  back <- check_choice(
    backtransformation %||% "bc", c("bc", if (transformation == "log") "bc_crude", "naive"),
    arg = "backtransformation"
  )
  list(transformation = transformation, backtransformation = if (transformation != "no") back)
}

merf_estimates <- function(fit, scale) {
  variance <- if (identical(scale$backtransformation, "naive")) 0 else fit$conditional_variance
  back_transform(scale$transformation, fit$prediction, variance)
}

report_merf_fit <- function(areas, fit, settings) {
  if (!fit$convergence$converged) {
    warn_saekit(c(
      "The area variance had not settled after {settings$maxit} iteration{?s}.",
      i = "Look at {.code $model$convergence$trace}. Raise {.arg maxit} if it still drifts, or
           {.arg num.trees} if it jumps about."
    ), "convergence")
  }
  warn_area_variance(areas, fit$area_variance, fit$area_variance == 0, remedy = NULL)
}

new_forest_model <- function(areas, design, fit) {
  model <- new_area_model(
    areas, fit,
    variance_corrected = fit$variance_corrected, convergence = fit$convergence,
    oob_r_squared = fit$r_squared,
    forest = list(
      design = design[names(design) != "unsampled_rows"], response = fit$response,
      covariates = areas$covariates[design$rows, , drop = FALSE]
    )
  )
  class(model) <- c("saekit_forest_model", class(model))
  model
}

#' @export
print.saekit_forest_model <- function(x, ...) {
  NextMethod()
  writeLines(c(
    paste("Bias-corrected:", format(x$variance_corrected, digits = 4)),
    paste("Out-of-bag R-squared:", format(x$oob_r_squared, digits = 3)),
    paste(
      if (x$convergence$converged) "Converged" else "Not converged", "after",
      count_of(x$convergence$iterations, "iteration")
    )
  ))
  invisible(x)
}

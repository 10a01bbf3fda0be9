#' The misfit check
#'
#' A bootstrap draws from the fitted model, so its intervals hold only if that model does, and real
#' incomes follow none. With `MSE = TRUE`, the unit-level estimators therefore compare what the
#' survey shows in each area with what the model's surveys show, and allow for the excess. The
#' estimates never change. The argument `misfit` says which errors do.
#'
#' @section The method:
#' 1. Each indicator is computed from each area's sample, with `weights`, and from 200 surveys that
#'    the model draws. Rates are taken on the arcsine scale, and positive figures on the log scale.
#' 2. What the fit has already used is regressed out: the area's mean residual, and its spread under
#'    flexible errors. That leaves each area's discrepancy, with its variance under the model.
#' 3. The discrepancies are split into a bias that all areas share, a term for each area, and noise.
#' 4. The interval moves by the bias, and by part of what the area's own sample shows. Each half
#'    widens by the variance of the area's term and of the bias. The estimate stays inside.
#'
#' A small sample shows only part of an area's term, so its variance is doubled under flexible
#' errors, which leave only the tails to miss, and multiplied by m / (m - 1) for m subdomains.
#'
#' The allowance is 0 unless the discrepancies or the residuals speak against the model, so it costs
#' almost nothing where the model holds. Units that `unit_id` links get none. A domain of several
#' areas shares the bias, and averages their terms. Its intervals of inequality also keep all of the
#' model's, as the check does not see the part between areas. A benchmarked figure gets no bias.
#'
#' @section The result:
#' `$misfit` is a data frame with a row for each indicator.
#'
#' | Column | Content |
#' |---|---|
#' | `indicator` | The column of `$ind`. |
#' | `checked` | If `FALSE`, the intervals are unchecked, and the other columns are `NA`. |
#' | `contradicted` | Whether `statistic` is over 8.5 and `widening` over 1.1. The fit then warns. |
#' | `statistic` | Twice the log-likelihood ratio against no misfit. |
#' | `bias`, `sd` | The allowance in the median domain, in the indicator's own unit. |
#' | `widening` | The RMSE with the allowance over the model's, in the median domain. |
#'
#' A positive `bias` says that the estimates are too high. The check needs five areas with three or
#' more sampled units, in which the indicator can be computed and can vary.
#'
#' @section What it cannot see:
#' A model that is not contradicted is not proved. The check does not see a survey that is biased in
#' ways that its weights do not mend, nor a census that defines covariates differently. It knows
#' the survey's clusters only from `smp_subdomains`. It takes unsampled areas to be like sampled
#' ones, and a part of an area to be like the whole. It compares units without their `pop_weights`.
#' Of a 0/1 response it sees only whether the areas' rates scatter more than the model's.
#'
#' @seealso [diagnose()], which leads with the verdict.
#' @examples
#' fit <- ebp(income ~ education + assets, example_census, "district", example_survey, "district",
#'   threshold = 6000, indicators = c("Head_Count", "Gini"), MSE = TRUE, B = 50, errors = "flexible"
#' )
#' fit$misfit
#' @name saekit_misfit
NULL

#' Empirical best prediction from banded incomes
#'
#' Estimates every indicator of [ebp()] when the survey records only the band in which each income
#' lies. The nested-error model is fitted by the stochastic EM (SEM) algorithm of Walter et al.
#' (2021): draw each income inside its band from the current model, refit by REML, repeat, and
#' average the fits. Prediction is then as in [ebp()].
#'
#' @section The response:
#' * A factor, or the band numbers 1 to K, with the K + 1 bounds in `classes`. The labels that
#'   [cut()] writes are checked against `classes`. Other levels must be in the order of the bands.
#' * `cbind(lower, upper)`. `-Inf`, `Inf` or one `NA` is an open end, and equal bounds are an exact
#'   value. Bounds may differ by household. A row with two open ends is missing.
#'
#' Under a logarithm or Box-Cox, a band from `-Inf` starts at 0. If a band has a negative bound or
#' holds no positive value, the smallest finite bound is moved to 1, unless `shift` is given.
#'
#' @section Methods:
#' * `"sem"` draws the area effects before the incomes. An effect's predictive variance includes
#'   the uncertainty that the bands add. An area that lies almost wholly in one open band is drawn
#'   several times in each iteration, as its effect moves slowly.
#' * `"sem_plugin"` is the algorithm as printed, and as in `smicd::semLme()`. It conditions on the
#'   predicted effects, which biases both variances downwards when the bands are coarse.
#' * `"midpoint"` fits the bands' midpoints once. An open band is given the mean width of the closed
#'   ones. It is biased, and serves for comparison.
#'
#' Box-Cox takes two chains: one that estimates lambda, and one with lambda fixed at its mean. If
#' lambda is negative, predicted incomes are capped at ten times the largest that the chain
#' typically draws, and at most at a hundred times the top midpoint.
#'
#' With `weights`, the chain draws from the unweighted model, and each completed sample is fitted
#' with the weights.
#'
#' @section Completed incomes:
#' Where [ebp()] reads the survey's incomes, `sem_ebp()` reads one value inside each band, taken
#' from the chain (or the midpoint). These values give the default poverty line, 60% of their
#' median, and are what a `threshold` function, a survey `benchmark`, `unit_id` and the residuals
#' see. They come from the normal model, so their residuals cannot confirm that model, and the wild
#' bootstrap differs little from the parametric one. The fit has no log-likelihood. `vcov()`
#' includes the information that the bands lose.
#'
#' @section Flexible errors and misfit:
#' Bands show an area's spread, but hide the errors' shape. So under `errors = "flexible"` the chain
#' gives each area its spread and the intervals their parameter uncertainty, and errors stay normal.
#' Only `"midpoint"`, and a survey of exact values, learn the shape too. The transformation is not
#' chosen. The [misfit check][saekit_misfit] compares the bands' midpoints in the survey and in the
#' bootstrap's surveys, so it cannot see what lies inside a band, least of all an open one.
#'
#' @section Bootstrap:
#' Each replicate's survey is banded again and fitted again, lambda included. Bands that nobody
#' chose are known only from `classes`, so give it with `cbind()` too if you can. Households with an
#' exact answer give one again; but without `classes`, if no exact value lies inside any band (as
#' under top-coding), the value decides.
#'
#' A replicate needs no trace and no standard errors, so it runs two short chains with opposite
#' random numbers, whose noise mostly cancels. Their length follows how slowly the survey's own
#' chain moves. Where that would save nothing, or `samples` is under 50, it runs the whole chain.
#'
#' For equivalised incomes, prefer the reported bands with `equivalence_scale` to divided bounds:
#' only then is each household's whole questionnaire known. Otherwise its band is continued
#' with the reported bands that start nearest to where it ends.
#'
#' @section Warnings:
#' * *The algorithm has not settled*: a parameter's mean moved between the halves of the retained
#'   iterations by more than the chain's noise and half a standard error. See [trace_plot()].
#' * *The bands say little*: more than half of the unit errors' variance is left once the bands are
#'   known, or all units of a category share one open band.
#'
#' @inheritParams ebp
#' @param fixed A formula with the banded response on the left and the covariates on the right.
#' @param classes A rising numeric vector of the K + 1 bounds of the bands. Its ends may be
#'   infinite. Optional for a `cbind()` response.
#' @param equivalence_scale A string: the column of `smp_data` that divides each household's bounds.
#'   Indicators then refer to equivalised income.
#' @param burnin A whole number: the iterations that are discarded.
#' @param samples A whole number of at least 4: the iterations that are averaged.
#' @param short_chains A flag: whether the bootstrap may shorten the chain. `FALSE` takes several
#'   times as long. It has no effect without `MSE`.
#' @param method A string: `"sem"`, `"sem_plugin"` or `"midpoint"`.
#' @param threshold The poverty line: a positive number, a named vector of several, the name of a
#'   column (see [saekit_indicators]), a function of the incomes `y`, or `NULL` for 60% of the
#'   survey's estimated median. With `"midpoint"`, that median is interpolated inside the bands.
#' @param transformation A string: `"no"`, `"log"` or `"box.cox"`.
#' @param seed A whole number that fixes the chain, the simulations and the bootstrap, or `NULL`
#'   for a fresh one. R's own seed is left alone.
#' @return A [saekit_result] of class `saekit_sem_ebp`. If a chain ran, `$sem` holds its `trace` (a
#'   matrix with a row for each iteration), `burnin`, `samples`, `convergence` (each parameter's
#'   drift in standard errors) and `hidden_share` (of the unit errors' variance).
#' @references Walter, P., Groß, M., Schmid, T. and Tzavidis, N. (2021). Domain prediction with
#'   grouped income data. *Journal of the Royal Statistical Society A*, 184, 1501-1523.
#' @seealso `vignette("banded-incomes")`
#' @examples
#' classes <- c(0, 4000, 6000, 9000, 13000, 20000, Inf)
#' survey <- transform(example_survey, band = cut(income, classes))
#' fit <- sem_ebp(band ~ urban + education + assets, example_census, "district", survey, "district",
#'   classes = classes, threshold = 6000, transformation = "log", MSE = TRUE, B = 20
#' )
#' head(estimators(fit, "Head_Count", CI = TRUE))
#' @export
sem_ebp <- function(fixed, pop_data, pop_domains, smp_data, smp_domains, classes = NULL,
                    equivalence_scale = NULL, burnin = 40, samples = 200, method = "sem",
                    L = NULL, threshold = NULL, transformation = "box.cox", interval = "default",
                    MSE = FALSE, B = 200, seed = 123, boot_type = "parametric",
                    parallel_mode = NULL, cpus = getOption("saekit.cpus", 2),
                    custom_indicator = NULL, na.rm = FALSE, weights = NULL, pop_weights = NULL,
                    aggregate_to = NULL, weights_type = "Guadarrama", benchmark = NULL,
                    benchmark_type = "ratio", benchmark_level = NULL, benchmark_weights = NULL,
                    rescale_weights = FALSE, indicators = NULL, lambda = NULL,
                    lambda_method = "reml", shift = NULL, unit_id = NULL, level = 0.95,
                    checkpoint = NULL, errors = "normal", misfit = NULL, area_means = FALSE,
                    higher_levels = NULL, short_chains = TRUE) {
  options <- prediction_options(
    pop_domains = pop_domains, L = L, threshold = threshold, MSE = MSE, B = B, seed = seed,
    boot_type = boot_type, cpus = cpus, custom_indicator = custom_indicator, na.rm = na.rm,
    pop_weights = pop_weights, aggregate_to = aggregate_to, benchmark = benchmark,
    benchmark_type = benchmark_type, benchmark_level = benchmark_level,
    benchmark_weights = benchmark_weights, indicators = indicators, unit_id = unit_id,
    level = level, checkpoint = checkpoint, misfit = misfit, higher_levels = higher_levels
  )
  check_choice(transformation, c("no", "log", "box.cox"))
  settings <- unit_settings(
    transformation, interval, lambda, shift, lambda_method, weights_type, rescale_weights,
    errors = errors, area_means = area_means
  )
  settings <- sem_settings(settings, method, burnin, samples, options$seed, short_chains)
  survey <- prepare_banded_survey(
    fixed, smp_data, smp_domains, classes, equivalence_scale, weights, na.rm, unit_id,
    extra = survey_columns(options)
  )
  no_chain <- if (method == "midpoint") "on midpoints"
  warn_no_effect(
    unused_by_fit(settings, weights), unused_options(options),
    burnin = no_chain, samples = no_chain, short_chains = no_chain
  )
  warn_refusal_codes(survey$data, amount_columns(survey$fixed[[3]]), weights)
  survey <- with_area_means(survey, settings, pop_data, options, fit_banded_model)
  fit <- fit_banded_model(survey, settings)
  survey$y <- fit$survey_values
  predict_census(
    "sem_ebp", survey, fit[!names(fit) %in% c("sem", "survey_values")], pop_data, options,
    match.call(),
    method = method, sem = fit[["sem"]]
  )
}

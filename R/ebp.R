#' Empirical best prediction of poverty and inequality
#'
#' Fits the nested-error model to a survey, on a scale chosen from the data, and predicts each
#' domain's indicators from a census (Molina and Rao 2010; Rojas-Perilla et al. 2020). With
#' `MSE = TRUE` a bootstrap gives their mean squared errors and prediction intervals.
#'
#' @param fixed A formula: the response, and covariates that both data sets hold. See
#'   [saekit_input] for the forms of data and terms that are accepted.
#' @param pop_data The census: a data frame, or any source in [saekit_census].
#' @param pop_domains,smp_domains Strings: the columns that name each unit's area in the census and
#'   in the survey.
#' @param smp_data A data frame: the survey.
#' @param L A whole number: the populations to simulate, where simulation is used. `NULL` takes as
#'   many as keep an estimate's numerical error under 3% of its RMSE. Inside the bootstrap, 7 are
#'   used as a rule, and at most 61.
#' @param threshold The poverty line: a number; a named vector of several; the name of a column in
#'   both data sets, with a line for each unit; or a function of `y` that returns a number. `NULL`
#'   is 60% of the survey's unweighted median. See [saekit_indicators].
#' @param transformation A string: `"box.cox"`, `"log.shift"`, `"dual"`, `"log"`, `"no"`,
#'   `"arcsin"` or `"ordernorm"`. See [data_transformation()].
#' @param interval `"default"`, or two numbers between which lambda is sought. Like
#'   `lambda_method`, it has no effect where `lambda` is given or the transformation has none.
#' @param MSE A flag: whether to estimate mean squared errors and prediction intervals.
#' @param B A whole number of bootstrap replicates. From 30 on, control variates steady the errors.
#' @param seed A whole number, or `NULL` for a new one. R's own generator is not used.
#' @param boot_type A string: `"parametric"`, or `"wild"` to draw unit errors from the survey's
#'   residuals.
#' @param parallel_mode A string that has no effect; emdi's scripts may pass it.
#' @param cpus A whole number of threads. Results do not depend on it.
#' @param custom_indicator A named list of functions, each `function(y, threshold)` or
#'   `function(y, pop_weights, threshold)`, that return one number for a domain's responses. These
#'   come in no particular order. They are simulated, and put the prediction on one thread.
#'   A mean over units is far quicker through [mean_of()].
#' @param na.rm A flag: whether to drop, and report, rows with missing values.
#' @param weights A string: the survey's column of sampling weights.
#' @param pop_weights A string: the census's column of weights for the indicators, such as
#'   household sizes.
#' @param aggregate_to A string: the census's column of the domains to report on, if they are not
#'   the model's areas. They may be larger or smaller, or cut across them.
#' @param weights_type A string: how `weights` enter the fit. `"Guadarrama"` is the pseudo-EBP of
#'   Guadarrama et al. (2018). `"nlme"` takes them as precisions in the likelihood, and
#'   `"nlme_lambda"` does so in the search for lambda too.
#' @param benchmark What the estimates must add up to: a named numeric vector of national figures;
#'   a data frame with the column `benchmark_level` and one column of figures for each indicator;
#'   or a character vector of indicators whose figures the survey gives.
#' @param benchmark_type A string: `"ratio"` multiplies the estimates by a constant, and `"raking"`
#'   adds one (to a total, one for each unit). `"ratio_complement"` multiplies one minus a rate, and
#'   is `"ratio"` for the rest.
#' @param benchmark_level A string: the column of the regions within which to benchmark.
#' @param benchmark_weights A string: the column of weights for the survey's figures. The default
#'   is `weights`. It has no effect on given figures.
#' @param rescale_weights A flag: whether to scale `weights` to a mean of 1 within each area. It
#'   affects only the fit, and has no effect without `weights`.
#' @param indicators A character vector. The default is `"Mean"`, `"Head_Count"`, `"Poverty_Gap"`,
#'   `"Gini"`, `"Quintile_Share"`, `"Quantile_10"`, `"Quantile_25"`, `"Median"`, `"Quantile_75"` and
#'   `"Quantile_90"`. There are also `"Poverty_Severity"`, `"Total"`, `"Poor"`, `"Watts"`,
#'   `"Theil"`, `"Mean_Log_Deviation"`, `"Atkinson"`, `"Palma"` and any `"Quantile_<percent>"`.
#' @param lambda,shift Numbers that fix the transformation's parameter, and the constant added to
#'   the response first.
#' @param lambda_method A string: `"reml"`, `"ml"`, `"skewness"`, `"pooled_skewness"`, `"ks"` or
#'   `"cvm"`. See [lambda_profile()].
#' @param unit_id A string: a column that identifies units in both data sets. Sampled units then
#'   keep their observed values. Without it every census unit is predicted.
#' @param level A number: the coverage of the prediction intervals.
#' @param checkpoint A string: a folder that keeps finished batches of the census, so that a run
#'   that was stopped can resume.
#' @param errors A string. `"normal"` is emdi's model. `"flexible"` is the one we recommend: it
#'   learns the errors' shape and each area's spread from the survey. See its section below.
#' @param misfit A string: where to allow for error that the survey shows and the model does not
#'   expect. `"intervals"` widens `$CI` and the quality flags, `"all"` widens `$MSE` too, and
#'   `"none"` skips the check. `NULL` is `"intervals"` under normal errors, and otherwise `"all"`.
#'   It has no effect without `MSE`. See [saekit_misfit].
#' @param area_means A flag: whether to add each area's census mean of \eqn{x'\beta} as a covariate.
#' @param family A string. `"gaussian"` is for amounts. `"binomial"` is for a response of 0 and 1,
#'   a logical one or two categories, whose `Mean` is the rate. `"two_part"` is for zeros beside
#'   positive amounts. See their section below.
#' @param variance A one-sided formula for the log of the unit errors' variance, or `NULL`.
#' @param pop_subdomains,smp_subdomains Strings: the columns of a second random effect, nested in
#'   the area. Estimates are then for the subdomains, unless `aggregate_to` names other domains. For
#'   a survey's clusters that the census lacks, give `smp_subdomains` alone.
#' @param higher_levels A character vector: columns of the census that group the domains into
#'   regions, to estimate in the same run. `".all"` is the whole census. See [at_level()].
#' @param shrink_variance A flag: whether to shrink the coefficients of `variance` towards 0.
#' @param ... povmap's arguments for nlme. `nlme_method = "ML"` estimates the variances by maximum
#'   likelihood. `nlme_maxiter`, `nlme_msmaxiter`, `nlme_tolerance`, `nlme_mstol`, `nlme_opt`,
#'   `nlme_optimmethod` and `nlme_returnobject` have no effect.
#'
#' @section Indicators:
#' [saekit_indicators] defines them. Quantiles are R's type 7, or with `pop_weights` the first
#' value at which the weights reach the share.
#'
#' Means, totals and poverty measures are integrated, so `seed` and `L` do not affect them. The
#' others are integrated too in areas of several thousand units, and simulated in the rest.
#'
#' @section Errors:
#' Each replicate draws a census and a survey from the fitted model, fits the model again (lambda
#' included), and compares its predictions with that census's true values. A `threshold` function
#' is applied to the replicate's survey for the prediction, and to its whole census for the true
#' values. That reads the census twice and holds a few numbers for each of its units, so give a
#' number for a census that does not fit in memory. Give one too for a census that covers only part
#' of the survey's country, whose own line would count as the true one. From 80,000 units
#' on, the function gets 20,000 values that stand in for the census, if in five replicates these
#' give nearly the line that all units give.
#'
#' What is known of the replicates' random numbers takes most of the chance out of the MSEs and
#' intervals, and leaves their mean as it is. At the default `B`, another seed moves an RMSE by
#' under 2% as a rule. It is about 5% for higher levels, for the other families and for the wild
#' bootstrap.
#'
#' Intervals add quantiles of the replicates' errors to the estimate, on the arcsine scale for rates
#' and the log scale for positive figures, so they are skewed and stay within range. They are then
#' widened by what the [misfit check][saekit_misfit] finds.
#'
#' @section Flexible errors:
#' The coefficients, and the variances in `$model`, are those of the normal fit. From its residuals
#' the model then learns:
#'
#' * each area's effect, by an estimator that limits the pull of outliers;
#' * each area's spread (`$model$spreads`), shrunk towards the common one;
#' * the errors' shape (`$model$error_quantiles`), which stays normal unless it clearly is not.
#'
#' The bootstrap also draws the variances of the effects and of the spreads from their posteriors,
#' so the intervals allow for their uncertainty. Unless the call has a `transformation`, `lambda`,
#' `interval` or `shift`, Box-Cox gives way to `"log.shift"` where that fits clearly better, or
#' where a negative lambda would make the mean infinite. With `boot_type = "wild"`, residuals give
#' only the size of errors.
#'
#' @section Area means:
#' A first fit gives \eqn{\beta}. Each area's unweighted mean of \eqn{x'\beta} over its census rows
#' then enters a second fit as `(Area mean)`. That reads the census twice, and helps most in areas
#' without a sample. A sampled area that the census lacks gets its sample's mean.
#' [predict()][predict.saekit_ebp] takes the means from the census that it is given, which must
#' therefore hold whole areas.
#'
#' @section Rates and zeros:
#' `family = "binomial"` fits the logistic mixed model by adaptive quadrature, and gives the
#' empirical best predictor (Hobza and Morales 2016). Its indicators are `"Mean"`, the rate, and
#' `"Total"`. Of two categories the second counts as 1. It takes no `transformation`, `shift`,
#' `errors`, `variance` or wild bootstrap.
#'
#' `family = "two_part"` fits that model to whether the response is above 0, and the usual model to
#' the positive amounts. The two area effects may be correlated. All other arguments about the fit
#' apply to the amount. Amounts that start well above 0 give Box-Cox a negative lambda and an
#' infinite mean, so unless `transformation` is given they get `"log.shift"`. `"Quintile_Share"` is
#' `NA` where over 15% of zeros are expected, or in a small domain where chance alone can leave the
#' poorest fifth with nothing.
#'
#' @section Subdomains:
#' `smp_subdomains` adds an effect for each subdomain within each area (Marhuenda et al. 2017), in
#' every family. With `pop_subdomains`, the census's units get their own subdomain's effect.
#' Without, the survey's clusters only make its sample count for less, and an area is taken to hold
#' many clusters. `aggregate_to` may name the areas. Here, under `variance` and in a logistic part,
#' the bootstrap allows for the uncertainty of the area variance.
#'
#' @section Unequal variances:
#' Under `variance`, the log of a unit error's variance is linear in those terms, on the model's
#' scale. In the census it is kept within the survey's range, widened by a factor of e on each side.
#'
#' @section Benchmarking:
#' `"Mean"`, `"Total"` and the indicators that depend on a poverty line can be benchmarked.
#' The results are further columns, `<name>_bench`. A rate that would leave \[0, 1\] stops at the
#' bound, and the other domains make up the difference. In the bootstrap the survey's figures are
#' estimated again in each replicate. Given figures are taken as exact, so each replicate is
#' benchmarked to its own census's true figure.
#'
#' The survey's figures leave out its units in areas that the census lacks. Their weights must count
#' what the census counts: with household sizes as `pop_weights`, give `benchmark_weights` that are
#' the sampling weights times those sizes.
#'
#' @return A [result][saekit_result] of class `c("saekit_ebp", "saekit")`.
#' @references
#' Guadarrama, M., Molina, I. and Rao, J. N. K. (2018). Small area estimation of general parameters
#' under complex sampling designs. *Computational Statistics and Data Analysis*, 121, 20-40.
#'
#' Hobza, T. and Morales, D. (2016). Empirical best prediction under unit-level logit mixed models.
#' *Journal of Official Statistics*, 32, 661-692.
#'
#' Marhuenda, Y., Molina, I., Morales, D. and Rao, J. N. K. (2017). Poverty mapping in small areas
#' under a twofold nested error regression model. *Journal of the Royal Statistical Society A*, 180,
#' 1111-1136.
#'
#' Molina, I. and Rao, J. N. K. (2010). Small area estimation of poverty indicators. *Canadian
#' Journal of Statistics*, 38, 369-385.
#'
#' Rojas-Perilla, N., Pannier, S., Schmid, T. and Tzavidis, N. (2020). Data-driven transformations
#' in small area estimation. *Journal of the Royal Statistical Society A*, 183, 121-148.
#' @seealso [estimators()] for the table, and [predict.saekit_ebp()] for another census.
#' @examples
#' fit <- ebp(
#'   income ~ urban + hh_size + education + employment + assets,
#'   pop_data = example_census, pop_domains = "district",
#'   smp_data = example_survey, smp_domains = "district",
#'   threshold = 6000, MSE = TRUE, B = 50
#' )
#' head(estimators(fit, "Head_Count", CV = TRUE, CI = TRUE))
#' @export
ebp <- function(fixed, pop_data, pop_domains, smp_data, smp_domains, L = NULL, threshold = NULL,
                transformation = "box.cox", interval = "default", MSE = FALSE, B = 200, seed = 123,
                boot_type = "parametric", parallel_mode = NULL,
                cpus = getOption("saekit.cpus", 2), custom_indicator = NULL, na.rm = FALSE,
                weights = NULL, pop_weights = NULL, aggregate_to = NULL,
                weights_type = "Guadarrama", benchmark = NULL, benchmark_type = "ratio",
                benchmark_level = NULL, benchmark_weights = NULL, rescale_weights = FALSE,
                indicators = NULL, lambda = NULL, lambda_method = "reml", shift = NULL,
                unit_id = NULL, level = 0.95, checkpoint = NULL, errors = "normal",
                misfit = NULL, area_means = FALSE, family = "gaussian", variance = NULL,
                pop_subdomains = NULL, smp_subdomains = NULL, higher_levels = NULL, ...,
                shrink_variance = TRUE) {
  if (identical(family, "binomial") && missing(transformation)) transformation <- "no"
  settings <- unit_settings(
    transformation, interval, lambda, shift, lambda_method, weights_type, rescale_weights,
    likelihood = nlme_likelihood(...), errors = errors, area_means = area_means, family = family,
    shrink_variance = shrink_variance
  )
  check_binomial_model(settings, variance)
  options <- prediction_options(
    pop_domains = pop_domains, L = L, threshold = threshold, MSE = MSE, B = B, seed = seed,
    boot_type = boot_type, cpus = cpus, custom_indicator = custom_indicator, na.rm = na.rm,
    pop_weights = pop_weights, aggregate_to = aggregate_to, benchmark = benchmark,
    benchmark_type = benchmark_type, benchmark_level = benchmark_level,
    benchmark_weights = benchmark_weights, unit_id = unit_id, level = level,
    indicators = indicators %||% family_indicators(settings$family), checkpoint = checkpoint,
    misfit = misfit, pop_subdomains = pop_subdomains, higher_levels = higher_levels
  )
  survey <- prepare_survey(
    fixed, smp_data, smp_domains, weights, na.rm, unit_id,
    extra = survey_columns(options), family = settings$family, subdomains = smp_subdomains,
    variance = variance
  )
  check_model_options(survey, settings, options)
  warn_no_effect(
    unused_by_fit(settings, weights), unused_options(options),
    unused_by_family(survey, settings, options)
  )
  check_survey_slips(survey, settings)
  if (missing(transformation)) settings <- choose_transformation(survey, settings)
  survey <- with_area_means(survey, settings, pop_data, options)
  fit <- fit_unit_model(survey, settings)
  result <- predict_census("ebp", survey, fit, pop_data, options, match.call())
  result$framework$captured <- captured_by(survey$fixed, formula_env(fixed), names(survey$data))
  result
}

# Of povmap's arguments for nlme, only the likelihood changes the answer.
nlme_likelihood <- function(...) {
  given <- list(...)
  known <- paste0("nlme_", c(
    "method", "maxiter", "msmaxiter", "tolerance", "mstol", "opt", "optimmethod", "returnobject"
  ))
  check_argument_names(rlang::names2(given), known, "ebp", names(formals(ebp)))
  tolower(check_choice(given[["nlme_method"]] %||% "REML", c("REML", "ML"), arg = "nlme_method"))
}

#' Direct estimates from a survey alone
#'
#' Estimates means, poverty, inequality and quantiles in each domain from that domain's own sampled
#' units, with design-based variances. [combine_data()] takes the result on to [fh()] or [fh_mi()].
#'
#' @section Variances:
#' * `"naive"` draws units, or whole `clusters`, with replacement within each stratum.
#' * `"calibrate"` does the same, then rakes each replicate's weights to `totals` (Alfons and Templ
#'   2013). The estimates themselves use the weights as they are.
#' * `"rao_wu"` draws one cluster fewer than each stratum has and rescales the weights (Rao, Wu and
#'   Yue 1992). Unlike the naive bootstrap, it is unbiased for a total however few clusters a
#'   stratum has. It applies the finite population correction of a one-stage `survey` design. With
#'   more stages it takes the clusters as drawn with replacement, which errs on the high side.
#' * `"replicate"` uses supplied replicate weights. A replicate design from `survey` keeps its own
#'   variance formula, so the result equals that of `survey::svyby()`. As there, the formula is not
#'   adjusted for replicates that miss a domain.
#'
#' A *stratum* with one cluster shows no variation. By default such strata are merged with each
#' other or, if there is only one, with the stratum that has fewest clusters. This overstates the
#' variance a little, and comes with a warning.
#'
#' A *domain* whose sample is one unit or one cluster has no estimable variance. It gets `NA`, with
#' a warning, where resampling would give a misleading 0. A replicate that misses a domain is left
#' out of that domain's variance. [smooth_variance()] gives such domains a variance.
#'
#' Intervals use Student's t with one degree of freedom fewer than the domain has clusters, on the
#' logit scale for shares and the log scale for positive figures. That of `Head_Count` is Wilson's,
#' so it has a width even where no sampled unit is poor; with few clusters it errs on the wide side.
#' On the log scale, the upper bound is at most 6.4 symmetric margins above the estimate.
#'
#' @section Imputed surveys:
#' Each imputation is estimated by itself, and the results are pooled by Rubin's rules (Runge 2023,
#' equations 2.8 and 2.9). A poverty line that depends on the data is computed in each imputation.
#'
#' @param y A string: the column of the target variable, such as income.
#' @param smp_data A data frame; a design or replicate-weight design from the `survey` package; or
#'   multiple imputations of these, as a list, a `mice` result or a `mitools` list.
#' @param smp_domains A string: the column of the domains.
#' @param weights A string or `NULL`: the column of the sampling weights. A `survey` design brings
#'   its own weights, strata and clusters.
#' @param design A string or `NULL`: the column of the strata.
#' @param threshold The poverty line: a number, or a `function(y, weights)` that is applied again in
#'   each replicate. `NULL` is 60% of the weighted median, and is held fixed in the replicates.
#' @param var A logical: whether to estimate variances and confidence intervals. Without them, the
#'   arguments about resampling and calibration have no effect.
#' @param boot_type A string: `"naive"`, `"calibrate"`, `"rao_wu"` or `"replicate"`. `NULL` takes
#'   `"replicate"` where there are replicate weights, `"rao_wu"` for a `survey` design or
#'   `clusters`, and otherwise `"naive"`.
#' @param B An integer: the number of bootstrap replicates. It has no effect on replicate weights.
#' @param seed An integer, or `NULL` for a fresh seed. R's own random numbers are not touched.
#' @param X_calib A numeric matrix with a row for each row of `smp_data`: the calibration variables,
#'   for `"calibrate"` and optionally for `"rao_wu"`.
#' @param totals A numeric vector: the population totals of the columns of `X_calib`, by name or in
#'   their order. `NULL` takes their weighted sums.
#' @param custom_indicator A named list of functions of `y` and, optionally, `weights` and
#'   `threshold`. Each gets a domain's units in ascending order, and returns one number.
#' @param na.rm A logical: whether to drop rows with missing values. If not, they are an error.
#' @param indicators A character vector: the indicators to compute. `NULL` gives `Mean`,
#'   `Head_Count`, `Poverty_Gap`, `Gini`, `Quintile_Share`, `Quantile_10`, `Quantile_25`, `Median`,
#'   `Quantile_75` and `Quantile_90`. There are also `"Poverty_Severity"`, `"Total"` and any
#'   `"Quantile_<percent>"`. Quantiles follow the step rule, with or without weights.
#' @param clusters A string or `NULL`: the column of the primary sampling units. Codes may repeat
#'   between strata.
#' @param replicate_weights A character vector of columns, a numeric matrix, or `NULL`: the full
#'   weights of each bootstrap replicate. For jackknife or balanced replicates, pass a
#'   `survey::svrepdesign()` as `smp_data`. With them, `design` and `clusters` only count each
#'   domain's clusters, which are otherwise inferred from the replicates.
#' @param single_cluster A string: what to do with a stratum that has one cluster. `"merge"` it with
#'   others, take it as selected with `"certainty"` so that it adds no variance, or raise an
#'   `"error"`.
#' @param gini A string: `"plain"`, or `"bias_reduced"` for the estimator of Fabrizi and Trivisano
#'   (Runge 2023, equation 5.2), which reduces the downward bias in small samples.
#' @param pareto A string: the treatment of top outliers, which needs `laeken`. A Pareto
#'   distribution is fitted above Van Kerm's threshold in the whole survey, and values beyond its
#'   99th percentile are outliers. `"shrink"` lowers them to that percentile, `"replace"` draws
#'   them anew from the distribution, and `"no"` leaves them. Every indicator and every replicate
#'   uses the treated values.
#' @param level A number between 0 and 1: the coverage of the intervals.
#' @param cpus An integer: the number of threads. R functions in `threshold` or `custom_indicator`
#'   limit it to one. Results do not depend on it.
#'
#' @return A [saekit_result] of class `saekit_direct`, with the estimates in `$ind`, their variances
#'   in `$MSE`, and:
#'   * `$domains`: each domain's `sample_size`, `weight` and `clusters`; `effective_size`, which is
#'     Kish's \eqn{(\sum w)^2 / \sum w^2}; and `effective_size_head_count`, which also allows for
#'     the correlation of poverty within clusters.
#'   * `$successful_bootstraps`: the replicates behind each variance, domains by indicators.
#'   * `$pareto`: the fitted tail's `scale` and `shape`, and the number of `outliers`.
#'   * For imputed surveys, `$imputations` (the `ind`, `MSE` and `domains` of each) and
#'     `$missing_share`, the share of each variance that is due to the missing data.
#'
#' @references
#' Alfons, A. and Templ, M. (2013). Estimation of social exclusion indicators from complex surveys:
#' the R package laeken. *Journal of Statistical Software*, 54(15).
#'
#' Rao, J. N. K., Wu, C. F. J. and Yue, K. (1992). Some recent work on resampling methods for
#' complex surveys. *Survey Methodology*, 18, 209-217.
#'
#' Runge, M. (2023). *Strategies for Multiply Imputed Survey Data and Modeling in the Context of
#' Small Area Estimation*. Dissertation, Freie Universitaet Berlin. Chapters 2 and 5.
#'
#' @examples
#' regions <- direct(
#'   "income", example_survey, "region",
#'   weights = "weight", design = "stratum", clusters = "cluster", threshold = 6000, var = TRUE
#' )
#' estimators(regions, "Head_Count", CV = TRUE, CI = TRUE)
#' regions$domains
#' @export
direct <- function(y, smp_data, smp_domains, weights = NULL, design = NULL, threshold = NULL,
                   var = FALSE, boot_type = NULL, B = 200, seed = 123, X_calib = NULL,
                   totals = NULL, custom_indicator = NULL, na.rm = FALSE, indicators = NULL,
                   clusters = NULL, replicate_weights = NULL, single_cluster = "merge",
                   gini = "plain", pareto = "no", level = 0.95,
                   cpus = getOption("saekit.cpus", 2)) {
  columns <- list(
    y = check_string(y), smp_domains = check_string(smp_domains),
    weights = check_string(weights, allow_null = TRUE),
    design = check_string(design, allow_null = TRUE),
    clusters = check_string(clusters, allow_null = TRUE)
  )
  indicators <- check_indicators(indicators)
  options <- list(
    indicators = indicators, custom = check_custom_indicator(custom_indicator, indicators),
    threshold = check_threshold(threshold), var = check_flag(var), seed = check_seed(seed),
    bias_reduced = check_choice(gini, c("plain", "bias_reduced")) == "bias_reduced",
    pareto = check_choice(pareto, c("no", "shrink", "replace")),
    single_cluster = check_choice(single_cluster, c("merge", "certainty", "error")),
    level = check_level(level), cpus = check_cpus(cpus), boot_type = boot_type, B = B,
    X_calib = X_calib, totals = totals, na.rm = check_flag(na.rm)
  )

  runs <- map_imputations(as_imputations(smp_data), function(data) {
    survey <- read_direct_survey(data, columns, replicate_weights, options)
    estimate_direct(survey, options)
  })
  pooled <- if (length(runs) == 1) runs[[1]] else pool_direct(runs)
  report_direct(pooled, options)
  direct_result(pooled, options, match.call())
}

# The figures of one complete survey, as matrices of domains by indicators.
estimate_direct <- function(survey, options) {
  if ("Total" %in% options$indicators && is.null(survey$framework$weights)) {
    stop_saekit("The indicator {.val Total} needs sampling {.arg weights}.", "argument")
  }
  plan <- if (options$var) resampling_plan(survey, options)

  rule <- if (is.function(options$threshold)) threshold_rule(options$threshold)
  threshold <- if (is.null(rule)) options$threshold else rule(survey$y, survey$weights)
  threshold <- threshold %||% default_direct_threshold(survey, options)
  calls_r <- !is.null(rule) || length(options$custom) > 0
  runner <- new_runner(if (calls_r) 1 else options$cpus)
  core <- call_core(core_direct(survey, options, threshold, rule, plan, runner))

  names <- list(survey$labels, c(options$indicators, names(options$custom)))
  shape <- function(x) {
    if (!is.null(x)) matrix(replace(x, !is.finite(x), NA), length(names[[1]]), dimnames = names)
  }
  run <- list(
    estimate = shape(core$estimate), threshold = threshold, pareto = survey$pareto,
    domains = describe_direct_domains(survey, threshold), framework = survey$framework
  )
  if (options$var) {
    report_failed_calibrations(core$drawn, plan$B)
    run$enumerated <- tabulate(survey$domain[survey$fraction < 1], length(survey$labels)) == 0
    run$lone <- run$domains$clusters == 1 & !run$enumerated
    run$variance <- shape(core$variance)
    run$variance[run$lone, names[[2]] != "Total"] <- NA
    run$usable <- shape(core$usable)
    run$df <- array(pmax(run$domains$clusters - 1, 1), dim(run$estimate))
    run$method <- list(boot_type = plan$type, B = plan$B)
  }
  run
}

threshold_rule <- function(threshold) {
  arguments <- as.list(formals(args(threshold)))
  required <- setdiff(names(Filter(rlang::is_missing, arguments)), "...")
  if ("weights" %in% names(arguments)) {
    function(y, weights) apply_threshold(threshold, y, weights = weights)
  } else if (length(required) > 1) {
    function(y, weights) apply_threshold(threshold, y, weights)
  } else {
    function(y, weights) apply_threshold(threshold, y)
  }
}

has_poverty_measure <- function(options) {
  any(poverty_measures %in% options$indicators)
}

default_direct_threshold <- function(survey, options) {
  line <- 0.6 * call_core(core_indicators("Median", survey$y, survey$weights, 0))
  if (line <= 0 && has_poverty_measure(options)) {
    stop_saekit(c(
      "The median of {.field {survey$framework$response}} is not positive, so it gives no poverty
       line.",
      i = "Set {.arg threshold}, or choose {.arg indicators} that need none."
    ), "threshold")
  }
  line
}

report_direct <- function(run, options) {
  if (is.null(options$threshold) && (has_poverty_measure(options) || length(options$custom) > 0)) {
    inform_saekit(
      "The poverty line is 60% of the survey's median: {format(run$threshold)}.", "threshold"
    )
  }
  undefined <- is.na(run$estimate)
  if (any(undefined)) {
    warn_saekit(c(
      "{.field {colnames(undefined)[colSums(undefined) > 0]}} {?is/are} undefined, and so
       {.code NA}, in {list_values(run$domains$Domain[rowSums(undefined) > 0])}.",
      i = "A ratio needs incomes other than 0, and the bias-reduced Gini needs two units."
    ), "undefined_indicator")
  }
  if (!options$var) {
    return(invisible())
  }
  if (any(run$lone)) {
    warn_saekit(c(
      "The sample of {sum(run$lone)} domain{?s} is one unit or one cluster, so the variance is
       {.code NA}: {list_values(run$domains$Domain[run$lone])}.",
      i = "{.fn smooth_variance} can supply variances for an area-level model."
    ), "no_variance")
  }
  short <- rowSums(run$usable < max(run$usable) & !undefined & !run$lone) > 0
  if (any(short)) {
    inform_saekit(c(
      "In {sum(short)} domain{?s}, some replicates gave no estimate and were left out.",
      i = "{.code $successful_bootstraps} counts those that remain."
    ), "bootstrap")
  }
}

direct_result <- function(run, options, call) {
  labels <- rownames(run$estimate)
  as_table <- function(x) if (!is.null(x)) domain_table(x, labels)
  intervals <- if (options$var) {
    c(list(level = options$level), lapply(direct_intervals(run, options), as_table))
  }
  framework <- c(
    run$framework,
    list(threshold = run$threshold, indicator_names = colnames(run$estimate))
  )
  new_result(
    "direct",
    ind = as_table(run$estimate), MSE = as_table(run$variance), CI = intervals,
    domains = run$domains, framework = framework, call = call, method = run$method,
    successful_bootstraps = run$usable, pareto = run$pareto,
    missing_share = as_table(run$missing_share),
    imputations = if (!is.null(run$runs)) {
      lapply(run$runs, function(one) {
        list(ind = as_table(one$estimate), MSE = as_table(one$variance), domains = one$domains)
      })
    }
  )
}

domain_table <- function(values, labels) {
  data.frame(Domain = factor(labels, labels), values, row.names = NULL, check.names = FALSE)
}

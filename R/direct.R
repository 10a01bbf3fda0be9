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
#'   stratum has.
#' * `"replicate"` uses supplied replicate weights, which may be negative. A replicate design from
#'   `survey` keeps its own variance formula, so the result equals that of `survey::svyby()`. As
#'   there, the formula is not adjusted for replicates that miss a domain.
#' * `HT = TRUE` is povmap's Horvitz-Thompson approximation, \eqn{\sum w (w - 1) y^2 / (\sum w)^2},
#'   for means, totals and poverty measures. It ignores clusters, and takes each domain's size as
#'   known, which overstates the variance of a mean.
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
#' On the log scale, the upper bound is at most 6.4 symmetric margins above the estimate. A custom
#' indicator counts as a share, or as positive, if it is so in every domain and replicate.
#'
#' @section Designs of the survey package:
#' `"rao_wu"` follows all that a `survey::svydesign()` describes: every stage with its finite
#' population correction, certain clusters, `pps = "brewer"`, calibration, post-stratification and
#' raking, and subsets of these. As `B` grows, a total's variance tends to that of
#' `survey::svyby()`. So does a mean's, unless few clusters carry the domain's weight: `survey`
#' linearises the ratio and the bootstrap does not, and a message names the domains in which the
#' two standard errors are over 10% apart. With `B = 200`, the bootstrap's own noise is about 5%.
#'
#' With later stages, unequal sampling fractions or calibration, the replicates' weights are held in
#' memory, `B` for each row. For means, totals and poverty measures they then move half as far, and
#' the variance is scaled back, which brings it closer to the linearised one.
#'
#' A quantile's variance is that of its replicates, and not Woodruff's as in
#' `survey::svyquantile()`. Jackknife replicates give a poor one, and a message says so.
#'
#' Designs of two phases, those with joint inclusion probabilities (such as `pps = HR()`) and those
#' with negative weights are refused. Calibration within clusters is not followed, with a warning.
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
#' @param threshold The poverty line: a number; a named vector of several; the name of a column,
#'   with a line for each unit; or a `function(y, weights)` that is applied again in each replicate.
#'   `NULL` is 60% of the weighted median, and is held fixed in the replicates. See
#'   [saekit_indicators].
#' @param var A logical: whether to estimate variances and confidence intervals. Without them, the
#'   arguments about resampling and calibration have no effect.
#' @param boot_type A string: `"naive"`, `"calibrate"`, `"rao_wu"` or `"replicate"`. `NULL` takes
#'   `"replicate"` where there are replicate weights, `"rao_wu"` for a `survey` design or
#'   `clusters`, and otherwise `"naive"`.
#' @param B An integer: the number of bootstrap replicates. It has no effect on replicate weights.
#' @param seed An integer, or `NULL` for a fresh seed. R's own random numbers are not touched.
#' @param X_calib A numeric matrix with a row for each row of `smp_data`: the calibration variables,
#'   for `"calibrate"` and optionally for `"rao_wu"`. A calibrated design brings its own.
#' @param totals A numeric vector: the population totals of the columns of `X_calib`, by name or in
#'   their order. `NULL` takes their weighted sums.
#' @param custom_indicator A named list of functions of `y` and, optionally, `weights` and
#'   `threshold`. Each gets a domain's units in ascending order, and returns one number. See also
#'   [mean_of()].
#' @param na.rm A logical: whether to drop rows with missing values. If not, they are an error.
#' @param indicators A character vector: the indicators to compute. `NULL` gives `Mean`,
#'   `Head_Count`, `Poverty_Gap`, `Gini`, `Quintile_Share`, `Quantile_10`, `Quantile_25`, `Median`,
#'   `Quantile_75` and `Quantile_90`. [saekit_indicators] lists the others, of which `"Total"` and
#'   `"Poor"` need `weights`. Quantiles follow the step rule, with or without weights.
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
#' @param HT A logical: whether `var` takes the Horvitz-Thompson approximation, and no bootstrap.
#'
#' @return A [saekit_result] of class `saekit_direct`, with the estimates in `$ind`, their variances
#'   in `$MSE`, and:
#'   * `$domains`: each domain's `sample_size`, `weight` and `clusters`; `effective_size`, which is
#'     Kish's \eqn{(\sum w)^2 / \sum w^2}; and `effective_size_head_count`, which also allows for
#'     the correlation of poverty within clusters. `code` is the domain as `smp_data` holds it.
#'     With several poverty lines that size is the first's, and each has its own under its name.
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
                   cpus = getOption("saekit.cpus", 2), HT = FALSE) {
  columns <- list(
    y = check_string(y), smp_domains = check_string(smp_domains),
    weights = check_string(weights, allow_null = TRUE),
    design = check_string(design, allow_null = TRUE),
    clusters = check_string(clusters, allow_null = TRUE),
    threshold = line_column(check_threshold(threshold))
  )
  indicators <- check_indicators(indicators)
  check_custom_indicator(custom_indicator, indicators)
  targets <- lay_out_targets(indicators, custom_indicator, threshold)
  targets["custom"] <- list(check_custom_indicator(targets$custom, taken = NULL))
  options <- list(
    indicators = indicators, targets = targets,
    threshold = threshold, var = check_flag(var), seed = check_seed(seed),
    bias_reduced = check_choice(gini, c("plain", "bias_reduced")) == "bias_reduced",
    pareto = check_choice(pareto, c("no", "shrink", "replace")),
    single_cluster = check_choice(single_cluster, c("merge", "certainty", "error")),
    level = check_level(level), cpus = check_cpus(cpus), boot_type = boot_type, B = B,
    X_calib = X_calib, totals = totals, na.rm = check_flag(na.rm),
    HT = check_flag(HT), chosen = chosen_variance_arguments(environment())
  )
  if (!options$var) {
    unused <- intersect(options$chosen, c("X_calib", "totals", "replicate_weights", "HT"))
    report_no_effect(unused, "without {.code var = TRUE}")
  } else if (options$HT) {
    unused <- setdiff(options$chosen, c("HT", "replicate_weights"))
    report_no_effect(unused, "with {.code HT = TRUE}, which needs only the weights")
  }

  runs <- map_imputations(as_imputations(smp_data), function(data) {
    survey <- read_direct_survey(data, columns, replicate_weights, options)
    estimate_direct(survey, options)
  })
  pooled <- if (length(runs) == 1) runs[[1]] else pool_direct(runs)
  report_direct(pooled, options)
  direct_result(pooled, options, match.call())
}

# The arguments about variances that differ from their defaults in the `frame` of direct().
chosen_variance_arguments <- function(frame) {
  names <- c(
    "design", "boot_type", "B", "X_calib", "totals", "clusters", "replicate_weights",
    "single_cluster", "HT"
  )
  given <- Filter(Negate(is.null), mget(names, frame))
  Filter(function(name) !isTRUE(all.equal(formals(direct)[[name]], given[[name]])), names(given))
}

# The figures of one complete survey, as matrices of domains by indicators.
estimate_direct <- function(survey, options) {
  totals <- intersect(options$indicators, total_measures)
  if (length(totals) > 0 && is.null(survey$framework$weights)) {
    stop_saekit("The indicator{?s} {.val {totals}} need{?s/} sampling {.arg weights}.", "argument")
  }
  plan <- if (options$var && !options$HT) resampling_plan(survey, options)

  rule <- if (is.function(options$threshold)) threshold_rule(options$threshold)
  options$targets <- with_survey_lines(options$targets, survey, rule %||% options$threshold)
  check_target_lines(options$targets, survey$y, survey$framework$response)
  if (survey$y[[1]] <= 0) {
    count <- format_count(sum(survey$y <= 0))
    warn_left_out_of_logs(options$indicators, paste("the survey has", count))
  }
  figures <- direct_figures(survey, options, rule, plan)
  run <- list(
    estimate = figures$estimate, threshold = options$targets$threshold, pareto = survey$pareto,
    domains = describe_direct_domains(survey, options$targets), framework = survey$framework,
    has_negative = survey$y[[1]] < 0
  )
  if (!options$var) {
    return(run)
  }
  run$df <- array(pmax(run$domains$clusters - 1, 1), dim(run$estimate))
  c(run, if (options$HT) {
    poisson_precision(run, survey, options)
  } else {
    replicate_precision(run, figures, survey, plan, options)
  })
}

with_survey_lines <- function(targets, survey, threshold) {
  if (!is.null(targets$line_column)) {
    targets$unit_lines <- survey$lines
    return(targets)
  }
  lines <- if (is.function(threshold)) threshold(survey$y, survey$weights) else threshold
  lines <- lines %||% (0.6 * call_core(core_indicators("Median", survey$y, survey$weights, 0)))
  targets$threshold <- stats::setNames(as.double(lines), names(lines))
  targets
}

# The core's matrices of domains by indicators, and the count of replicates `drawn`.
direct_figures <- function(survey, options, rule, plan) {
  compute <- function(targets, sums) {
    targets$bias_reduced <- options$bias_reduced
    plan <- stepped_plan(plan, survey$weights, sums)
    runner <- new_runner(if (!is.null(rule) || length(targets$custom) > 0) 1 else options$cpus)
    core <- call_core(core_direct(survey, targets, rule, plan, runner))
    names <- list(survey$labels, target_names(targets))
    figures <- lapply(core[names(core) != "drawn"], function(x) {
      matrix(replace(x, !is.finite(x), NA), length(survey$labels), dimnames = names)
    })
    if (!is.null(plan)) figures$variance <- figures$variance / plan$step^2
    c(figures, list(drawn = core$drawn))
  }
  figures <- compute(options$targets, sums = FALSE)
  sums <- intersect(options$indicators, additive_indicators)
  if (!is.null(plan$staged) && length(sums) > 0) {
    targets <- lay_out_targets(sums, NULL, options$threshold)
    targets[c("threshold", "unit_lines")] <- options$targets[c("threshold", "unit_lines")]
    again <- compute(targets, sums = TRUE)
    figures$variance[, targets$indicators] <- again$variance
    figures$usable[, targets$indicators] <- again$usable
  }
  figures
}

# The fields that replicates add to a `run` of estimate_direct().
replicate_precision <- function(run, figures, survey, plan, options) {
  report_failed_calibrations(figures$drawn, plan$B)
  enumerated <- tabulate(survey$domain[!survey$certain], length(survey$labels)) == 0
  lone <- run$domains$clusters == 1 & !enumerated
  is_total <- options$targets$measures[colnames(figures$variance)] %in% total_measures
  figures$variance[lone, !is_total] <- NA
  # With fewer replicates, their noise outweighs the curvature.
  if (survey$from_design && plan$type == "rao_wu" && plan$B >= 100) {
    report_curvature(survey, plan, lone, options$cpus)
  }
  list(
    variance = figures$variance, usable = figures$usable, lone = lone, enumerated = enumerated,
    # Negative weights can take even a rate out of its range.
    extremes = if (min(plan$weights, 0) == 0) rbind(figures$lowest, figures$highest),
    method = list(boot_type = plan$type, B = plan$B)
  )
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

report_direct <- function(run, options) {
  if (is.null(options$threshold) && !all(is.na(options$targets$line))) {
    inform_saekit(
      "The poverty line is 60% of the survey's median: {format(run$threshold)}.", "threshold"
    )
  }
  undefined <- is.na(run$estimate)
  options$targets$threshold <- run$threshold
  undefined[, undefined_columns(options$targets)] <- FALSE
  if (any(undefined)) {
    warn_saekit(c(
      "{.field {colnames(undefined)[colSums(undefined) > 0]}} {?is/are} undefined, and so
       {.code NA}, in {list_values(run$domains$Domain[rowSums(undefined) > 0])}.",
      i = "A ratio needs incomes other than 0, and the bias-reduced Gini needs two units."
    ), "undefined_indicator")
  }
  if (!options$var || options$HT) {
    return(invisible())
  }
  if (any(run$lone)) {
    warn_saekit(c(
      "The sample of {sum(run$lone)} domain{?s} is one unit or one cluster, so the variance is
       {.code NA}: {list_values(run$domains$Domain[run$lone])}.",
      i = "{.fn smooth_variance} can supply variances for an area-level model."
    ), "no_variance")
  }
  short <- rowSums(run$usable < max(run$usable) & !is.na(run$estimate) & !run$lone) > 0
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
    list(
      threshold = options$targets$line_column %||% run$threshold,
      indicator_names = colnames(run$estimate), measures = options$targets$measures
    )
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

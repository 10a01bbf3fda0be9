#' Area means from a census known only in aggregate
#'
#' Estimates each area's mean under a transformed nested-error model from the area's size and the
#' means and covariance matrix of its covariates (Würz, Schmid and Tzavidis 2022). Transforming a
#' mean back from the log scale needs the whole distribution of x'beta in the area. Its shape is
#' estimated from the survey by a kernel density estimate, and its mean and variance come from the
#' aggregates.
#'
#' @section Methods:
#' | `method` | Equation | Corrects for the errors | Corrects for the covariates | Needs |
#' |---|---|---|---|---|
#' | `"bc_agg"` | (10) | yes | by the density estimate | `pop_mean`, `pop_cov` |
#' | `"bc_naive_agg"` | (7) | yes | no | `pop_mean` |
#' | `"naive_agg"` | (9) | no | no | `pop_mean` |
#' | `"bc"` | (6) | yes | exactly | `pop_data` |
#' | `"naive"` | (5) | no | exactly | `pop_data` |
#'
#' Each correction that is left out biases the mean downwards. All but `"bc_agg"` keep the sampled
#' units' own values. With `transformation = "no"` there is nothing to correct: every method gives
#' the predictor of Battese, Harter and Fuller, equation (3), and `pop_cov` is not needed. Given
#' `pop_data`, any method works and the aggregates are computed from it.
#'
#' The density estimate uses the Epanechnikov kernel, the Sheather-Jones bandwidth and the survey's
#' `weights`. It suits models with at least one continuous covariate. Smoothing adds to the variance
#' of x'beta, and so inflates every mean: by 8% where its standard deviation is 0.9 and an area has
#' 40 sampled units. A warning says so from 2%, and `rescale_density` takes it out. A sample seldom
#' shows all of a long upper tail of x'beta, so the means can then be too low. A rare
#' category with a large effect can throw an area's density far off, and a warning lists such areas.
#'
#' @section Aggregates:
#' Areas and covariates are matched by name, and others are ignored. Names are those of
#' [model.matrix()], such as `age`, `I(age^2)`, `educationprimary` and `age:urban`;
#' [census_aggregates()] writes them. As in saeTrafo, a factor with two levels may appear under its
#' own name, which then stands for its second level in the survey.
#'
#' @section Bootstrap:
#' The parametric bootstrap of the paper's section 4 refits the model, the log-shift parameter and
#' the densities in each replicate. The paper's true value is an area's expected mean if x'beta is
#' normal. Here it is the mean of the area's own units, the sampled ones among them, and x'beta
#' keeps its shape. That is exact with `pop_data`. With aggregates, the shape is predicted from the
#' area's sample and the whole survey, and each replicate draws the error of that prediction. Under
#' a logarithm this needs `pop_cov` for every method.
#'
#' The MSE includes a method's bias, and the interval makes up for it, so that of a naive method
#' lies almost wholly above its estimate. By default the intervals are then widened by what the
#' [misfit check][saekit_misfit] finds.
#'
#' @inheritParams ebp
#' @param pop_area_size A numeric vector of the areas' sizes, named after the areas. Results follow
#'   its order.
#' @param pop_mean A list, named after the areas, of named numeric vectors of the covariates' means;
#'   or a matrix or data frame with the areas as row names.
#' @param pop_cov A list, named after the areas, of the covariates' covariance matrices.
#' @param smp_domains A string: the column of `smp_data` that names each unit's area.
#' @param transformation A string: `"no"`, `"log"` or `"log.shift"`.
#' @param method A string: `"bc_agg"`, `"bc_naive_agg"`, `"naive_agg"`, `"bc"` or `"naive"`.
#' @param min_sample A whole number. An area with fewer sampled units takes the shape of its density
#'   from the whole survey. saeTrafo's `threshold = t` is `min_sample = t + 1`. It affects only
#'   `"bc_agg"`.
#' @param rescale_density A logical: whether the density of `"bc_agg"` gets the census's variance.
#'   `FALSE` gives the estimator of the paper and of saeTrafo, with a warning where smoothing
#'   inflates a mean by over 2%.
#' @param misfit A string: where to allow for error that the survey shows and the model does not
#'   expect. `"intervals"` or `NULL` widens `$CI` and the quality flags, `"all"` widens `$MSE` too,
#'   and `"none"` skips the check. It has no effect without `MSE`.
#' @param pop_data The census's rows, as a data frame or any source in [saekit_census]: an
#'   alternative to the three aggregates.
#' @param pop_domains A string: the column of `pop_data` that names each unit's area. It has no
#'   effect without `pop_data`.
#' @return A [saekit_result] of class `saekit_kde_ebp`, with the one indicator `Mean`.
#' @references Würz, N., Schmid, T. and Tzavidis, N. (2022). Estimating regional income indicators
#'   under transformations and access to limited population auxiliary information. *Journal of the
#'   Royal Statistical Society A*, 185, 1679-1706.
#' @seealso `vignette("aggregate-census")`
#' @examples
#' model <- income ~ urban + education + assets
#' census <- census_aggregates(model, example_census, "district")
#' fit <- kde_ebp(model, census$pop_area_size, census$pop_mean, census$pop_cov,
#'   example_survey, "district",
#'   MSE = TRUE, B = 50
#' )
#' head(estimators(fit, "Mean", CV = TRUE, CI = TRUE))
#' @export
kde_ebp <- function(fixed, pop_area_size = NULL, pop_mean = NULL, pop_cov = NULL, smp_data,
                    smp_domains, transformation = "log.shift", method = "bc_agg", min_sample = 40,
                    pop_data = NULL, pop_domains = NULL, interval = "default", MSE = FALSE, B = 200,
                    seed = 123, parallel_mode = NULL, cpus = getOption("saekit.cpus", 2),
                    na.rm = FALSE, weights = NULL, weights_type = "Guadarrama",
                    rescale_weights = FALSE, lambda = NULL, lambda_method = "reml", shift = NULL,
                    level = 0.95, rescale_density = FALSE, misfit = NULL) {
  check_choice(transformation, c("no", "log", "log.shift"))
  settings <- unit_settings(
    transformation, interval, lambda, shift, lambda_method, weights_type, rescale_weights
  )
  options <- kde_options(
    method, min_sample, pop_domains, MSE, B, seed, cpus, na.rm, level, rescale_density, misfit
  )
  aggregates <- list(pop_area_size = pop_area_size, pop_mean = pop_mean, pop_cov = pop_cov)
  check_census_source(aggregates, pop_data, transformation, options)
  warn_no_effect(
    unused_by_fit(settings, weights), unused_kde_options(options, transformation, pop_data)
  )
  survey <- prepare_survey(fixed, smp_data, smp_domains, weights, na.rm)
  check_survey_slips(survey, settings, rows = FALSE)
  survey$learned_term <- learned_term(
    check_formula(fixed, survey$data, c(smp_domains, weights)), survey$data
  )
  census <- open_kde_census(aggregates, pop_data, survey, options)
  predict_means(survey, fit_unit_model(survey, settings), census, options, match.call())
}

kde_options <- function(method, min_sample, pop_domains, MSE, B, seed,
                        cpus = getOption("saekit.cpus", 2), na.rm, level,
                        rescale_density = FALSE, misfit = NULL) {
  list(
    method = check_choice(method, c("bc_agg", "bc_naive_agg", "naive_agg", "bc", "naive")),
    min_sample = check_count(min_sample),
    pop_domains = check_string(pop_domains, allow_null = TRUE),
    MSE = check_flag(MSE), B = check_replicates(B, min = if (MSE) 2 else 0),
    seed = check_seed(seed), cpus = check_cpus(cpus), na.rm = check_flag(na.rm),
    level = check_level(level), rescale_density = check_flag(rescale_density),
    misfit = check_misfit_mode(misfit), normal_only = TRUE
  )
}

# The aggregates, checked; or `rows`, which are read only once every replicate is fitted.
open_kde_census <- function(aggregates, pop_data, survey, options) {
  if (!is.null(pop_data)) {
    return(list(rows = open_census(pop_data, options$pop_domains, survey, na.rm = options$na.rm)))
  }
  refuse_learned_term(survey$learned_term)
  read_aggregates(aggregates$pop_area_size, aggregates$pop_mean, aggregates$pop_cov, survey)
}

predict_means <- function(survey, fit, census, options, call) {
  refits <- if (options$MSE) kde_refits(survey, fit, options)
  models <- c(list(fit$predictive), refits$models)
  if (!is.null(census[["rows"]])) {
    census <- read_census_moments(census$rows, census_betas(models, options))
  }
  census[setdiff(c("covariances", "logs"), names(census))] <- list(NULL)
  check_dense_size(length(census$labels), 3 * length(models), "every area's replicates")
  estimates <- call_core(core_kde_estimates(
    survey, census, options, models, refits$responses, new_runner(options$cpus, "Predicting")
  ))
  check_finite_means(estimates[, 1], census)
  check_densities(survey, census, fit$predictive, options)
  errors <- if (options$MSE) kde_errors(estimates, survey, census, fit$predictive, refits, options)
  if (options$MSE) check_finite_means(errors$mse + errors$upper, census, "MSE")
  figures <- lapply(c(list(estimates = estimates[, 1]), errors), function(x) cbind(Mean = x))
  figures$joint <- attr(errors, "joint")
  if (options$MSE) figures <- kde_misfit(figures, survey, census, fit$predictive, refits, options)
  kde_result(figures, survey, census, fit, refits, options, call)
}

# The coefficients at which the census's rows are needed, in the order of `logs` in bind_kde.cpp.
census_betas <- function(models, options) {
  exact <- options$method %in% c("bc", "naive")
  needed <- exact || options$MSE || options$method == "bc_agg"
  if (needed && models[[1]]$transform$name != "no") {
    betas <- lapply(if (exact) models else models[1], `[[`, "beta")
    do.call(cbind, c(list(2 * betas[[1]]), betas))
  }
}

check_census_source <- function(aggregates, pop_data, transformation, options) {
  method <- options$method
  given <- names(Filter(Negate(is.null), aggregates))
  if (!is.null(pop_data)) {
    if (length(given) > 0) {
      stop_saekit("Give either {.arg pop_data} or {.arg {given}}, not both.", "argument")
    }
    return(invisible())
  }
  if (method %in% c("bc", "naive")) {
    stop_saekit(c(
      "{.code method = \"{method}\"} needs the census's rows in {.arg pop_data}.",
      i = "With aggregates, use {.code method = \"bc_agg\"}."
    ), "argument")
  }
  needs_spread <- transformation != "no" && (method == "bc_agg" || options$MSE)
  absent <- setdiff(c("pop_area_size", "pop_mean", if (needs_spread) "pop_cov"), given)
  if (length(absent) > 0) {
    stop_saekit(c(
      "{.arg {absent}} {?is/are} missing.",
      i = "{.fn census_aggregates} computes the aggregates from the census's rows.",
      i = if (identical(absent, "pop_cov")) {
        "Without covariances, use {.code transformation = \"no\"}, or the biased
         {.code method = \"bc_naive_agg\"} with {.code MSE = FALSE}."
      }
    ), "aggregates")
  }
}

check_finite_means <- function(figures, census, what = "estimate") {
  wrong <- census$labels[!is.finite(figures)]
  if (length(wrong) > 0) {
    stop_saekit(c(
      "The {what} is too large to compute in {list_values(wrong)}.",
      i = "Check that the census's covariates are in the survey's units."
    ), "aggregates")
  }
}

kde_result <- function(figures, survey, census, fit, refits, options, call) {
  sample_size <- sample_sizes_of(census, survey)
  cells <- data.frame(
    sampled = sample_size > 0, sample_size, size = census$sizes, weight = census$sizes
  )
  cells$code <- census$codes
  pass <- list(
    domain = census$domain, cells = cells, rows = sum(census$sizes),
    covariates = census[["covariates"]]
  )
  new_unit_result(
    "kde_ebp", figures, pass, survey, fit, refits["replicates"], options, call,
    method = options$method
  )
}

sample_sizes_of <- function(census, survey) {
  replace(tabulate(survey$area)[census$survey_area], is.na(census$survey_area), 0L)
}

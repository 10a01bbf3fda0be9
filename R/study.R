#' Test estimators on surveys drawn from a population
#'
#' Draws many surveys from a population whose true figures are known, runs each estimator on each,
#' and scores the estimates and their intervals against the truth and the direct estimate.
#'
#' A real population, such as an old census that has the response or a large survey, is the hard
#' test. Responses drawn from a model favour the estimators that assume that model, but show what
#' precision a design can reach. Without either, see [cross_validate()].
#'
#' @section Estimators:
#' Each is a function of the survey and, if it takes a second argument, of the population without
#' its response. Arguments named `smp_data` and `pop_data` get these in any order. One named
#' `threshold` gets the study's poverty line. One named `seed` gets a number that differs between
#' surveys: pass it on, so that they do not all share one bootstrap. It returns one of:
#'
#' * a [result][saekit_result];
#' * a data frame with `Domain` and a column for each indicator, and perhaps `<indicator>_MSE`,
#'   `_Lower` and `_Upper`, as [estimators()] gives;
#' * a list of area-level results, named by the indicator that each estimates. A single one needs no
#'   name if its response has the indicator's, or if the study has only one indicator.
#'
#' The weighted [direct()] estimate is added as `"Direct"`, unless an estimator has that name. An
#' error counts as a failed fit, and the study goes on. Errors and warnings are kept in
#' `$conditions`, and messages are dropped.
#'
#' @section Parallel runs:
#' Under a [future::plan()] the surveys are shared among the workers, each of which gets a copy of
#' the population. Give the estimators `cpus = 1` then. The result is the same on any plan.
#'
#' @inheritSection sample_survey Designs
#' @inheritParams sample_survey
#' @param pop_data A data frame: the population. Or a function without arguments that draws one for
#'   each survey, always with the same domains.
#' @param response A string: the column of the response. Or a result of [ebp()] or another
#'   unit-level model, which draws the population's effects and responses anew for each survey.
#'   Their column has the name of the model's response, or `y` if that is an expression or banded.
#' @param estimators A named list of functions. See its section below.
#' @param design A string: `"simple"`, `"stratified"` or `"two_stage"`. Or a function that takes the
#'   population and returns a survey with the column `weights`; `n` to `min_n` then have no effect.
#' @param surveys A whole number of at least 2: the surveys to draw.
#' @param threshold The poverty line, in any form that [direct()] takes. `NULL` is 60% of the
#'   population's median.
#' @param indicators,custom_indicator The indicators whose true values are computed, as in [ebp()].
#'   Those that an estimator gives are scored.
#' @param pop_weights A string: the column of weights for the indicators, such as household sizes.
#' @param level A number: the coverage that the estimators' intervals claim.
#' @return A list of class `saekit_design_study`, which [summary()][summary.saekit_design_study] and
#'   `plot()` score, and `as.data.frame()` turns into a row for each estimate. It has:
#' * `fits`: for each `Estimator`, the number of fits that `Failed`, and that `Warned`.
#' * `conditions`: the `Survey`, `Estimator`, `Type`, `Class` and `Message` of each of those.
#' * `seeds`: a matrix with a row for each survey. Its column `survey` makes [sample_survey()] draw
#'   the same rows, and `fit` is the estimators' `seed`.
#' * `truth`: for each indicator, a matrix of domains by surveys. `sampled` is another such matrix.
#' * `figures`: for each estimator and indicator, such matrices of the `estimate`, `mse`, `lower`
#'   and `upper`.
#' @examples
#' world <- ebp(income ~ urban + education + assets, example_census, "district",
#'   example_survey, "district",
#'   transformation = "log", indicators = "Mean"
#' )
#' with_terms <- function(fixed) {
#'   function(survey, census) {
#'     ebp(fixed, census, "district", survey, "district", threshold = 6000, indicators = "Mean")
#'   }
#' }
#' study <- design_study(example_census, "district", world,
#'   list(full = with_terms(formula(world)), small = with_terms(income ~ urban)),
#'   n = 1000, unsampled = 0.25, surveys = 10, indicators = "Mean"
#' )
#' study
#' head(summary(study, by = "domain", relative = TRUE))
#' @export
design_study <- function(pop_data, domains, response, estimators, n, design = "stratified",
                         surveys = 100, threshold = NULL, indicators = NULL,
                         custom_indicator = NULL, pop_weights = NULL, strata = NULL,
                         clusters = NULL, take = 10, size = NULL, unsampled = 0, min_n = 2,
                         weights = "weight", level = 0.95, seed = 123) {
  setup <- list(
    source = force_given(force_data(pop_data), "pop_data"), domains = check_string(domains),
    estimators = check_estimators(estimators), weights = check_string(weights),
    level = check_level(level)
  )
  setup <- c(setup, study_response(response))
  setup$targets <- list(
    indicators = check_indicators(indicators %||% setup[["own_indicators"]]),
    custom_indicator = custom_indicator, threshold = check_threshold(threshold),
    pop_weights = check_string(pop_weights, allow_null = TRUE)
  )
  if (is.function(force_quoted(design, "design"))) {
    setup$design <- design
    own <- "when {.arg design} is a function"
    if (!missing(n)) report_no_effect("n", own)
    warn_no_effect(
      strata = own, clusters = own, take = own, size = own, unsampled = own, min_n = own
    )
  } else {
    setup$plan <- sampling_plan(design, n, strata, clusters, take, size, unsampled, min_n, weights)
    warn_no_effect(unused_by_sampling(setup$plan))
  }
  seeds <- study_seeds(check_count(surveys, min = 2, max = max_replicates), check_seed(seed))

  first <- study_population(setup, seeds[1, "population"])
  setup$known_domains <- first$domains
  if (!is.function(setup$source) && is.null(setup[["model"]])) {
    setup[c("population", "source")] <- list(first, NULL)
  }
  figures <- 8 * length(first$truth) * (length(estimators) + 1)
  check_dense_size(surveys, figures, "the study's estimates")
  study <- new_design_study(run_surveys(setup, seeds), seeds, setup)
  report_study_failures(study)
  study
}

check_estimators <- function(estimators) {
  force_given(estimators, "estimators")
  names <- rlang::names2(estimators)
  usable <- is.list(estimators) && length(estimators) > 0 && all(nzchar(names)) &&
    !anyDuplicated(names) && all(vapply(estimators, is.function, logical(1)))
  if (!usable) {
    stop_saekit(c(
      "{.arg estimators} must be a list of functions, each with a name of its own.",
      i = "For example {.code list(ebp = function(survey, census) ebp(y ~ x, census, \"area\",
           survey, \"area\"))}."
    ), "argument")
  }
  estimators
}

# A longer study starts with the surveys of a shorter one.
study_seeds <- function(surveys, seed) {
  drawn <- seeded(seed, sample.int(.Machine$integer.max, 3 * surveys))
  matrix(drawn, surveys, byrow = TRUE, dimnames = list(NULL, c("population", "survey", "fit")))
}

new_design_study <- function(runs, seeds, setup) {
  labels <- domain_labels(setup$known_domains)
  by_survey <- function(part) {
    columns <- lapply(runs, function(run) part(run) %||% rep(NA_real_, length(labels)))
    matrix(unlist(columns, use.names = FALSE), length(labels), dimnames = list(labels, NULL))
  }
  each <- function(names, fun) lapply(stats::setNames(nm = names), fun)
  figures <- each(names(runs[[1]]$fits), function(estimator) {
    given <- unique(unlist(lapply(runs, function(run) names(run$fits[[estimator]]$figures))))
    each(as.character(given), function(name) {
      each(names(figure_suffixes), function(part) {
        by_survey(function(run) run$fits[[estimator]]$figures[[name]][[part]])
      })
    })
  })
  scored <- unique(target_of(unlist(lapply(figures[names(setup$estimators)], names))))
  conditions <- gather_conditions(runs)
  count <- function(type) {
    found <- unique(conditions[conditions$Type == type, c("Survey", "Estimator")])
    tabulate(match(found$Estimator, names(figures)), length(figures))
  }
  fits <- data.frame(Estimator = names(figures), Failed = count("error"), Warned = count("warning"))
  warn_other_lines(runs, setup)
  structure(list(
    fits = fits, conditions = conditions, seeds = seeds, level = setup$level,
    truth = each(scored, function(name) by_survey(function(run) run$truth[, name])),
    sampled = by_survey(function(run) run$sampled),
    figures = lapply(figures, function(own) own[target_of(names(own)) %in% scored])
  ), class = "saekit_design_study")
}

gather_conditions <- function(runs) {
  found <- lapply(runs, function(run) lapply(run$fits, `[[`, "conditions"))
  counts <- unlist(lapply(found, lengths))
  field <- function(k) vapply(unlist(unlist(found, FALSE), FALSE, FALSE), `[[`, "", k)
  data.frame(
    Survey = rep(rep(seq_along(runs), lengths(found)), counts),
    Estimator = rep(names(counts), counts), Type = field(1), Class = field(2), Message = field(3)
  )
}

report_study_failures <- function(study) {
  errors <- study$conditions[study$conditions$Type == "error", ]
  if (length(study$truth) == 0) {
    stop_saekit(c(
      "Every fit failed.",
      x = "{.val {errors$Estimator[1]}}: {errors$Message[1]}",
      i = "Try the estimator on one survey, from {.fn sample_survey}."
    ), "estimator")
  }
  for (own in split(errors, errors$Estimator)) {
    warn_saekit(c(
      "{.val {own$Estimator[1]}} failed in {nrow(own)} of {nrow(study$seeds)} surveys, which its
       scores leave out.",
      x = "Survey {own$Survey[1]}: {own$Message[1]}",
      i = "{.code $conditions} has every error."
    ), "failed_fits")
  }
}

# An estimator may take its line from the survey where the study takes its own from the population.
warn_other_lines <- function(runs, setup) {
  given <- !is.null(setup$targets$threshold) && !is.function(setup$targets$threshold)
  shown <- function(line) {
    if (length(line) == 1) line <- unname(line)
    if (is.numeric(line)) signif(line, 6) else line
  }
  for (name in names(setup$estimators)) {
    used <- Filter(function(run) !is.null(run$fits[[name]]$line) && !is.null(run$line), runs)
    lines <- lapply(used, function(run) shown(run$fits[[name]]$line))
    true <- lapply(used, function(run) shown(run$line))
    same <- function(own, true) identical(unname(true[names(own) %||% TRUE]), unname(own))
    other <- which(!as.logical(Map(same, lines, true)))
    if (length(other) > 0 && (given || length(unique(lines)) == 1)) {
      warn_saekit(c(
        "{.val {name}} has the {.arg threshold} {.val {lines[[other[1]]]}}, but is scored against
         {.val {true[[other[1]]]}}.",
        i = "Give it and {.fn design_study} the same one."
      ), "threshold")
    }
  }
}

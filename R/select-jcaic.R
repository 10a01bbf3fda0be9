#' The Jacobian-adjusted conditional AIC
#'
#' Measures how well a unit-level model predicts new units in the sampled areas, on the original
#' scale of the response. So it compares models of one survey that differ in their terms, their
#' transformation or both (Runge 2023, chapter 3). Lower is better.
#'
#' The criterion is `-2 * (conditional log-likelihood + log Jacobian) + 2 * penalty`.
#'
#' * The `"analytic"` penalty is that of Vaida and Blanchard (2005), equation (3.2) of the thesis,
#'   plus 1 if lambda was estimated. Its effective number of parameters is the trace of the hat
#'   matrix: the thesis misprints the term `sigma^2 * solve(G)` in it.
#' * The `"bootstrap"` penalty is equation (3.12). It draws new area effects but scores the fit on
#'   the observed survey, so it is several times larger, and finds the true terms less often. Use it
#'   to reproduce the thesis, and compare only values that have the same penalty.
#'
#' Under `weights_type = "Guadarrama"` the criterion is that of the unweighted mixed model. Under
#' `"nlme"` and `"nlme_lambda"` it is that of the weighted one.
#'
#' With `smp_subdomains` the criterion is conditional on the subdomains' effects too. With
#' `variance` each model has its own variance function, whose effective number of coefficients is
#' added to the analytic penalty.
#'
#' Two transformations have no usable Jacobian, and are refused: `"ordernorm"`, which is fitted to
#' every value of the response, and `"arcsin"` if the response reaches 0 or 1.
#'
#' @param object A result of [ebp()].
#' @param penalty A string: `"analytic"` or `"bootstrap"`.
#' @param B A whole number: the replicates of the bootstrap penalty.
#' @param seed A whole number: the seed of the bootstrap penalty. R's own seed is not touched.
#' @param cpus A whole number: the threads to use. It does not change the result.
#' @return A number.
#' @references Runge, M. (2023). *Strategies for Multiply Imputed Survey Data and Modeling in the
#'   Context of Small Area Estimation*. Dissertation, Freie Universitaet Berlin.
#'
#'   Vaida, F. and Blanchard, S. (2005). Conditional Akaike information for mixed-effects models.
#'   *Biometrika* 92, 351-370.
#' @seealso [step.saekit_ebp()], which searches by it.
#' @examples
#' sapply(c("no", "log", "box.cox"), function(transformation) {
#'   jcaic(ebp(income ~ education + rooms, example_census, "district", example_survey, "district",
#'     transformation = transformation, indicators = "Mean"
#'   ))
#' })
#' @export
jcaic <- function(object, penalty = "analytic", B = 200, seed = 123,
                  cpus = getOption("saekit.cpus", 2)) {
  object <- check_result(object)
  if (!inherits(object, "saekit_ebp")) {
    stop_saekit(
      "{.arg object} must be a result of {.fn ebp}, not of {.fn {result_kind(object)}}.", "argument"
    )
  }
  check_gaussian(object, "jcaic")
  survey <- object$framework$survey
  settings <- object$model$settings
  check_jacobian(survey$y, settings)
  scoring <- penalty_settings(penalty, B, seed)
  warn_no_effect(B = unless_bootstrap_penalty(penalty))
  survey$assign <- integer(ncol(survey$x))
  search <- search_by_jcaic(survey, settings, list(start = logical()), "both", 0, scoring, cpus)
  search$path[[1]]$value
}

# Stops for a result of another family than the Gaussian, which `what` does not serve.
check_gaussian <- function(result, what) {
  family <- result$model$settings[["family"]] %||% "gaussian"
  if (family != "gaussian") {
    stop_saekit(c(
      "{.fn {what}} is not defined under {.code family = \"{family}\"}, as the JcAIC is for normal
       errors.",
      i = "Compare fits by {.fn AIC}, or test their terms with {.code anova(fit$model)}.",
      i = if (family == "two_part") "The logistic part is {.code fit$model$presence}."
    ), "argument")
  }
}

penalty_settings <- function(penalty, B, seed) {
  check_choice(penalty, c("analytic", "bootstrap"))
  replicates <- check_replicates(B)
  list(replicates = if (penalty == "analytic") 0L else replicates, seed = check_seed(seed))
}

unless_bootstrap_penalty <- function(penalty) {
  if (penalty != "bootstrap") "without {.code penalty = \"bootstrap\"}"
}

has_jacobian <- function(y, settings) {
  switch(settings$transformation,
    ordernorm = FALSE,
    arcsin = !any((y + settings$shift %||% 0) %in% c(0, 1)),
    TRUE
  )
}

check_jacobian <- function(y, settings) {
  if (!has_jacobian(y, settings)) {
    stop_saekit(c(
      "The JcAIC cannot compare {.val {settings$transformation}} with other transformations, as it
       has no usable Jacobian for this response.",
      i = "{.fn step} can still choose the terms under this transformation alone."
    ), "transformation")
  }
}

# One stepwise search under one transformation. `survey$assign` has the term of each column of `x`.
search_by_jcaic <- function(survey, settings, scope, direction, steps, penalty, cpus) {
  check_unit_survey(survey, settings)
  # The criterion is that of the normal fit, which gives flexible errors their coefficients.
  settings$errors <- "normal"
  penalty$jacobian <- has_jacobian(survey$y, settings)
  check_cpus(cpus)
  search <- search_terms(scope, direction, steps, function(models) {
    runner <- new_runner(cpus, "Scoring models")
    call_core(core_score_models(survey, settings, survey$assign, models, penalty, runner))
  })
  if (!is.finite(search$path[[1]]$value)) stop_saekit("{search$path[[1]]$failure}", "core")
  report_failed_scores(search$tried, settings$transformation, penalty$replicates)
  search
}

report_failed_scores <- function(scores, transformation, replicates) {
  failures <- Filter(nzchar, score_field(scores, "failure"))
  if (length(failures) > 0) {
    warn_saekit(c(
      "{length(failures)} of {length(scores)} models under {.val {transformation}} had no fit, so
       the search went on without them.",
      x = "{failures[[1]]}"
    ), "failed_models")
  }
  failed <- sum(score_field(scores, "failed_replicates"))
  if (failed > 0) {
    warn_saekit(
      "The bootstrap penalty leaves out {format_count(failed)} of
       {format_count(length(scores) * as.double(replicates))} replicates, which had no fit.",
      "failed_replicates"
    )
  }
}

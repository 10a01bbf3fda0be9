#' Choose covariates step by step
#'
#' Adds or drops one term at a time for as long as that lowers an information criterion. Models
#' from other packages go to [stats::step()].
#'
#' A Fay-Herriot model must have been fitted with `method = "ml"`, as restricted likelihoods of
#' different covariates cannot be compared. The bootstrap criteria of Marhuenda, Morales and Pardo
#' (2014) need independent areas and a second element of `B` above 1 in [fh()]. All candidates
#' share the same random numbers, so that noise does not choose between them. The search uses the
#' data kept in `object`, and the constants and functions that its formula used. It estimates the
#' MSE for the final model only.
#'
#' @param object A result of [fh()] or [ebp()], or any model that [stats::step()] takes.
#' @param scope A formula with every term that may be used, or a list of the formulas `lower` (terms
#'   that must stay) and `upper`. `NULL` stands for the terms of `object`.
#' @param criteria String: `"AIC"`, `"BIC"`, `"KIC"`, or one of the bootstrap criteria `"AICc"`,
#'   `"AICb1"`, `"AICb2"`, `"KICc"`, `"KICb1"` and `"KICb2"`.
#' @param direction String: `"both"`, `"backward"` or `"forward"`. With neither `scope` nor
#'   `direction`, the search goes backward.
#' @param trace Logical: whether to print the candidates of each step.
#' @param steps Whole number: the most steps to take.
#' @param ... Passed to [stats::step()]. For saekit's results they have no effect, as in emdi, and
#'   give a warning: use [update()][update.saekit] to change the settings of the fit.
#' @return The result for the chosen formula. Its `step_path` is a data frame of the steps taken.
#' @examples
#' full <- fh(direct_mean ~ assets + urban + age + rooms, "var_mean", example_districts, "district",
#'   method = "ml", B = c(0, 50)
#' )
#' chosen <- step(full, criteria = "KICb2", trace = FALSE)
#' chosen$step_path
#' formula(chosen)
#' @export
step <- function(object, ...) {
  UseMethod("step")
}

# stats::step() refits in the frame that called it, which must be the user's.
#' @export
step.default <- function(object, ...) {
  call <- sys.call()
  call[[1]] <- if (inherits(object, "emdi")) emdi_function("step") else quote(stats::step)
  call <- match.call(function(object, ...) NULL, call, envir = parent.frame())
  call$object <- object
  eval(call, parent.frame())
}

#' @export
step.saekit <- function(object, ...) {
  stop_saekit("{.fn step} cannot choose covariates for {.fn {result_kind(object)}}.", "no_model")
}

#' @rdname step
#' @export
step.saekit_fh <- function(object, scope = NULL, criteria = "AIC", direction = "both", trace = TRUE,
                           steps = 1000, ...) {
  check_result(object)
  warn_step_extras(rlang::names2(rlang::enexprs(...)), step.saekit_fh)
  direction <- check_direction(direction, scope, missing(direction))
  check_count(steps, min = 0)
  check_flag(trace)
  scope <- candidate_terms(object$fixed, scope, parent.frame())
  scope$env <- with_captured(object$settings[["captured"]], scope$env)
  check_step_criterion(object, criteria)
  warn_idle_scope(scope, direction)
  estimator <- object$settings$estimator
  plan <- c(object$settings$plan, cpus = check_cpus(getOption("saekit.cpus", 2)))
  areas_for <- function(fixed) {
    environment(fixed) <- scope$env
    areas <- c(object$settings$areas, list(data = object$framework$combined_data))
    data <- plain_data(areas$data, formula_columns(fixed[-2], areas$data), "combined_data")
    with_area_covariates(areas, fixed, data)
  }
  formula_of <- function(terms) formula_with(scope, scope$labels[terms])
  score <- function(terms) {
    areas <- if (any(terms) || scope$intercept) candidate_areas(areas_for(formula_of(terms)))
    score_area_model(areas, estimator, plan, criteria)
  }
  search <- search_terms(
    scope, direction, steps, function(models) lapply(models, score),
    show = if (trace) function(terms, values) print_step(formula_of(terms), criteria, values)
  )

  # Terms keep the order in which they came.
  call <- object$call
  call$fixed <- Reduce(stats::update, sprintf("~ . %s", search$moves), object$fixed)
  areas <- areas_for(call$fixed)
  added <- scope$labels[search$terms & !scope$start]
  warn_area_codes(areas$data, stats::update(formula_with(scope, added), 1 ~ .), NULL, areas$labels)
  result <- estimate_fh(areas, estimator, object$transformation, plan, call)
  result$settings$captured <- captured_by(call$fixed, scope$env, names(areas$data))
  result$framework$W <- object$framework[["W"]]
  result$step_path <- data.frame(Step = c("<start>", search$moves))
  result$step_path[[criteria]] <- score_field(search$path, "value")
  result
}

# Evaluates `areas`. A model that is too large for the data gives NULL, and merely loses.
candidate_areas <- function(areas) {
  tryCatch(
    suppressWarnings(areas, classes = "saekit_warning_collinear"),
    saekit_error_too_little_data = function(error) NULL
  )
}

score_area_model <- function(areas, estimator, plan, criterion) {
  if (is.null(areas)) {
    return(list(value = Inf, columns = 0))
  }
  replicates <- if (criterion %in% bootstrap_criteria) plan$criteria_B else 0
  fit <- fit_area_model(areas, estimator)
  criteria <- area_criteria(areas, estimator, fit, replicates, plan$seed, plan$cpus)
  list(value = criteria[[criterion]], columns = ncol(areas$x))
}

print_step <- function(fixed, criterion, values) {
  cat(deparse1(fixed), "\n", sep = "")
  values <- sort(values)
  print(matrix(round(values, 2), dimnames = list(names(values), criterion)))
  cat("\n")
}

check_step_criterion <- function(object, criteria) {
  check_choice(criteria, c("AIC", "BIC", "KIC", bootstrap_criteria))
  if (object$method$method != "ml") {
    stop_saekit(c(
      "{.fn step} can compare only models fitted by maximum likelihood.",
      i = "Call {.fn fh} with {.code method = \"ml\"}."
    ), "argument")
  }
  if (!criteria %in% names(object$model$model_select)) {
    stop_saekit(c(
      "{.arg object} has no {criteria}.",
      i = "It needs independent areas, and replicates: call {.fn fh} with {.code B = c(50, 200)}."
    ), "argument")
  }
}

#' Choose the terms and the transformation of an EBP
#'
#' Adds or drops one term at a time for as long as that lowers the [JcAIC][jcaic], and estimates
#' lambda again for each candidate (Runge 2023, section 3.3.4). Given several transformations, it
#' searches under each and takes the best result.
#'
#' A factor or an interaction enters and leaves as a whole, and main effects stay under their
#' interactions. All candidates use the same rows of the survey: under `na.rm = TRUE`, those that
#' are complete in every term of `scope`. So does the final model.
#'
#' The search reads only the survey. The census is read once, for the final model, which has the
#' other settings of `object`. Its MSE does not include the uncertainty of the search.
#'
#' The transformation of `object` keeps its `interval` and any fixed `lambda`. The others use their
#' defaults. If the one transformation searched has [no usable Jacobian][jcaic], that is left out,
#' and the criterion is named `cAIC`.
#'
#' @inheritParams step
#' @inheritParams jcaic
#' @param criteria A string: only `"JcAIC"`.
#' @param trace A flag: print the steps taken?
#' @param transformation A character vector of [transformations][data_transformation] to choose
#'   among, or `NULL` for that of `object`.
#' @param pop_data The census, in any form that [ebp()] takes. A result does not hold it, so the
#'   default, `NULL`, looks it up by the name that the call to [ebp()] gave. It is an error if that
#'   name now holds another census.
#' @param smp_data A data frame: the survey. It is needed only if `scope` has columns that `object`
#'   does not use, and `NULL` then looks it up in the same way.
#' @param ... Not used: any further argument gives a warning.
#' @return The result of [ebp()] for the chosen model, with two more data frames:
#' * `step_path`: each `Step` under the chosen transformation, with the number of `coefficients`,
#'   `lambda`, `penalty` and `JcAIC` after it.
#' * `step_transformations`: each `transformation`, with the `formula` found, its `lambda` and
#'   `JcAIC`, and the number of `models` fitted.
#' @inherit jcaic references
#' @examples
#' start <- ebp(income ~ education, example_census, "district", example_survey, "district",
#'   threshold = 6000, indicators = "Head_Count"
#' )
#' chosen <- step(start, ~ education + employment + sex + age + rooms + assets,
#'   transformation = c("log", "box.cox", "log.shift")
#' )
#' formula(chosen)
#' @export
step.saekit_ebp <- function(object, scope = NULL, criteria = "JcAIC", direction = "both",
                            trace = TRUE, steps = 1000, transformation = NULL,
                            penalty = "analytic", B = 200, seed = 123, pop_data = NULL,
                            smp_data = NULL, cpus = getOption("saekit.cpus", 2), ...) {
  object <- check_result(object)
  check_gaussian(object, "step")
  warn_step_extras(rlang::names2(rlang::enexprs(...)), step.saekit_ebp)
  check_choice(criteria, "JcAIC")
  direction <- check_direction(direction, scope, missing(direction))
  check_count(steps, min = 0)
  check_flag(trace)
  scoring <- penalty_settings(penalty, B, seed)
  warn_no_effect(B = unless_bootstrap_penalty(penalty))
  settings <- candidate_settings(object$model$settings, transformation)
  options <- restore_options(object, list(cpus = cpus))
  caller <- parent.frame()
  census <- pop_data %||% data_from_call(object, "pop_data", caller)

  scope <- candidate_terms(object$fixed, scope, caller)
  scope$env <- with_captured(object$framework[["captured"]], scope$env)
  warn_idle_scope(scope, direction)
  check_same_terms(object$framework$survey, scope)
  survey <- search_survey(object, scope, smp_data, options, caller)
  if (length(settings) > 1) {
    for (own in settings) check_jacobian(survey$y, own)
  }
  paths <- lapply(settings, function(own) {
    search_by_jcaic(survey, own, scope, direction, steps, scoring, cpus)
  })
  best <- which.min(vapply(paths, function(found) rev(found$path)[[1]]$value, numeric(1)))
  criterion <- if (has_jacobian(survey$y, settings[[best]])) "JcAIC" else "cAIC"
  tables <- search_tables(paths, best, scope, criterion)
  if (trace) print_search(tables, best)

  fixed <- formula_with(scope, scope$labels[paths[[best]]$terms])
  chosen <- survey_like(survey, fixed, survey$data, options)
  chosen$rows <- survey$rows
  call <- call_for_choice(object, fixed, settings[[best]]$transformation, match.call())
  chosen <- with_area_means(chosen, settings[[best]], census, options)
  fit <- fit_unit_model(chosen, settings[[best]])
  result <- predict_census("ebp", chosen, fit, census, options, call)
  if (is.null(pop_data)) check_same_census(object, result, options$na.rm)
  result$framework$captured <- captured_by(fixed, scope$env, names(survey$data))
  result[names(tables)] <- tables
  result
}

candidate_settings <- function(settings, transformations) {
  transformations <- transformations %||% settings$transformation
  if (!is.character(transformations) || length(transformations) == 0) {
    stop_argument(transformations, "transformation", "a character vector", allow_null = TRUE)
  }
  lapply(stats::setNames(nm = unique(transformations)), function(name) {
    check_choice(name, rownames(unit_transformations), "transformation")
    if (name != settings$transformation) {
      settings[c("transformation", "interval", "lambda")] <- list(name, NULL, NULL)
      settings$chosen_interval <- NULL
    }
    settings
  })
}

call_for_choice <- function(object, fixed, transformation, step_call) {
  call <- object$call
  for (arg in c("pop_data", "smp_data")) {
    call[[arg]] <- step_call[[arg]] %||% call[[arg]]
  }
  call$fixed <- fixed
  if (transformation != object$transformation) {
    call <- call[!names(call) %in% c("interval", "lambda")]
    call$transformation <- transformation
  }
  call
}

search_tables <- function(paths, best, scope, criterion) {
  steps <- Map(function(path, transformation) {
    along <- function(name) score_field(path$path, name)
    table <- data.frame(
      Step = c("<start>", path$moves), coefficients = along("columns"), penalty = along("penalty"),
      lambda = if (has_lambda(transformation)) along("lambda") else NA_real_
    )
    table[[criterion]] <- along("value")
    table
  }, paths, names(paths))
  ends <- Map(function(path, table, transformation) {
    data.frame(
      transformation,
      formula = deparse1(formula_with(scope, scope$labels[path$terms])),
      table[nrow(table), c("lambda", criterion)],
      models = length(path$tried), row.names = NULL
    )
  }, paths, steps, names(paths))
  list(step_path = steps[[best]], step_transformations = do.call(rbind, unname(ends)))
}

print_search <- function(tables, best) {
  ends <- tables$step_transformations
  if (nrow(ends) > 1) {
    print(ends[names(ends) != "formula"], row.names = FALSE)
    cat("\n")
  }
  cat("Steps under the transformation \"", ends$transformation[[best]], "\":\n", sep = "")
  print(tables$step_path, row.names = FALSE)
  cat("\n", ends$formula[[best]], "\n", sep = "")
}

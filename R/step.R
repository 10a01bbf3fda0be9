#' Choose covariates step by step
#'
#' Adds or drops one term at a time for as long as that lowers an information criterion. Models
#' from other packages go to [stats::step()].
#'
#' A Fay-Herriot model must have been fitted with `method = "ml"`, as restricted likelihoods of
#' different covariates cannot be compared. The bootstrap criteria of Marhuenda, Morales and Pardo
#' (2014) need independent areas and a second element of `B` above 1 in [fh()]. All candidates
#' share the same random numbers, so that noise does not choose between them. The search uses the
#' data kept in `object`, and estimates the MSE for the final model only.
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
#' @param ... Passed to methods, or to [stats::step()].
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
  check_step_criterion(object, criteria)
  if (is.null(scope) && missing(direction)) direction <- "backward"
  estimator <- object$settings$estimator
  plan <- c(object$settings$plan, cpus = check_cpus(getOption("saekit.cpus", 2)))
  replicates <- if (criteria %in% bootstrap_criteria) plan$criteria_B else 0
  caller <- parent.frame()
  areas_for <- function(fixed) {
    environment(fixed) <- caller
    areas <- c(object$settings$areas, list(data = object$framework$combined_data))
    data <- plain_data(areas$data, formula_columns(fixed[-2], areas$data), "combined_data")
    with_area_covariates(areas, fixed, data, "combined_data")
  }
  score <- function(fixed) {
    areas <- suppressWarnings(areas_for(fixed), classes = "saekit_warning_collinear")
    fit <- fit_area_model(areas, estimator)
    area_criteria(areas, estimator, fit, replicates, plan$seed, plan$cpus)[[criteria]]
  }
  search <- search_terms(object$fixed, scope, direction, steps, trace, criteria, score)

  call <- object$call
  call$fixed <- search$fixed
  result <- estimate_fh(areas_for(search$fixed), estimator, object$transformation, plan, call)
  result$framework$W <- object$framework[["W"]]
  result$step_path <- search$path
  result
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

# The stepwise search that lowers `score(formula)`, whose name is `criterion`. It keeps main effects
# under their interactions. Returns the chosen formula `fixed`, and the `path` to it.
search_terms <- function(fixed, scope, direction, steps, trace, criterion, score) {
  check_choice(direction, c("both", "backward", "forward"))
  check_count(steps, min = 0)
  check_flag(trace)
  limits <- scope_limits(fixed, scope)
  path <- c("<start>" = score(fixed))
  while (length(path) <= steps) {
    current <- path[[length(path)]]
    moves <- possible_moves(fixed, limits, direction)
    if (length(moves) == 0) break
    candidates <- lapply(moves, function(move) stats::update(fixed, paste("~ .", move)))
    values <- vapply(candidates, score_candidate, numeric(1), score)
    if (trace) print_step(fixed, criterion, c("<none>" = current, values))
    best <- which.min(values)
    # A term that changes nothing, being collinear, may go but not come.
    margin <- if (startsWith(moves[[best]], "-")) 1e-7 else -1e-7
    if (values[[best]] >= current + margin) break
    fixed <- candidates[[best]]
    path <- c(path, values[best])
  }
  path <- stats::setNames(data.frame(names(path), unname(path)), c("Step", criterion))
  list(fixed = fixed, path = path)
}

score_candidate <- function(fixed, score) {
  tryCatch(score(fixed), saekit_error_too_little_data = function(error) Inf)
}

scope_limits <- function(fixed, scope) {
  limits <- if (is.list(scope)) scope else list(upper = scope %||% fixed)
  is_formula <- vapply(limits, inherits, logical(1), "formula")
  if (!all(is_formula) || !all(rlang::names2(limits) %in% c("lower", "upper"))) {
    stop_argument(scope, "scope", "a formula, or a list of the formulas `lower` and `upper`", TRUE)
  }
  limits <- lapply(limits, function(limit) stats::terms(stats::update(fixed, limit)))
  missing <- setdiff(term_keys(limits$lower), term_keys(stats::terms(fixed)))
  if (length(missing) > 0) {
    stop_saekit("The model lacks {list_values(missing)} of the lower {.arg scope}.", "argument")
  }
  limits
}

# Term labels in which the order of an interaction's variables does not matter.
term_keys <- function(terms) {
  uses <- attr(terms, "factors")
  if (length(uses) == 0) {
    return(character())
  }
  apply(uses > 0, 2, function(used) paste(sort(rownames(uses)[used]), collapse = ":"))
}

possible_moves <- function(fixed, limits, direction) {
  terms <- stats::terms(fixed)
  keys <- term_keys(terms)
  moves <- character()
  if (direction != "forward" && length(keys) + attr(terms, "intercept") > 1) {
    kept <- names(keys)[keys %in% term_keys(limits$lower)]
    moves <- sprintf("- %s", setdiff(stats::drop.scope(terms), kept))
  }
  if (direction != "backward" && length(term_keys(limits$upper)) > 0) {
    widest <- stats::update(fixed, call("~", call("+", quote(.), limits$upper[[3]])))
    added <- stats::add.scope(terms, stats::terms(widest))
    moves <- c(moves, sprintf("+ %s", added))
  }
  stats::setNames(nm = moves)
}

print_step <- function(fixed, criterion, values) {
  cat(deparse1(fixed), "\n", sep = "")
  values <- sort(values)
  print(matrix(round(values, 2), dimnames = list(names(values), criterion)))
  cat("\n")
}

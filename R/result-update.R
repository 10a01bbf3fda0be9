#' Fit again with another formula or other arguments
#'
#' Repeats the call that made a result, with changes. As for [stats::update()], the data and
#' everything else that the call names are looked up anew, where `update()` is called.
#'
#' @param object A [result][saekit_result].
#' @param formula. A formula in which `.` stands for what the model has, as in `. ~ . + age`, or
#'   `NULL` to keep the model's. [direct()] has none.
#' @param ... Named arguments of the estimator, to add or replace. `fixed` is another name for
#'   `formula.`.
#' @param evaluate Logical: whether to run the new call, or else to return it.
#' @return The new result, or its call.
#' @examples
#' fit <- fh(direct_mean ~ assets, "var_mean", example_districts, "district")
#' fixef(update(fit, . ~ . + urban, method = "ml"))
#' @importFrom stats update
#' @export
update.saekit <- function(object, formula. = NULL, ..., evaluate = TRUE) { # nolint: object_name.
  check_result(object)
  check_flag(evaluate)
  caller <- parent.frame()
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  named <- rlang::names2(changes)
  check_argument_names(named, setdiff(named, ""), "update")
  if (any(grepl("^\\.\\.[0-9]+$", unlist(lapply(changes, all.names))))) changes <- list(...)
  change <- formula. %||% if ("fixed" %in% named) ...elt(match("fixed", named))

  call <- as.list(object$call)
  call[named] <- changes
  if (!is.null(change)) call$fixed <- updated_formula(object, change)
  call[[1]] <- estimator_name(result_kind(object), caller)
  check_call_is_whole(call)
  if (!evaluate) {
    return(as.call(call))
  }
  taken <- if (!"aggregate_to" %in% named) object$framework[["higher_level"]]
  at_level_if_any(eval(as.call(call), caller), taken)
}

# As code, so that it takes the environment in which the call is run.
updated_formula <- function(object, change) {
  if (is.null(object[["fixed"]])) {
    stop_saekit("A result of {.fn {result_kind(object)}} has no formula to update.", "argument")
  }
  if (rlang::is_string(change)) {
    change <- tryCatch(stats::as.formula(change), error = function(error) change)
  }
  if (!inherits(change, "formula")) {
    stop_argument(change, "formula.", "a formula, such as . ~ . + age", allow_null = TRUE)
  }
  as.call(as.list(stats::update(object$fixed, change)))
}

# The plain name may be masked by emdi's, or not attached.
estimator_name <- function(kind, env) {
  ours <- identical(get0(kind, env, mode = "function"), get(kind, topenv()))
  if (ours) as.name(kind) else call("::", quote(saekit), as.name(kind))
}

# do.call() writes the data themselves into a call, and portable_call() leaves only their class.
check_call_is_whole <- function(call) {
  is_lost <- function(value) is.symbol(value) && grepl("^(<.*>|\\.\\.[0-9]+)$", as.character(value))
  lost <- names(Filter(is_lost, call))
  if (length(lost) > 0) {
    stop_saekit(c(
      "The result's call does not name its {.arg {lost}}.",
      i = "Pass {cli::qty(lost)}{?it/them} to {.fn update} too."
    ), "argument")
  }
}

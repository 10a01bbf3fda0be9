#' Choose terms from many by the lasso
#'
#' Selects the terms of a unit-level model from up to 2,000 candidate columns, which may outnumber
#' the survey's rows. It needs the package glmnet.
#'
#' The lasso proposes a set of terms for each penalty. A term is in the set if any of its columns
#' is, so a factor stays whole, and an interaction brings its main effects. Each set is fitted
#' without a penalty, and judged by its squared error in areas that were left out of both steps.
#'
#' Both steps are by generalised least squares under the nested-error model, so a covariate that is
#' constant within areas counts as evidence from the areas, and not from each unit. The model's
#' variances and lambda come first from the terms in `keep` alone. The search is then run again
#' with those of the model that it found.
#'
#' The MSEs of a later [ebp()], and the tests of the coefficients, leave out the uncertainty of the
#' search. For a response of 0 and 1, select with `transformation = "no"`.
#'
#' @inheritParams ebp
#' @param fixed A formula with every candidate term. A `.` stands for the columns that no other
#'   argument names, so remove identifiers and whatever the census lacks.
#' @param smp_domains A string: the column of the areas.
#' @param keep A one-sided formula of terms that are always in the model, or `NULL`.
#' @param rule A string. `"1se"` takes the smallest model whose error exceeds the least by no more
#'   than the standard error of that difference. `"min"` takes the one with the least error.
#' @param folds A whole number of at least 2: the groups of areas to leave out in turn.
#' @param max_terms A whole number: the most terms to select, besides those in `keep`.
#' @param na.rm A flag: whether to drop, and report, rows with a missing value in any candidate.
#' @param seed A whole number that fixes the folds, or `NULL` for a new one. R's own seed is left as
#'   it was.
#' @return A list of class `saekit_lasso`. `formula()` gives the chosen model, and `coef()` the
#'   fixed effects of its refit. It has:
#' * `terms`: the labels of the chosen terms, and `candidates`, those of all.
#' * `model`: their [nested-error model][unit_model], fitted without a penalty.
#' * `path`: for each `penalty`, the number of `terms`, the mean squared `error` in left-out areas,
#'   the standard error `se` of its excess over the least, and whether it was `chosen`.
#' * `folds`: each `Domain`'s `Fold`.
#' @seealso [step.saekit_ebp()] for a few dozen terms, and [cross_validate()].
#' @examplesIf requireNamespace("glmnet", quietly = TRUE)
#' chosen <- lasso(
#'   income ~ urban + hh_size + age + sex + education + employment + rooms * assets,
#'   example_survey, "district"
#' )
#' chosen
#' fit <- ebp(formula(chosen), example_census, "district", example_survey, "district",
#'   threshold = 6000, indicators = "Head_Count"
#' )
#' @export
lasso <- function(fixed, smp_data, smp_domains, keep = NULL, weights = NULL,
                  transformation = "box.cox", lambda = NULL, shift = NULL, rule = "1se", folds = 10,
                  max_terms = 100, na.rm = FALSE, seed = 123) {
  check_installed("glmnet", "for the lasso")
  settings <- unit_settings(transformation, lambda = lambda, shift = shift)
  check_choice(rule, c("1se", "min"))
  check_count(folds, min = 2)
  check_count(max_terms)
  seed <- check_seed(seed)
  check_data_frame(smp_data, "smp_data")
  design <- c(check_string(smp_domains), check_string(weights, allow_null = TRUE))
  scope <- lasso_scope(check_formula(force_given(fixed, "fixed"), smp_data, design), keep)
  survey <- prepare_survey(
    formula_with(scope, NULL), smp_data, smp_domains, weights, na.rm,
    extra = formula_columns(formula_with(scope, scope$labels), smp_data)
  )
  fit_terms <- function(terms) {
    fixed <- formula_with(scope, scope$labels[terms])
    fit_unit_model(prepare_survey(fixed, survey$data, smp_domains, weights), settings)
  }
  columns <- candidate_columns(scope, survey$data)
  fold <- area_folds(length(survey$areas), folds, seed)
  bar <- cli::cli_progress_bar("Lasso", total = 2 * max(fold))
  terms <- scope$required
  for (pass in 1:2) {
    pilot <- suppressMessages(suppressWarnings(fit_terms(terms), classes = "saekit_warning"))
    problem <- c(
      whiten_survey(survey, columns$x, pilot$predictive),
      list(term = columns$term, scope = scope, max_terms = max_terms)
    )
    search <- seeded(seed, search_penalties(problem, survey$area, fold, rule, bar))
    terms <- search$terms
  }
  if (search$at_limit) {
    warn_saekit(c(
      "The error was still falling at the largest model tried, of {sum(terms)} term{?s}.",
      i = "Raise {.arg max_terms}."
    ), "max_terms")
  }
  structure(list(
    fixed = formula_with(scope, scope$labels[terms]), terms = scope$labels[terms],
    candidates = scope$labels, model = fit_terms(terms)$model, path = search$path,
    folds = data.frame(Domain = factor(survey$areas, survey$areas), Fold = fold)
  ), class = "saekit_lasso")
}

# As candidate_terms(). The terms of `keep`, and the margins of its interactions, are `required`.
lasso_scope <- function(fixed, keep) {
  if (!is.null(keep) && (!rlang::is_formula(keep, lhs = FALSE) || "." %in% all.vars(keep))) {
    stop_argument(keep, "keep", "a one-sided formula, such as `~ urban`", allow_null = TRUE)
  }
  if (!is.null(keep)) fixed[[3]] <- call("+", fixed[[3]], keep[[2]])
  scope <- candidate_terms(fixed, list(lower = keep %||% ~1), formula_env(fixed))
  scope$required <- with_margins(scope$required, scope)
  if (!scope$intercept) {
    stop_saekit("{.fn lasso} needs the intercept. Leave it in {.arg fixed}.", "formula")
  }
  if (all(scope$required)) {
    stop_saekit("{.arg fixed} has no term to select, besides those in {.arg keep}.", "formula")
  }
  scope
}

with_margins <- function(terms, scope) {
  terms | rowSums(scope$margins[, terms, drop = FALSE]) > 0
}

# The columns `x` of the intercept and every term, and the number of each one's `term`. A factor has
# a column for every level, so that its reference level does not matter.
candidate_columns <- function(scope, data) {
  encode <- function(label, intercept) {
    scope$intercept <- intercept
    suppressWarnings(
      encode_model(formula_with(scope, label), data, "smp_data"),
      classes = "saekit_warning_collinear"
    )
  }
  blocks <- lapply(scope$labels, function(label) {
    values <- .subset2(data, label)
    if (is.numeric(values) && is.null(attributes(values))) {
      return(matrix(as.double(values)))
    }
    model <- encode(label, TRUE)
    variables <- model$encoding$variables
    has_levels <- any(vapply(variables, function(one) !is.null(one$levels), logical(1)))
    if (has_levels) encode(label, FALSE)$x else model$x[, -1, drop = FALSE]
  })
  widths <- vapply(blocks, ncol, integer(1))
  check_model_size(sum(widths))
  list(x = unname(do.call(cbind, c(1, blocks))), term = c(0L, rep(seq_along(blocks), widths)))
}

#' @export
formula.saekit_lasso <- function(x, ...) {
  x$fixed
}

#' @export
coef.saekit_lasso <- function(object, ...) {
  fixef(object$model)
}

#' @export
print.saekit_lasso <- function(x, ...) {
  writeLines(c(
    sprintf(
      "The lasso chose %d of %s, in %d folds of areas:", length(x$terms),
      count_of(length(x$candidates), "term"), max(x$folds$Fold)
    ),
    strwrap(deparse1(x$fixed), exdent = 2)
  ))
  invisible(x)
}

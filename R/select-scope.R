# The terms among which step() chooses.

# Every term of the fit or of `scope`, with what the search needs to know of each.
candidate_terms <- function(fixed, scope, env) {
  limits <- scope_limits(fixed, scope)
  current <- read_terms(fixed)
  upper <- if (is.list(scope)) scope$upper else scope
  model <- list(
    response = fixed[[2]], intercept = attr(current, "intercept") == 1,
    env = if (is.null(upper)) env else formula_env(upper)
  )
  all <- read_terms(formula_with(model, c(labels(current), attr(limits$upper, "term.labels"))))
  uses <- if (length(labels(all)) == 0) matrix(FALSE, 0, 0) else attr(all, "factors") > 0
  margins <- crossprod(uses) == colSums(uses)
  diag(margins) <- FALSE
  c(model, list(
    labels = labels(all), start = term_keys(all) %in% term_keys(current),
    required = term_keys(all) %in% term_keys(limits$lower), margins = margins + 0
  ))
}

scope_limits <- function(fixed, scope) {
  limits <- if (is.list(scope)) scope else list(upper = scope %||% fixed)
  is_formula <- vapply(limits, inherits, logical(1), "formula")
  if (!all(is_formula) || !all(rlang::names2(limits) %in% c("lower", "upper"))) {
    stop_saekit(c(
      "{.arg scope} must be a formula, or a list of the formulas {.code lower} and {.code upper}.",
      i = "To offer more terms, write {.code scope = ~ . + age + rooms}.",
      i = "To keep one, write {.code scope = list(lower = ~ age)}."
    ), "argument")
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

formula_with <- function(scope, labels) {
  parts <- c(if (!scope$intercept) list(0), lapply(labels, str2lang))
  right <- Reduce(function(a, b) call("+", a, b), parts) %||% 1
  stats::as.formula(call("~", scope$response, right), env = scope$env)
}

# The columns of every term, each encoded as if it were alone, and in "assign" their terms' numbers.
scope_matrix <- function(scope, data) {
  blocks <- lapply(scope$labels, function(label) {
    x <- suppressWarnings(
      encode_model(formula_with(scope, label), data, "smp_data")$x,
      classes = "saekit_warning_collinear"
    )
    x[, attr(x, "assign") > 0, drop = FALSE]
  })
  blocks <- c(list(matrix(1, nrow(data), as.integer(scope$intercept))), blocks)
  widths <- vapply(blocks, ncol, integer(1))
  check_model_size(sum(widths))
  structure(do.call(cbind, blocks), assign = rep(seq_along(blocks) - 1L, widths))
}

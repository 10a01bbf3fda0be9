# The terms among which step() chooses.

# Every term of the fit or of `scope`, with what the core's search needs to know of each.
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

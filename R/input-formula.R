# Reading a model formula.

# The formula with any `.` spelled out, from the columns of `data` other than `reserved`.
check_formula <- function(fixed, data, reserved = NULL, arg = "fixed") {
  if (rlang::is_string(fixed)) {
    fixed <- tryCatch(stats::as.formula(fixed, globalenv()), error = function(error) fixed)
  }
  if (!inherits(fixed, "formula") || length(fixed) != 3) {
    stop_argument(fixed, arg, "a formula with a response, such as `income ~ age + education`")
  }
  if ("." %in% all.vars(fixed[[3]])) {
    geometry <- attr(data, "sf_column")
    others <- setdiff(names(data), c(reserved, geometry, all.vars(fixed[[2]])))
    listed <- Reduce(function(a, b) call("+", a, b), lapply(others, as.symbol)) %||% 1
    spelled <- fixed
    spelled[[3]] <- do.call(substitute, list(fixed[[3]], list(. = call("(", listed))))
    fixed <- stats::formula(read_terms(spelled, simplify = TRUE))
  }
  if (deparse1(fixed[[2]], backtick = TRUE) %in% labels(read_terms(fixed))) {
    stop_saekit("{.arg {arg}} has its response among the covariates.", "formula")
  }
  fixed
}

# The columns of `data` that a formula uses. A name that is neither there nor defined elsewhere is
# included, so that plain_data() reports it.
formula_columns <- function(fixed, data) {
  variables <- as.list(attr(read_terms(fixed), "variables"))[-1]
  bare <- vapply(Filter(is.symbol, variables), as.character, character(1))
  union(bare, intersect(all.vars(fixed), names(data)))
}

read_terms <- function(fixed, ...) {
  # stats::terms() takes hours over a few dozen crossed variables. The count may include repeats.
  right <- fixed[[length(fixed)]]
  operators <- setdiff(all.names(right), all.vars(right))
  if (any(c("*", "^", ":") %in% operators)) {
    check_model_size(count_terms(right) / 4)
  } else if (all(operators %in% c("+", "("))) {
    check_model_size(length(all.vars(right)))
  }
  terms <- tryCatch(stats::terms(fixed, ...), error = function(error) {
    stop_saekit("{.arg fixed} is not a valid model formula.", "formula", parent = error)
  })
  if (!is.null(attr(terms, "offset"))) {
    stop_saekit(c(
      "{.arg fixed} cannot have an {.fn offset}.",
      i = "Enter it as a covariate."
    ), "formula")
  }
  if (any(vapply(as.list(attr(terms, "variables")), rlang::is_call, logical(1), c("|", "||")))) {
    stop_saekit(c(
      "{.arg fixed} takes only the fixed effects.",
      i = "Remove the term with {.code |}: the model has a random intercept for each domain."
    ), "formula")
  }
  terms
}

# An upper bound on the terms that the right side of a formula expands to.
count_terms <- function(expr) {
  # A long sum is nested too deeply for recursion.
  added <- 0
  while (rlang::is_call(expr, c("+", "-", "/"), n = 2)) {
    if (!rlang::is_call(expr, "-")) added <- added + count_terms(expr[[3]])
    expr <- expr[[2]]
  }
  if (!rlang::is_call(expr, c("(", "*", ":", "^"))) {
    return(added + 1)
  }
  left <- count_terms(expr[[2]])
  added + switch(rlang::call_name(expr),
    "(" = left,
    "*" = (left + 1) * (count_terms(expr[[3]]) + 1) - 1,
    ":" = left * count_terms(expr[[3]]),
    "^" = sum(choose(left, seq_len(if (is_number_within(expr[[3]], 1, 1e4)) expr[[3]] else 1)))
  )
}

# A formula's own environment may hold a census. The global one is saved by name alone.
strip_formula <- function(fixed) {
  attributes(fixed) <- NULL
  fixed <- as.call(lapply(fixed, map_summands, rlang::zap_srcref))
  structure(fixed, class = "formula", .Environment = globalenv())
}

# `expr` with `fun` applied to each part of its sum. Hundreds of terms are nested too deeply for
# recursion.
map_summands <- function(expr, fun) {
  steps <- list()
  while (rlang::is_call(expr, c("+", "-"), n = 2)) {
    steps <- c(list(as.list(expr)[-2]), steps)
    expr <- expr[[2]]
  }
  if (length(steps) == 0) {
    return(fun(expr))
  }
  Reduce(function(left, step) as.call(list(step[[1]], left, fun(step[[2]]))), steps, fun(expr))
}

formula_env <- function(fixed) {
  environment(fixed) %||% globalenv()
}

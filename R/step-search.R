# The stepwise search that lowers `score(formula)`, whose name is `criterion`. It keeps main effects
# under their interactions. Returns the chosen formula `fixed`, and the `path` to it.
search_terms <- function(fixed, limits, direction, steps, trace, criterion, score) {
  check_choice(direction, c("both", "backward", "forward"))
  check_count(steps, min = 0)
  check_flag(trace)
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

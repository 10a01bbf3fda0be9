# The stepwise search among the terms of candidate_terms(), for every kind of model.

# Adds or drops one term at a time, for as long as that lowers the score. A model is a logical
# vector over the terms. `score_models()` takes a list of them, and gives for each a list with its
# `value` (Inf if it has no fit) and its number of `columns`. Each model is scored once.
# `show(terms, values)` sees the candidates of each step.
#
# Returns the chosen `terms`; the `moves` to them, such as "+ age"; the scores along that `path`,
# from the start; and those of all the models `tried`.
search_terms <- function(scope, direction, steps, score_models, show = NULL) {
  tried <- list()
  scores_of <- function(models) {
    keys <- vapply(models, function(terms) paste(c("~", which(terms)), collapse = " "), "")
    fresh <- !keys %in% names(tried)
    if (any(fresh)) tried[keys[fresh]] <<- score_models(models[fresh])
    unname(tried[keys])
  }
  terms <- scope$start
  path <- scores_of(list(terms))
  moves <- character()
  while (length(moves) < steps && is.finite(path[[1]]$value)) {
    changes <- possible_changes(scope, terms, direction)
    if (length(changes) == 0) break
    labels <- paste(ifelse(terms[changes], "-", "+"), scope$labels[changes])
    current <- path[[length(path)]]
    scores <- scores_of(lapply(changes, function(term) replace(terms, term, !terms[term])))
    if (!is.null(show)) {
      values <- score_field(c(list(current), scores), "value")
      show(terms, stats::setNames(values, c("<none>", labels)))
    }
    best <- best_change(scores, current, dropping = terms[changes])
    if (length(best) == 0) break
    terms[changes[best]] <- !terms[changes[best]]
    moves <- c(moves, labels[best])
    path <- c(path, scores[best])
  }
  list(terms = terms, moves = moves, path = path, tried = unname(tried))
}

score_field <- function(scores, name) {
  unlist(lapply(scores, `[[`, name))
}

# A term is added only after its margins, and dropped before them.
possible_changes <- function(scope, terms, direction) {
  may_go <- direction != "forward" & !scope$required & drop(scope$margins %*% terms) == 0
  may_come <- direction != "backward" & drop(crossprod(scope$margins, !terms)) == 0
  which(ifelse(terms, may_go, may_come))
}

# A term that the others make redundant goes first, and never comes: its score would differ by
# rounding alone.
best_change <- function(scores, current, dropping) {
  values <- score_field(scores, "value")
  same <- score_field(scores, "columns") == current$columns
  redundant <- which(same & dropping & is.finite(values))
  if (length(redundant) > 0) {
    return(max(redundant))
  }
  better <- which(!same & values < current$value)
  better[which.min(values[better])]
}

# With neither `scope` nor `direction`, the search goes backward.
check_direction <- function(direction, scope, omitted) {
  check_choice(direction, c("both", "backward", "forward"))
  if (is.null(scope) && omitted) "backward" else direction
}

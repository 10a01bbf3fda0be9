# The constants and functions that a formula's terms take from `env`, as plain code. A result's
# formula has no environment, and by the time of step() those names may be gone or have changed.
captured_by <- function(fixed, env, columns) {
  terms <- as.list(attr(read_terms(fixed[-2]), "variables"))[-1]
  calls <- Filter(is.call, terms)
  if (length(calls) > 0) {
    arguments <- rlang::rep_named(intersect(all.vars(fixed), columns), list(NULL))
    freeze_function(rlang::new_function(arguments, as.call(c(quote(list), calls)), env))
  }
}

with_captured <- function(captured, env) {
  if (is.null(captured)) {
    return(env)
  }
  kept <- environment(thaw_function(captured, "The formula"))
  list2env(as.list(kept, all.names = TRUE), parent = env)
}

# A user's function as plain code, without the environment that may hold a census.

max_constant_bytes <- 2^16

is_plain_value <- function(x) {
  is.null(x) || is.atomic(x) || (is.list(x) && all(vapply(x, is_plain_value, logical(1))))
}

is_small_constant <- function(x) {
  is_plain_value(x) && utils::object.size(x) <= max_constant_bytes
}

# A call that rebuilds `fun` from base R: a package's function by its name, and a user's from its
# code, with the functions and small constants that it refers to. Larger data are left out, or
# replaced by their `digest()`.
freeze_function <- function(fun, digest = NULL, callers = list()) {
  home <- environment(fun) %||% .BaseNamespaceEnv
  if (isNamespace(home)) {
    name <- Find(function(name) identical(get0(name, home), fun), getNamespaceExports(home))
    if (!is.null(name)) {
      return(call("::", as.symbol(getNamespaceName(home)), as.symbol(name)))
    }
  }
  fun_code <- rlang::zap_srcref(fun)
  code <- call("function", formals(fun_code), body(fun_code))
  used <- c(all.names(code[[3]]), unlist(lapply(code[[2]], all.names)))
  bindings <- lapply(setdiff(used, c(names(code[[2]]), "...")), function(name) {
    value <- tryCatch(get(name, home), error = function(error) emptyenv())
    if (identical(value, get0(name, baseenv(), ifnotfound = emptyenv()))) {
      NULL
    } else if (is.function(value)) {
      recursive <- any(vapply(c(callers, fun), identical, logical(1), value))
      if (!recursive) call("<-", as.symbol(name), freeze_function(value, digest, c(callers, fun)))
    } else if (is_small_constant(value)) {
      call("<-", as.symbol(name), value)
    } else if (!is.null(digest) && is_plain_value(value)) {
      call("<-", as.symbol(name), digest(value))
    }
  })
  call("local", as.call(c(as.symbol("{"), Filter(Negate(is.null), bindings), code)))
}

# A user's function as plain code, without the environment that may hold a census.

# A call that rebuilds `fun` from base R: a package's function by its name, and a user's from its
# code, with all that it uses as it is now. Of a list or an environment it keeps the fields that the
# code names. `digest()` replaces each vector, and adds packages' versions. The call's attribute
# "unknown" lists the ways in which the function reads things that cannot be kept.
freeze_function <- function(fun, digest = NULL) {
  notes <- new.env()
  code <- freeze_value(fun, list(digest = digest, notes = notes, open = list()))
  structure(code, unknown = if (length(notes$unknown) > 0) unique(notes$unknown))
}

# `what` names the function for the user, as in "The `threshold` function".
thaw_function <- function(code, what) {
  unknown <- attr(code, "unknown")
  # Results of format 1 call local() by its bare name, and lack what a function looks up.
  if (identical(code[[1]], quote(local))) {
    used <- code_references(code)
    lookups <- sprintf("%s()", intersect(used$calls, lookup_functions))
    unknown <- union(outside_reads(code, used), lookups)
  }
  if (length(unknown) > 0) {
    warn_saekit(c(
      "{what} uses {.code {unknown}}, so the result may not hold all that it needs.",
      i = "If what it reads there has changed since the fit, so have its values. Give it the
           values in variables instead."
    ), "unknown_inputs")
  }
  eval(code, new.env(parent = baseenv()))
}

# The `state` holds the `digest`, the `notes`, the functions and environments that are `open`, as
# they may refer to themselves, the names `bound` by the code around this, and those `named` in it.
freeze_value <- function(x, state, name = NULL) {
  depth <- Position(function(open) identical(open, x), state$open)
  if (!is.na(depth)) {
    return(own_name(depth))
  }
  reference <- if (is.function(x)) package_reference(x, name, state)
  if (!is.null(reference)) {
    return(reference)
  }
  if (inherits(x, "data.table")) {
    # It changes in place, and a mere look-up gives it an index.
    x <- structure(if (is.null(state$digest)) rlang::duplicate(x) else x, index = NULL)
  }
  if (is_inert(x)) {
    return(if (is.null(state$digest)) x else state$digest(x))
  }
  if (is_opaque(x)) {
    return(freeze_opaque(x, state))
  }
  if (is.environment(x) && !is_private(x)) {
    return(freeze_shared_environment(x, state))
  }
  with_frozen_attributes(freeze_content(x, state), x, state)
}

freeze_content <- function(x, state) {
  if (is.function(x)) {
    return(freeze_closure(x, state))
  }
  if (is.environment(x)) {
    return(freeze_environment(x, state))
  }
  names <- attr(x, "names")
  attributes(x) <- NULL
  if (is.language(x)) {
    call("quote", rlang::zap_srcref(x))
  } else if (is.list(x)) {
    as.call(c(quote(base::list), lapply(stats::setNames(x, names), freeze_value, state)))
  } else {
    freeze_value(stats::setNames(x, names), state)
  }
}

# Data that hold no code and no environment.
is_inert <- function(x) {
  plain <- is.null(x) || is.atomic(x) || is.list(x) && all(vapply(unclass(x), is_inert, TRUE))
  plain && !isS4(x) && all(vapply(attributes(x), is_inert, TRUE))
}

# Of a formula's environment, only what the formula names is kept.
with_frozen_attributes <- function(code, x, state) {
  kept <- attributes(x)
  kept[c("names", "srcref", "srcfile", "wholeSrcref", ".internal.selfref")] <- NULL
  frozen <- lapply(kept[names(kept) != ".Environment"], freeze_value, state)
  if (is.environment(kept$.Environment)) {
    state$open <- c(state$open, list(x))
    attributes(x) <- NULL
    bindings <- freeze_bindings(x, kept$.Environment, state)
    frozen$.Environment <- local_call(
      call("<-", own_name(length(state$open)), NULL), bindings, quote(base::environment())
    )
  }
  if (length(frozen) == 0) code else as.call(c(quote(base::structure), list(code), frozen))
}

own_name <- function(depth) {
  as.symbol(paste0(".frozen", depth))
}

local_call <- function(...) {
  as.call(list(quote(base::local), as.call(c(as.symbol("{"), ...))))
}

# NULL unless `fun` is a package's own. `name` is what it may be called there.
package_reference <- function(fun, name, state) {
  home <- environment(fun) %||% .BaseNamespaceEnv
  if (!isNamespace(home)) {
    return(NULL)
  }
  is_fun <- function(name) identical(get0(name, home, inherits = FALSE), fun)
  name <- Find(is_fun, c(name, getNamespaceExports(home), names(home)))
  if (!is.null(name)) namespace_reference(home, name, state)
}

namespace_reference <- function(home, name, state) {
  package <- unname(getNamespaceName(home))
  if (!is.null(state$digest)) {
    return(paste(package_mark(package), name))
  }
  if (name %in% getNamespaceExports(home)) {
    call("::", as.symbol(package), as.symbol(name))
  } else {
    bquote(base::get(.(name), base::asNamespace(.(package))))
  }
}

# R's own packages do not change what a function means, so they go without a version.
package_mark <- function(package) {
  about <- suppressWarnings(utils::packageDescription(package, fields = c("Priority", "Version")))
  versioned <- is.list(about) && !identical(about$Priority, "base")
  if (versioned) paste(package, about$Version) else package
}

freeze_closure <- function(fun, state) {
  state$open <- c(state$open, fun)
  own <- own_name(length(state$open))
  plain <- rlang::zap_srcref(fun)
  code <- call("function", formals(plain), body(plain))
  bindings <- freeze_bindings(code, environment(fun), state)
  frozen <- local_call(call("<-", own, code), bindings[names(bindings) != "..."], own)
  if (is.null(bindings[["..."]])) {
    return(frozen)
  }
  receiver <- call("function", as.pairlist(list(... = rlang::missing_arg())), frozen)
  as.call(list(quote(base::do.call), receiver, bindings[["..."]], quote = TRUE))
}

# An assignment for each name that `code` finds from `home`.
freeze_bindings <- function(code, home, state) {
  used <- code_references(code)
  note_unknown(state, c(outside_reads(code, used), if (used$sealed) "an inserted object"))
  captured <- captured_values(code, used, home)
  from_base <- vapply(seq_along(captured), function(i) {
    identical(captured[[i]], get0(names(captured)[i], baseenv(), ifnotfound = emptyenv()))
  }, TRUE)
  # The code around this must not hide what base R provides.
  captured <- captured[!from_base | names(captured) %in% c(state$bound, ".GlobalEnv")]
  state$bound <- union(state$bound, names(captured))
  state$named <- union(used$values, code_strings(code))
  bindings <- Map(
    freeze_binding, captured, names(captured), duplicated(names(captured)), list(home), list(state)
  )
  if (!is.null(state$digest)) {
    packages <- unique(sub(":.*", "", grep("^[[:alnum:].]+::", used$calls, value = TRUE)))
    bindings <- c(bindings, lapply(packages, package_mark))
  }
  stats::setNames(bindings, rlang::names2(bindings))
}

# A function that is `hidden` behind a value of the same name goes into a parent environment.
freeze_binding <- function(value, name, hidden, home, state) {
  if (name == "...") {
    return(freeze_value(value, state))
  }
  owner <- binding_home(name, home)
  frozen <- if (isNamespace(owner) && !isBaseNamespace(owner) && !is.function(value)) {
    namespace_reference(owner, name, state)
  } else {
    freeze_value(value, state, name)
  }
  if (!hidden) {
    return(call("<-", as.symbol(name), frozen))
  }
  bquote(base::`parent.env<-`(base::environment(), base::list2env(
    .(as.call(c(quote(base::list), stats::setNames(list(frozen), name)))),
    parent = base::parent.env(base::environment())
  )))
}

# Whether an environment is the user's, and not the workspace or a package.
is_private <- function(env) {
  !identical(env, emptyenv()) && !identical(env, topenv(env, NULL))
}

freeze_environment <- function(env, state) {
  state$open <- c(state$open, env)
  own <- own_name(length(state$open))
  content <- find_values(sort(names(env), method = "radix"), env)
  # get() and with() go on to the parents, which may also hold a census that nothing names.
  parent <- parent.env(env)
  inherited <- Filter(function(name) is_private(binding_home(name, parent)), state$named)
  inherited <- find_values(sort(setdiff(inherited, names(env)), method = "radix"), parent)
  root <- if (identical(parent, emptyenv())) quote(base::emptyenv()) else quote(base::environment())
  local_call(
    call("<-", own, bquote(base::new.env(parent = base::new.env(parent = .(root))))),
    bquote(base::list2env(.(freeze_value(inherited, state)), base::parent.env(.(own)))),
    bquote(base::list2env(.(freeze_value(content, state)), .(own)))
  )
}

freeze_shared_environment <- function(env, state) {
  name <- environmentName(env)
  if (identical(env, globalenv())) {
    note_unknown(state, ".GlobalEnv")
    quote(base::globalenv())
  } else if (identical(env, emptyenv())) {
    quote(base::emptyenv())
  } else {
    bquote(base::asNamespace(.(sub("^package:", "", name))))
  }
}

is_opaque <- function(x) {
  isS4(x) || !any(is.function(x), is.environment(x), is.list(x), is.language(x), is.atomic(x))
}

# A connection, a pointer or a formal object is kept as it is, and may change unseen.
freeze_opaque <- function(x, state) {
  note_unknown(state, describe_value(x))
  if (is.null(state$digest)) x else class(x)[[1]]
}

note_unknown <- function(state, what) {
  assign("unknown", c(state$notes$unknown, what), state$notes)
}

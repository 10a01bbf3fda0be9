# What a piece of the user's code takes from outside itself, as far as reading it can tell.

# The names that `expr` may find outside itself, given the `local` ones:
#   calls:  those that it calls
#   values: those that it uses whole
#   fields: for those that it uses as in `name$field`, the fields
# A name counts unless it is certain to be local. `sealed` says that the code holds an object that
# is no plain constant.
code_references <- function(expr, local = character()) {
  found <- list(calls = character(), values = character(), fields = list(), sealed = FALSE)
  note <- function(kind, name) found[[kind]] <<- union(found[[kind]], name)
  walk_all <- function(exprs, local) lapply(as.list(exprs), walk, local)
  walk <- function(expr, local) {
    if (is.symbol(expr)) {
      note("values", setdiff(sub("^\\.\\.[0-9]+$", "...", as.character(expr)), c("", local)))
    } else if (!is.call(expr)) {
      found$sealed <<- found$sealed || !is_plain_value(expr)
    } else if (is_field(expr)) {
      name <- as.character(expr[[2]])
      if (!name %in% local) {
        found$fields[[name]] <<- union(found$fields[[name]], as.character(expr[[3]]))
      }
    } else {
      walk_call(expr, local)
    }
  }
  walk_call <- function(expr, local) {
    callee <- if (is.symbol(expr[[1]])) as.character(expr[[1]]) else ""
    # A local value does not hide a function of the same name.
    if (callee == "") walk(expr[[1]], local) else note("calls", callee)
    switch(callee,
      "::" = ,
      ":::" = note("calls", deparse1(expr)),
      "$" = ,
      "@" = walk(expr[[2]], local),
      "function" = walk_all(c(as.list(expr[[2]]), list(expr[[3]])), c(local, names(expr[[2]]))),
      "for" = c(walk(expr[[3]], local), walk(expr[[4]], c(local, as.character(expr[[2]])))),
      "{" = for (line in as.list(expr)[-1]) {
        walk(line, local)
        local <- c(local, assigned_name(line))
      },
      {
        note("calls", replacement_calls(expr))
        walk_all(as.list(expr)[if (is.null(assigned_name(expr))) -1 else 3], local)
      }
    )
  }
  walk(expr, local)
  found
}

is_field <- function(expr) {
  rlang::is_call(expr, c("$", "[["), n = 2) && is.symbol(expr[[2]]) &&
    (rlang::is_call(expr, "$") || rlang::is_string(expr[[3]]))
}

assigned_name <- function(expr) {
  if (rlang::is_call(expr, c("<-", "="), n = 2) && is.symbol(expr[[2]])) as.character(expr[[2]])
}

# `f(x) <- y` calls `f<-`.
replacement_calls <- function(expr) {
  if (rlang::is_call(expr, c("<-", "=", "<<-"), n = 2)) {
    sprintf("%s<-", setdiff(all.names(expr[[2]]), all.vars(expr[[2]])))
  }
}

is_plain_value <- function(x) {
  is.null(x) || is.atomic(x) || (is.list(x) && all(vapply(x, is_plain_value, logical(1))))
}

# The text in code, or in the short vectors of a list. With `symbols`, the names in code too.
code_strings <- function(x, symbols = FALSE) {
  if (is.character(x)) {
    if (length(x) <= 100) x[!is.na(x) & nzchar(x) & nchar(x, "bytes") < 1000]
  } else if (is.symbol(x)) {
    if (symbols) setdiff(as.character(x), "")
  } else if (is.call(x) || is.list(x) || is.expression(x)) {
    unique(unlist(lapply(as.list(unclass(x)), code_strings, symbols)))
  }
}

# Functions that find a variable by its name.
lookup_functions <- c("get", "get0", "mget", "exists", "eval", "evalq", "eval_tidy", "dynGet")

# Functions and variables whose value no reading of the code can foresee: what is in files,
# databases, options, other frames or code written as text.
outside_pattern <- paste0(
  "^(read([._A-Z].*)?|load|scan|source|sys[.].*|dget|data|fread|vroom|import|fromJSON|st_read|file",
  "|gzfile|url|pipe|file[.].*|list[.]files|dir[.]exists|system2?|Sys[.](getenv|time|Date|info)",
  "|getOption|options|db[A-Z].*|tbl|collect|parent[.](frame|env)|globalenv|global_env|caller_env",
  "|as[.]environment|topenv|dynGet|parse|str2lang|str2expression|parse_exprs?|as[.]name",
  "|as[.]symbol|syms?|as[.]formula|(str_)?glue.*|str_interp|[.](C|Call|External|Fortran))$"
)

# The calls in `code` that read what cannot be foreseen, or find something by a computed name.
# `used` is as from code_references().
outside_reads <- function(code, used) {
  calls <- sub("^.*::", "", used$calls)
  by_name <- c("get", "get0", "mget", "exists", "do.call", "match.fun", "getFunction")
  is_known <- function(name) {
    if (is.symbol(name)) {
      return(as.character(name) %in% used$values)
    }
    !is.call(name) || is_field(name) || rlang::is_call(name, c("c", "function", "::"))
  }
  computed <- function(expr) {
    own <- rlang::is_call(expr, by_name) && length(expr) > 1 &&
      (!is_known(expr[[2]]) || "pos" %in% names(expr))
    inner <- if (is.call(expr) || is.pairlist(expr)) unlist(lapply(as.list(expr), computed))
    c(if (own) rlang::call_name(expr), inner)
  }
  reads <- grep(outside_pattern, calls, value = TRUE)
  sprintf("%s()", unique(c(reads, if (any(by_name %in% calls)) computed(code))))
}

# The values that the names `used` in `code` have in `home`, in the order of their names. A name
# comes twice if it is a value and then also a function, as in `quantile(y, quantile)`.
captured_values <- function(code, used, home) {
  values <- find_values(union(used$values, names(used$fields)), home)
  looks_up <- any(sub("^.*::", "", used$calls) %in% lookup_functions)
  for (name in setdiff(intersect(names(values), names(used$fields)), used$values)) {
    if (!looks_up) values[[name]] <- only_fields(values[[name]], used$fields[[name]])
  }
  # Text can name a function, as in do.call("median", ...), and after get() or eval() anything.
  named <- c(code_strings(code), code_strings(values, symbols = looks_up))
  if (looks_up) {
    values <- c(values, find_values(setdiff(named, names(values)), home))
  }
  called <- setdiff(c(used$calls, named), names(Filter(is.function, values)))
  methods <- setdiff(user_methods(c(used$calls, names(values), named), home), names(values))
  values <- c(values, find_values(c(called, methods), home, functions = TRUE))
  values[order(as.character(names(values)), method = "radix")]
}

find_values <- function(names, home, functions = FALSE) {
  found <- lapply(stats::setNames(nm = unique(as.character(names))), function(name) {
    tryCatch(
      list(if (name == "...") {
        eval(quote(list(...)), home)
      } else {
        get(name, home, mode = if (functions) "function" else "any")
      }),
      error = function(error) NULL
    )
  })
  lapply(found[lengths(found) > 0], `[[`, 1)
}

binding_home <- function(name, env) {
  while (!identical(env, emptyenv()) && !exists(name, env, inherits = FALSE)) {
    env <- parent.env(env)
  }
  env
}

only_fields <- function(x, fields) {
  # Another class may have a `$` of its own.
  plain <- !is.object(x) || is.data.frame(x) || inherits(x, "R6")
  if (!plain || !(is.environment(x) || is.list(x))) {
    return(x)
  }
  if (is.environment(x)) {
    fields <- intersect(fields, names(x))
    return(list2env(mget(fields, x), parent = emptyenv()))
  }
  # `$` takes the start of a name for the whole.
  .subset(x, Reduce(`|`, lapply(fields, startsWith, x = rlang::names2(x))))
}

# The user's own S3 methods of the `generics`, which no call names.
user_methods <- function(generics, env) {
  names <- character()
  while (is_private(env)) {
    names <- c(names, names(env))
    env <- parent.env(env)
  }
  names <- c(names, if (identical(env, globalenv())) names(env))
  names <- names[grepl(".", names, fixed = TRUE)]
  names[vapply(names, function(name) any(startsWith(name, paste0(generics, "."))), TRUE)]
}

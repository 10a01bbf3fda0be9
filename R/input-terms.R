# A term such as `poly(age, 2)` or `I(age - mean(age))` must mean the same in every batch of the
# census as in the survey, and in another R process. So it is frozen: rewritten as a call that
# holds whatever it took from the survey and from the workspace.

max_constant_bytes <- 2^16

is_small_constant <- function(x) {
  is_plain_value(x) && utils::object.size(x) <= max_constant_bytes
}

evaluate_term <- function(term, data) {
  eval(term, data, list2env(list(.survey_factor = survey_factor), parent = baseenv()))
}

freeze_term <- function(term, data, env, arg) {
  tryCatch(
    withCallingHandlers(warning = muffle_foreign, {
      frozen <- freeze_expression(with_label_codes(term, data, env), data, env, arg)
      value <- evaluate_term(frozen, data)
    }),
    error = function(error) stop_term(error, term, data, arg, env)
  )
  if (!is.atomic(value) || NROW(value) != nrow(data)) {
    check_columns(all.vars(term), names(data), arg)
    stop_saekit(
      "The term {.code {deparse1(term)}} must give one value for each row of {.arg {arg}}.",
      "formula"
    )
  }
  if (!is_row_wise(frozen, value, data)) {
    stop_saekit(c(
      "The value of {.code {deparse1(term)}} in one row depends on the other rows, so it would not
       mean the same in other data.",
      i = "Give it fixed parameters, such as the breaks of {.fn cut}, or store it as a column."
    ), "formula")
  }
  frozen
}

# What R warns of, such as a logarithm that is not a number, becomes an error later.
muffle_foreign <- function(warning) {
  if (!inherits(warning, "saekit_warning")) rlang::cnd_muffle(warning)
}

stop_term <- function(error, term, data, arg, env = globalenv()) {
  if (inherits(error, "saekit_error")) {
    stop(error)
  }
  for (column in intersect(all.vars(term), names(data))) {
    check_not_number_text(data[[column]], column, arg)
  }
  # A missing column such as `rank` or `date` is found as a function.
  if (grepl("non-numeric argument", conditionMessage(error), fixed = TRUE)) {
    functions <- Filter(function(name) is.function(get0(name, env)), all.vars(term))
    check_columns(functions, names(data), arg)
  }
  stop_saekit("The term {.code {deparse1(term)}} cannot be computed from {.arg {arg}}.",
    class = "formula", parent = error
  )
}

check_not_number_text <- function(x, column, arg) {
  if ((is.character(x) || is.factor(x)) && mean(looks_like_number(unique(x))) >= 0.5) {
    stop_text_column(x, column, arg)
  }
}

freeze_expression <- function(expr, data, env, arg) {
  if (is.function(expr) || rlang::is_call(expr, "function")) {
    return(freeze_function(eval(expr, env)))
  }
  if (!is.language(expr) || (is.symbol(expr) && stands_alone(as.character(expr), data, env))) {
    return(expr)
  }
  if (rlang::is_call(expr, "~")) {
    return(as.call(c(expr[[1]], lapply(as.list(expr)[-1], freeze_expression, data, env, arg))))
  }
  if (rlang::is_call(expr, c("$", "@", "::")) || !any(all.vars(expr) %in% names(data))) {
    return(freeze_constant(expr, data, env, arg))
  }
  written <- expr
  for (i in seq_along(expr)[-1]) {
    expr[i] <- list(freeze_expression(expr[[i]], data, env, arg))
  }
  expr[[1]] <- freeze_callee(expr[[1]], env)
  freeze_call(expr, written, data, arg)
}

# Whether a name is an empty argument, a column or part of base R.
stands_alone <- function(name, data, env) {
  name %in% c("", names(data)) ||
    (exists(name, baseenv()) && identical(get0(name, env), get(name, baseenv())))
}

freeze_callee <- function(callee, env) {
  if (!is.symbol(callee)) {
    return(freeze_function(eval(callee, env)))
  }
  name <- as.character(callee)
  fun <- get(name, env, mode = "function")
  if (identical(fun, get0(name, baseenv()))) callee else freeze_function(fun)
}

# `expr` has frozen arguments already. What remains is what the call itself learns from the data.
freeze_call <- function(expr, written, data, arg) {
  if (rlang::is_call(expr, c("<", ">", "<=", ">=", "pmin", "pmax"))) {
    for (column in intersect(as.character(expr[-1]), names(Filter(is.character, data)))) {
      check_not_number_text(data[[column]], column, arg)
    }
  }
  if (rlang::is_call(expr, c("==", "!=", "%in%"), n = 2)) {
    expr <- respell_comparison(expr, data, arg)
  }
  if (rlang::is_call(expr, c("as.numeric", "as.double", "as.integer", "unclass"))) {
    inner <- evaluate_term(expr[[2]], data)
    if (is.factor(inner)) {
      expr[[2]] <- call(".survey_factor", expr[[2]], levels(inner), closed = TRUE)
    }
  }
  value <- evaluate_term(expr, data)
  if (NROW(value) != nrow(data) && is_small_constant(value)) {
    value
  } else if (is.factor(value)) {
    freeze_factor(expr, value, data)
  } else if (is.matrix(value)) {
    # The methods of makepredictcall() know a function by its bare name.
    named <- expr
    named[[1]] <- as.symbol(rlang::call_name(written[1]) %||% "identity")
    learned <- tryCatch(stats::makepredictcall(value, named), error = function(error) named)
    learned[[1]] <- expr[[1]]
    learned
  } else {
    expr
  }
}

freeze_factor <- function(expr, value, data) {
  if (rlang::is_call(expr, c("factor", "ordered"))) {
    expr <- match.call(factor, expr)
    if (!is.null(expr$labels) && is.null(expr$levels)) {
      expr$levels <- as.vector(sort(unique(evaluate_term(expr$x, data))))
    }
  }
  call(".survey_factor", expr, levels(value), ordered = is.ordered(value))
}

# `x` with the survey's levels, in their order. New categories follow them, or are missing where the
# position of a level has a meaning.
survey_factor <- function(x, levels, ordered = FALSE, closed = ordered) {
  if (is.factor(x) && identical(levels(x), levels) && is.ordered(x) == ordered) {
    return(x)
  }
  found <- index_domains(x)
  known <- clean_text(levels)
  found$labels <- clean_text(found$labels)
  added <- if (!closed) setdiff(found$labels, known)
  new_factor(match(found$labels, c(known, added))[found$index], c(levels, added), ordered)
}

freeze_constant <- function(expr, data, env, arg) {
  names <- if (rlang::is_call(expr, c("$", "@"))) all.vars(expr[[2]]) else all.vars(expr)
  if (!rlang::is_call(expr, "::")) {
    check_columns(names[!vapply(names, exists, logical(1), envir = env)], names(data), arg)
  }
  value <- eval(expr, env)
  if (is.function(value)) {
    return(freeze_function(value))
  }
  if (NROW(value) == nrow(data) || !is_small_constant(value)) {
    stop_saekit(c(
      "The formula takes {.code {deparse1(expr)}} from outside {.arg {arg}}.",
      i = "Make it a column of the data, and write the column's bare name."
    ), "formula")
  }
  value
}

# Whether a few telling rows, computed apart from the others, keep their values.
is_row_wise <- function(term, value, data) {
  data <- data[intersect(all.vars(term), names(data))]
  extremes <- lapply(Filter(is.numeric, data), function(x) c(which.min(x), which.max(x)))
  alone <- unique(c(1, nrow(data), (unlist(extremes) - 1) %% nrow(data) + 1))
  probes <- c(lapply(alone, rep, 3), list(rev(seq_len(ceiling(nrow(data) / 2)))))
  flat <- function(x) if (is.factor(x)) as.character(x) else as.vector(unclass(x))
  all(vapply(probes, function(rows) {
    apart <- tryCatch(
      flat(suppressWarnings(evaluate_term(term, take_rows(data, rows)))),
      error = function(error) NULL
    )
    together <- flat(if (is.matrix(value)) value[rows, ] else value[rows])
    if (!is.numeric(together) || !is.numeric(apart) || length(apart) != length(together)) {
      return(identical(apart, together))
    }
    tolerance <- 1e-10 * max(abs(value[is.finite(value)]), 0)
    differs <- any(abs(apart - together) > tolerance, na.rm = TRUE)
    !differs && identical(is.na(apart), is.na(together))
  }, logical(1)))
}

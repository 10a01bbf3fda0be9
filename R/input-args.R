# Checks of single arguments. Each returns the value, invisibly, in its canonical type.

check_flag <- function(x, arg = rlang::caller_arg(x)) {
  if (!rlang::is_bool(x)) {
    stop_argument(x, arg, "TRUE or FALSE")
  }
  invisible(x)
}

check_count <- function(x, min = 1, max = .Machine$integer.max, allow_null = FALSE,
                        arg = rlang::caller_arg(x)) {
  if (allow_null && is.null(x)) {
    return(invisible(NULL))
  }
  max <- base::min(max, .Machine$integer.max)
  if (!is_number_within(x, min, max) || x != round(x)) {
    stop_argument(x, arg, paste0("a whole number", describe_range(min, max)), allow_null)
  }
  invisible(as.integer(x))
}

# The bounds are inclusive, and the number must be finite.
check_number <- function(x, min = -Inf, max = Inf, allow_null = FALSE,
                         arg = rlang::caller_arg(x)) {
  if (allow_null && is.null(x)) {
    return(invisible(NULL))
  }
  if (!is_number_within(x, min, max)) {
    stop_argument(x, arg, paste0("a finite number", describe_range(min, max)), allow_null)
  }
  invisible(as.double(x))
}

check_string <- function(x, allow_null = FALSE, arg = rlang::caller_arg(x)) {
  force_quoted(x, arg)
  if (allow_null && is.null(x)) {
    return(invisible(NULL))
  }
  if (!rlang::is_string(x) || !nzchar(x)) {
    stop_argument(x, arg, "a single string", allow_null, hint = quoted_form(x, arg))
  }
  invisible(unname(x))
}

check_choice <- function(x, choices, arg = rlang::caller_arg(x)) {
  force_quoted(x, arg)
  if (!rlang::is_string(x) || !x %in% choices) {
    listed <- paste(encodeString(choices, quote = "\""), collapse = ", ")
    meant <- if (rlang::is_string(x)) x else quoted_form(x, arg)
    hint <- if (!is.null(meant)) suggest_name(meant, choices)
    stop_argument(x, arg, paste("one of", listed), hint = hint)
  }
  invisible(unname(x))
}

# Evaluates `x`, and explains the error of an argument left out.
force_given <- function(x, arg) {
  withCallingHandlers(x, error = function(error) {
    if (is_base_error(error, "argument \"%s\" is missing, with no default", arg)) {
      stop_saekit("{.arg {arg}} is needed, but was not given.", "argument")
    }
  })
}

# As force_given(), and explains the error of a name without its quotes.
force_quoted <- function(x, arg) {
  withCallingHandlers(force_given(x, arg), error = function(error) {
    name <- written_argument(arg)
    if (is.symbol(name) && is_base_error(error, "object '%s' not found", as.character(name))) {
      stop_saekit(c(
        "{.arg {arg}} must be a string, and there is no object {.code {as.character(name)}}.",
        i = "Put it in quotes: {.code {arg} = {deparse1(as.character(name))}}."
      ), "argument")
    }
  })
}

# These errors of R have no class, and their text depends on the language.
is_base_error <- function(error, template, name) {
  identical(conditionMessage(error), gettextf(template, name, domain = "R"))
}

# What the user wrote for the argument `arg`, or NULL.
written_argument <- function(arg) {
  frame <- user_call()
  if (!is.null(frame) && exists(arg, frame, inherits = FALSE)) {
    written <- list(do.call(substitute, list(as.symbol(arg), frame)))
    if (!rlang::is_missing(written[[1]])) written[[1]]
  }
}

# The user's own name for the argument `arg`, so that suggested code can be pasted.
written_name <- function(arg) {
  written <- written_argument(arg)
  if (is.language(written) && nchar(deparse1(written)) <= 60) written else as.symbol(arg)
}

# The string that the user most likely meant by `log`, `~district` or `survey$district`, or NULL.
quoted_form <- function(x, arg) {
  written <- written_argument(arg)
  name <- if (rlang::is_formula(x, lhs = FALSE)) {
    x[[2]]
  } else if (is.function(x)) {
    written
  } else if (length(x) > 1 && is_field(written)) {
    written[[3]]
  }
  if (is.symbol(name) || rlang::is_string(name)) as.character(name)
}

check_level <- function(level, arg = rlang::caller_arg(level)) {
  if (!is_number_within(level, 0, 1) || level %in% c(0, 1)) {
    stop_argument(level, arg, "a number between 0 and 1, such as 0.95")
  }
  invisible(as.double(level))
}

# NULL gives a fresh seed. It comes from the clock, as a draw would move R's own generator.
check_seed <- function(seed, arg = rlang::caller_arg(seed)) {
  if (is.null(seed)) {
    digest <- fingerprint(list(Sys.time(), Sys.getpid(), tempfile()))
    return(invisible(strtoi(substr(digest, 1, 7), 16L)))
  }
  if (!is_number_within(seed, -.Machine$integer.max, .Machine$integer.max) || seed != round(seed)) {
    stop_argument(seed, arg, "a whole number within R's integer range", allow_null = TRUE)
  }
  invisible(as.integer(seed))
}

check_cpus <- function(cpus, arg = rlang::caller_arg(cpus)) {
  check_count(cpus, min = 1, max = 1024, arg = arg)
}

check_replicates <- function(B, min = 1, allow_null = FALSE, arg = rlang::caller_arg(B)) {
  check_count(B, min = min, max = max_replicates, allow_null = allow_null, arg = arg)
}

# `reason` completes the sentence "The package ... is needed", as in "to draw maps".
check_installed <- function(package, reason) {
  absent <- package[!vapply(package, requireNamespace, logical(1), quietly = TRUE)]
  if (length(absent) > 0) {
    stop_saekit(c(
      "The {cli::qty(absent)}package{?s} {.pkg {absent}} {?is/are} needed {reason}.",
      i = "Run {.code install.packages({deparse1(absent)})}."
    ), "missing_package")
  }
  invisible(package)
}

is_number_within <- function(x, min, max) {
  is.numeric(x) && length(x) == 1 && is.finite(x) && x >= min && x <= max
}

stop_argument <- function(x, arg, expected, allow_null = FALSE, hint = NULL) {
  stop_saekit(c(
    "{.arg {arg}} must be {expected}{if (allow_null) ', or NULL' else ''}, not
     {describe_value(x)}.",
    i = if (!is.null(hint)) {
      paste0("Did you mean {.val {hint}}", if (!rlang::is_string(x)) ", in quotes", "?")
    }
  ), "argument")
}

describe_range <- function(min, max) {
  bounded_above <- max < .Machine$integer.max
  if (is.finite(min) && bounded_above) {
    paste(" from", format_count(min), "to", format_count(max))
  } else if (is.finite(min)) {
    paste(" of at least", format_count(min))
  } else if (bounded_above) {
    paste(" of at most", format_count(max))
  } else {
    ""
  }
}

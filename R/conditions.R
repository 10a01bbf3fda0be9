# Every condition that saekit raises goes through these three functions. `message` is a cli
# template, so users' text must enter as `{value}` and never be pasted into it.

stop_saekit <- function(message, class, ..., call = user_call(), .envir = parent.frame()) {
  cli::cli_abort(
    message, ...,
    class = c(paste0("saekit_error_", class), "saekit_error"), call = call, .envir = .envir
  )
}

warn_saekit <- function(message, class, ..., .envir = parent.frame()) {
  cli::cli_warn(
    message, ...,
    class = c(paste0("saekit_warning_", class), "saekit_warning"), .envir = .envir
  )
}

inform_saekit <- function(message, class, ..., .envir = parent.frame()) {
  cli::cli_inform(
    message, ...,
    class = c(paste0("saekit_message_", class), "saekit_message"), .envir = .envir
  )
}

# `reason` names the figures that `arguments` do not reach.
warn_ignored <- function(arguments, reason) {
  if (length(arguments) > 0) {
    warn_saekit(
      "{reason}, so {.arg {arguments}} {?has/have} no effect on them.",
      "ignored_argument"
    )
  }
}

# The outermost saekit frame, which is the call that the user wrote.
user_call <- function() {
  namespace <- topenv()
  for (frame in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(frame)), namespace)) {
      return(sys.frame(frame))
    }
  }
  NULL
}

# Evaluates a call to the C++ core, and gives its exceptions a saekit class. Only a FitError is
# about the user's data; any other is a fault of ours, and has the class "internal" too.
call_core <- function(expr) {
  withCallingHandlers(expr, `C++Error` = function(error) {
    if (inherits(error, "std::bad_alloc")) {
      stop_saekit("There is not enough memory for this job.", "core")
    }
    if (inherits(error, "saekit::FitError")) {
      stop_saekit("{conditionMessage(error)}", "core")
    }
    stop_saekit(c(
      "{conditionMessage(error)}",
      i = "This is a fault in saekit, not in your data. Please report it, with your call."
    ), c("internal", "core"))
  })
}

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

# Each argument in `...` is named for one of the caller's, and is NULL if that one is used, or else
# says when it has no effect. Those that the user moved from their defaults get a warning.
warn_no_effect <- function(...) {
  reasons <- c(...)
  defaults <- formals(sys.function(sys.parent()))
  frame <- parent.frame()
  moved <- Filter(function(arg) {
    !isTRUE(all.equal(frame[[arg]], eval(defaults[[arg]], frame), tolerance = 0))
  }, names(reasons))
  for (arg in moved) report_no_effect(arg, reasons[[arg]], frame[[arg]])
}

# For arguments that are known to be given. `reason` is a cli template.
report_no_effect <- function(args, reason, value = NULL) {
  for (arg in args) {
    subject <- if (rlang::is_string(value)) "{.code {arg} = {deparse1(value)}}" else "{.arg {arg}}"
    warn_saekit(c(
      paste0(subject, " has no effect ", reason, "."),
      i = "Leave it out, or change the other arguments."
    ), "ignored_argument")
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

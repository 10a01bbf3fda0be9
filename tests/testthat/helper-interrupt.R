# R notices a time limit where it would notice Ctrl-C.
with_time_limit <- function(seconds, expr) {
  on.exit(setTimeLimit())
  setTimeLimit(elapsed = seconds, transient = TRUE)
  expr
}

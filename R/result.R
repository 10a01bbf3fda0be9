new_result <- function(kind, ind, MSE = NULL, CI = NULL, domains, model = NULL, framework, call,
                       ...) {
  result <- list(
    ind = ind, MSE = MSE, CI = CI, domains = domains, model = model, framework = framework,
    call = portable_call(call, kind), ..., format_version = result_format
  )
  class(result) <- c(paste0("saekit_", kind), "saekit")
  result
}

result_kind <- function(result) {
  sub("^saekit_", "", class(result)[[1]])
}

is_area_level <- function(result) {
  startsWith(result_kind(result), "fh")
}

# do.call() writes the function and the data themselves into the call.
portable_call <- function(call, name) {
  if (!is.call(call)) {
    return(call)
  }
  if (is.function(call[[1]])) {
    call[[1]] <- as.name(name)
  }
  as.call(lapply(call, portable_argument))
}

portable_argument <- function(value) {
  map_summands(value, portable_operand)
}

portable_operand <- function(value) {
  if (is.call(value)) {
    # Rebuilding a formula drops its environment.
    return(as.call(lapply(unclass(value), portable_argument)))
  }
  is_code <- is.symbol(value) || is.pairlist(value)
  if (is_code || (is.atomic(value) && length(value) <= 50)) {
    return(value)
  }
  if (!inherits(value, "srcref")) as.name(paste0("<", class(value)[[1]], ">"))
}

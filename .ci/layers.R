# Fails unless each file of R/ calls only its own layer and the layers before it. A later layer
# reaches an earlier one through S3 methods.

layers <- c(
  base = "conditions|progress|data|saekit-package|RcppExports",
  input = "input-.*|indicators",
  census = "census-.*",
  shared = "result|result-(format|generics)|bootstrap-errors",
  models = "unit-.*|area-.*|benchmark-gap",
  direct = "direct.*",
  predict = "predict-.*",
  result = "result-.*|predict",
  report = "report-.*|joint-.*",
  estimators = "ebp|sem-.*|kde-.*|totals-.*|domain-totals|fh.*",
  tools = "step.*|select-.*|study.*|cross-validate.*|benchmark.*|changes|compare"
)

layer_of <- function(file) {
  stem <- sub("[.]R$", "", basename(file))
  layer <- which(vapply(sprintf("^(%s)$", layers), grepl, logical(1), stem))
  if (length(layer) == 0) stop(file, " is in no layer of .ci/layers.R.", call. = FALSE)
  layer[[1]]
}

# The free names of each of a file's definitions.
read_definitions <- function(file) {
  assignments <- Filter(function(x) is.call(x) && identical(x[[1]], quote(`<-`)), parse(file))
  uses <- lapply(assignments, function(x) codetools::findGlobals(as.function(list(x[[3]]))))
  stats::setNames(uses, vapply(assignments, function(x) as.character(x[[2]]), character(1)))
}

files <- list.files("R", "[.]R$", full.names = TRUE)
definitions <- lapply(files, read_definitions)
rank <- vapply(files, layer_of, integer(1))
home <- stats::setNames(rep(files, lengths(definitions)), unlist(lapply(definitions, names)))
faults <- unlist(Map(function(file, uses) {
  used <- home[intersect(unlist(uses), names(home))]
  later <- used[rank[used] > rank[[file]]]
  sprintf("%s may not use %s of %s", file, names(later), later)
}, files, definitions))
writeLines(as.character(faults))
quit(status = as.integer(length(faults) > 0))

#' @keywords internal
#' @useDynLib saekit, .registration = TRUE
#' @importFrom Rcpp evalCpp
#' @importFrom RcppParallel RcppParallelLibs
#' @importFrom rlang %||%
"_PACKAGE"

#' Using saekit beside emdi
#'
#' saekit exports the functions of emdi 2.2 under the same names, so the package attached last masks
#' the other's. Results have classes of their own, and the accessors of stats and nlme work on both.
#'
#' * With saekit attached last, [estimators()], [compare_plot()], [compare_pred()], [compare()],
#'   [step()], [benchmark()], [map_plot()], [write.excel()] and [write.ods()] hand emdi's results
#'   over to emdi.
#' * With emdi attached last, its generics `estimators()`, `compare_plot()`, `compare_pred()`,
#'   `compare()` and `step()` find saekit's methods. Its other functions are not generic, so write
#'   `saekit::ebp()`, `saekit::map_plot()` and so on.
#'
#' emdi also exports some methods by their full names, such as `fixef.ebp()` and `getData.fh()`.
#' [So does saekit][emdi_accessors], for its own results alone. The generics work on both.
#'
#' `load_shapeaustria()` loads the shapes of Austria's districts from emdi, which must be installed.
#' saekit's own example has [example_shapes].
#'
#' @param envir The environment in which to create `shape_austria_dis`.
#' @return `load_shapeaustria()` returns the name of the object, invisibly.
#' @examples
#' fit <- direct("income", example_survey, "district", threshold = 6000)
#' head(estimators(fit, "poverty"))
#' if (nzchar(system.file(package = "emdi"))) load_shapeaustria()
#' @name saekit_emdi
#' @export
load_shapeaustria <- function(envir = parent.frame()) {
  path <- system.file("shapes", "shape_austria_dis.rda", package = "emdi")
  if (!nzchar(path)) {
    stop_saekit(c(
      "The shapes of Austria come with the package {.pkg emdi}, which is not installed.",
      i = "Install it, or use {.code example_shapes} with saekit's example data."
    ), "missing_package")
  }
  invisible(load(path, envir))
}

is_emdi <- function(object) {
  inherits(object, "emdi") && isNamespaceLoaded("emdi")
}

emdi_function <- function(name) {
  getExportedValue("emdi", name)
}

# Calls emdi's function with the arguments that the caller was given, without evaluating them again.
call_emdi <- function(name) {
  given <- names(match.call(sys.function(-1), sys.call(-1), envir = parent.frame(2)))[-1]
  arguments <- lapply(stats::setNames(nm = given), as.name)
  eval(as.call(c(emdi_function(name), arguments)), parent.frame())
}

#' @export
estimators.default <- function(object, ...) {
  if (is_emdi(object)) emdi_function("estimators")(object, ...) else check_result(object)
}

#' @export
compare_plot.default <- function(model, ...) {
  if (is_emdi(model)) emdi_function("compare_plot")(model, ...) else check_result(model)
}

#' @export
compare_pred.default <- function(object1, ...) {
  if (is_emdi(object1)) emdi_function("compare_pred")(object1, ...) else check_result(object1)
}

# Makes emdi's generics, which mask ours when it is attached later, find our methods.
register_with_emdi <- function(...) {
  methods <- getNamespaceInfo("saekit", "S3methods")
  generics <- c("compare", "compare_plot", "compare_pred", "estimators", "step")
  generics <- intersect(generics, getNamespaceExports("emdi"))
  for (i in seq_len(nrow(methods))) {
    generic <- methods[[i, 1]]
    class <- methods[[i, 2]]
    if (generic %in% generics && startsWith(class, "saekit")) {
      method <- get(paste0(generic, ".", class), asNamespace("saekit"))
      registerS3method(generic, class, method, envir = asNamespace("emdi"))
    }
  }
}

.onLoad <- function(libname, pkgname) {
  setHook(packageEvent("emdi", "onLoad"), register_with_emdi)
  if (isNamespaceLoaded("emdi")) register_with_emdi()
}

#' emdi's data sets
#'
#' saekit does not ship the Austrian data of emdi's examples. So with saekit alone attached,
#' `data("eusilcA_smp")` warns that the data set is not found, and the script stops where it first
#' uses it.
#'
#' Install emdi, which need not be attached, and name it: `data("eusilcA_smp", package = "emdi")`.
#' The same holds for `eusilcA_pop`, `eusilcA_smpAgg`, `eusilcA_popAgg` and `eusilcA_prox`.
#' saekit's own examples use [example_survey] and [example_census].
#'
#' @name emdi_data
#' @aliases eusilcA_smp eusilcA_pop eusilcA_smpAgg eusilcA_popAgg eusilcA_prox
#' @seealso [saekit_emdi], and `vignette("from-emdi")`.
NULL

# Evaluates the argument `x`, and says how to load one of emdi's data sets if that is what it lacks.
force_data <- function(x) {
  withCallingHandlers(x, error = function(error) {
    names <- paste0("eusilcA_", c("smp", "pop", "smpAgg", "popAgg", "prox"))
    name <- names[gettextf("object '%s' not found", names, domain = "R") == conditionMessage(error)]
    if (length(name) == 1) {
      stop_saekit(c(
        "{.code {name}} is one of emdi's data sets, which saekit does not ship.",
        i = "With emdi installed, load it by {.code data(\"{name}\", package = \"emdi\")}."
      ), "missing_data")
    }
  })
}

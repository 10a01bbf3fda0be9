#' Compare model-based with direct estimates
#'
#' Two checks of an area-level model, on its sampled areas. The test of Brown, Chambers, Heady and
#' Heasman (2001) asks whether the estimates lie further from the direct ones than their errors
#' allow. It treats the two as independent, so it rejects too rarely. The correlation of the
#' regression part with the direct estimates, on the model's scale, shows what the covariates give.
#'
#' @param object A result of [fh()], [fh_mi()], [fh_merf()] or [fh_beta()].
#' @param x A result of `compare()`.
#' @param ... Not used.
#' @return A list of `Brown`, a data frame with `W.value`, `Df` and `p.value` (`NULL` if the model
#'   has no MSEs), and the correlation `syndir`.
#' @seealso [compare_plot()]
#' @examples
#' fit <- fh(direct_mean ~ assets + urban, "var_mean", example_districts, "district", MSE = TRUE)
#' compare(fit)
#' @export
compare <- function(object, ...) {
  UseMethod("compare")
}

#' @export
compare.default <- function(object, ...) {
  if (!is_emdi(object)) check_result(object)
  emdi_function("compare")(object, ...)
}

#' @rdname compare
#' @export
compare.saekit <- function(object, ...) {
  check_area_result(object, "{.fn compare_plot} sets other results beside direct estimates.")
  synthetic <- object$model$fitted
  varies <- length(synthetic) > 1 && diff(range(synthetic)) > 1e-12 * max(abs(synthetic))
  structure(
    list(
      Brown = if (!is.null(object[["MSE"]])) brown_test(object),
      syndir = if (varies) stats::cor(c(synthetic), object$framework$direct) else NA_real_
    ),
    class = "saekit_comparison"
  )
}

brown_test <- function(object) {
  direct <- indicator_values(object, "Direct")
  model <- indicator_values(object, "FH")
  terms <- (direct$estimate - model$estimate)^2 / (direct$mse + model$mse)
  terms <- terms[object$ind$Out == 0 & !is.na(terms)]
  data.frame(
    W.value = sum(terms), Df = length(terms),
    p.value = stats::pchisq(sum(terms), length(terms), lower.tail = FALSE)
  )
}

#' @rdname compare
#' @export
print.saekit_comparison <- function(x, ...) {
  if (is.null(x$Brown)) {
    cat("The Brown test needs a model fitted with MSE = TRUE.\n")
  } else {
    cat("Brown test that the model-based and direct estimates agree:\n")
    print(x$Brown, digits = 4, row.names = FALSE)
  }
  cat("\nCorrelation of the regression part with the direct estimates: ", round(x$syndir, 2), "\n",
    sep = ""
  )
  invisible(x)
}

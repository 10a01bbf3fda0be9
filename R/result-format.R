# Raise this when a field changes meaning or shape, and add a step to `migrations`.
result_format <- 2L

# Every function that takes a result calls this first, as the result may have been saved by another
# version of saekit. It returns the result in today's format, which one needs to fit or predict.
check_result <- function(result, arg = rlang::caller_arg(result)) {
  if (!inherits(result, "saekit")) {
    stop_saekit(c(
      "{.arg {arg}} must be a result of a saekit estimator, not {.cls {class(result)}}.",
      i = "Fit it with {.fn saekit::ebp}, {.fn saekit::fh}, {.fn saekit::direct} or a relative."
    ), "argument")
  }
  version <- result[["format_version"]]
  if (!is.numeric(version) || !isTRUE(version %in% seq_len(result_format))) {
    stop_saekit(c(
      "{.arg {arg}} has result format {version %||% 'unknown'}, but this version of saekit reads
       formats up to {result_format}.",
      i = "Update saekit, or fit the model again."
    ), "format_version")
  }
  for (migrate in migrations[seq_along(migrations) >= version]) {
    result <- migrate(result)
    result$format_version <- result$format_version + 1L
  }
  invisible(result)
}

# The k-th step turns format k into the next.
migrations <- list(
  # Format 2 has flexible errors, area means, families, subdomains and unequal variances.
  function(result) {
    settings <- list(
      errors = "normal", area_means = FALSE, family = "gaussian", shrink_variance = TRUE
    )
    if (!is.null(result$framework[["fit"]])) {
      result$framework$fit$settings[names(settings)] <- settings
      law <- list(error_law = "normal", spread_variance = 0, subarea_variance = 0, presence = NULL)
      law[c(
        "area_variances", "spread_mean", "spread_doubt", "spread_variances", "shared_errors",
        "error_shape", "drawn_shape", "subarea_mean", "subarea_doubt", "subarea_loading",
        "variance_beta", "variance_limits"
      )] <- list(numeric())
      result$framework$fit$predictive[names(law)] <- law
    }
    if (!is.null(result$framework[["survey"]][["x"]])) {
      added <- c("subdomain_column", "subarea", "subareas", "z", "variance")
      result$framework$survey[added] <- list(NULL)
    }
    if (inherits(result[["model"]], "saekit_unit_model")) {
      if (!is.null(result$model[["settings"]])) result$model$settings[names(settings)] <- settings
      result$model$data[[response_label(result$model$fixed)]] <-
        unname(result$model$fitted[, 1] + result$model$residuals[, 1])
    }
    result
  }
)

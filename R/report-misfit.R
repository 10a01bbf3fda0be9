# What the misfit check found, as diagnose()'s leading verdict.

judge_misfit <- function(result) {
  misfit <- result[["misfit"]]
  if (is.null(result[["MSE"]])) {
    return(skipped("The model is unchecked. The check comes with MSE = TRUE."))
  }
  if (!any(misfit$checked)) {
    return(skipped(paste("The intervals are unchecked.", why_unchecked(result))))
  }
  contradicted <- misfit[misfit$contradicted %in% TRUE, ]
  unchecked <- misfit$indicator[!misfit$checked]
  finding <- if (nrow(contradicted) > 0) {
    factors <- unique(sprintf("%.1f", range(contradicted$widening)))
    paste0(
      "The survey contradicts the model for ", toString(contradicted$indicator), ". The intervals ",
      "and quality flags allow for errors ", paste(factors, collapse = " to "), " times its own."
    )
  } else {
    paste(
      "The survey does not contradict the model. That is no proof: the check cannot see a biased",
      "sample, clusters, or areas without a sample."
    )
  }
  # Residuals that are far from normal bring an allowance before any indicator is contradicted.
  widest <- max(misfit$widening, na.rm = TRUE)
  if (nrow(contradicted) == 0 && widest > notable_widening) {
    finding <- sprintf(
      "%s The intervals allow for errors up to %.1f times the model's own.", finding, widest
    )
  }
  if (length(unchecked) > 0) {
    finding <- sprintf("%s The intervals of %s are unchecked.", finding, toString(unchecked))
  }
  remedy <- misfit_remedy(result$framework$fit$predictive, result$framework$options)
  verdict(nrow(contradicted) > 0, finding, remedy, contradicted)
}

why_unchecked <- function(result) {
  if (is.null(result[["misfit"]])) {
    "Fit the model again to check them."
  } else if (identical(result$framework$options$misfit, "none")) {
    "The fit has misfit = \"none\"."
  } else {
    "The survey has too few areas with 3 or more units in which the indicators can vary."
  }
}

# Any large survey fails a test of normality. Once the misfit check has measured the harm, such a
# test only helps to find the cause.
as_detail <- function(check, result) {
  if (any(result[["misfit"]]$checked) && check$status == "warning") {
    check[c("status", "remedy")] <- list("detail", NA_character_)
  }
  check
}

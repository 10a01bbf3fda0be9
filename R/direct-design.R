# Designs of the survey package, as the `source` of read_direct_survey().

is_survey_design <- function(x) {
  inherits(x, c("survey.design", "svyrep.design"))
}

unpack_survey_design <- function(design, columns, replicate_weights) {
  check_installed("survey", "to read a survey design")
  given <- c(
    names(unlist(columns[c("weights", "design", "clusters")])),
    if (!is.null(replicate_weights)) "replicate_weights"
  )
  if (length(given) > 0) {
    stop_saekit(
      "A survey design brings its own weights, strata and clusters: leave out {.arg {given}}.",
      "argument"
    )
  }
  if (!inherits(design, c("survey.design2", "svyrep.design")) || is.null(design$variables)) {
    stop_saekit(c(
      "A design of class {.cls {class(design)[1]}} cannot be resampled.",
      i = "Pass a design from {.fn survey::svydesign} or {.fn survey::svrepdesign} that holds its
           data in memory."
    ), "argument")
  }
  data <- plain_data(design$variables, unique(unlist(columns)), "smp_data")
  replicated <- inherits(design, "svyrep.design")
  weights <- if (replicated) stats::weights(design, "sampling") else stats::weights(design)
  data[["(weights)"]] <- as.double(unlist(weights, use.names = FALSE))
  # A subset of a calibrated design keeps the other rows, with weight 0.
  source <- list(data = data, weight_column = "(weights)", included = !data[["(weights)"]] %in% 0)
  if (!replicated) {
    return(c(source, first_stage(design)))
  }
  weights <- check_unit_matrix(stats::weights(design, "analysis"), nrow(data), "replicate_weights")
  source$replicates <- list(
    weights = weights, around_estimate = isTRUE(design$mse),
    coefficients = rep_len(as.double(design$scale * design$rscales), ncol(weights))
  )
  source
}

# `stratum_size` counts the clusters that a subset has lost, too. With later stages, a correction
# for the first alone would leave their variance out.
first_stage <- function(design) {
  size <- design$fpc$sampsize[, 1]
  corrected <- !is.null(design$fpc$popsize) && ncol(design$cluster) == 1 && !isTRUE(design$pps)
  list(
    stratum = design$strata[[1]], cluster = design$cluster[[1]], stratum_size = unname(size),
    fraction = if (corrected) unname(pmin(size / design$fpc$popsize[, 1], 1)),
    boot_type = "rao_wu", calibrated = !is.null(design$postStrata)
  )
}

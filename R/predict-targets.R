# What is to be estimated, as lay_out_targets() describes it. add_replicates() fills in each
# replicate's lines.
new_targets <- function(survey, fit, options) {
  targets <- option_targets(options)
  binary <- fit$settings$family == "binomial"
  uses_threshold <- !all(is.na(targets$line))
  if (is.null(targets$line_column)) {
    given <- options$threshold %||% if (binary) 0.5
    targets$threshold <- survey_threshold(survey$y, given, fit, uses_threshold)
  } else {
    targets["unit_lines"] <- list(survey_lines(survey, targets$line_column, options))
  }
  # A band's midpoint does not show who in it is poor.
  bands <- if (identical(fit$settings[["method"]], "midpoint")) survey$bounds
  is_hidden <- function(line) any(is.finite(bands[, 2]) & bands[, 1] < line & line <= bands[, 2])
  if (!isTRUE(is_hidden(targets[["unit_lines"]]))) {
    check_target_lines(
      targets, survey$y, survey$response, Filter(Negate(is_hidden), targets$threshold)
    )
  }
  varies <- !is.null(targets$line_column) || (is.function(options$threshold) && options$MSE)
  custom <- tabulate_means(targets, survey$y, varies)
  # The indicators that regions can add up must come first.
  if (length(options[["higher_levels"]]) > 0) {
    custom <- custom[order(!vapply(custom, is_tabulated, TRUE))]
  }
  targets <- with_custom(targets, custom)
  c(targets, list(
    uses_threshold = uses_threshold, binary = binary,
    estimated_thresholds = NULL, true_thresholds = NULL
  ))
}

with_custom <- function(targets, custom) {
  targets["custom"] <- list(custom)
  targets$line <- targets$line[target_names(targets)]
  targets
}

option_targets <- function(options) {
  lay_out_targets(options$indicators, options$custom_indicator, options$threshold)
}

# predict() may name a column that the fit did not keep. Only what reads the survey needs it.
survey_lines <- function(survey, column, options) {
  if (column %in% names(survey$data)) {
    return(read_unit_lines(survey$data, column, "smp_data"))
  }
  needs <- c(
    if (options$MSE && !identical(options[["misfit"]], "none")) "the misfit check",
    if (is.character(options[["benchmark"]])) "a benchmark from the survey"
  )
  if (length(needs) > 0) {
    stop_saekit(c(
      "The model did not keep the survey's poverty lines in {.field {column}}, which {needs}
       need{?s/}.",
      i = "Fit it again with this {.arg threshold}."
    ), "threshold")
  }
  NULL
}

# The batch with its units' own poverty `lines`, or NULL for those.
with_unit_lines <- function(batch, targets) {
  column <- targets[["line_column"]]
  batch["lines"] <- list(if (!is.null(column)) read_unit_lines(batch$extra, column, "pop_data"))
  batch
}

survey_threshold <- function(values, threshold, fit, is_used) {
  if (is.function(threshold)) {
    return(apply_threshold(threshold, values))
  }
  if (!is.null(threshold)) {
    return(stats::setNames(as.double(threshold), if (length(threshold) > 1) names(threshold)))
  }
  line <- fit[["default_threshold"]] %||% (0.6 * stats::median(values))
  if (is_used) {
    if (line <= 0) {
      stop_saekit(c(
        "The default poverty line, 60% of the survey's median, is {signif(line, 7)}.",
        i = "Give a positive {.arg threshold}, or choose {.arg indicators} that need none."
      ), "threshold")
    }
    inform_saekit(
      "The poverty line is {signif(line, 7)}, which is 60% of the survey's median.", "threshold"
    )
  }
  line
}

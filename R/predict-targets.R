# What is to be estimated: the built-in `indicators`, the `custom` ones and the poverty line.
# add_replicates() fills in each replicate's lines.
new_targets <- function(survey, fit, options) {
  uses_threshold <- length(options$custom_indicator) > 0 ||
    any(options$indicators %in% poverty_measures)
  binary <- fit$settings$family == "binomial"
  given <- options$threshold %||% if (binary) 0.5
  line <- survey_threshold(survey$y, given, fit, uses_threshold)
  # A band's midpoint does not show who in it is poor.
  bands <- if (identical(fit$settings[["method"]], "midpoint")) survey$bounds
  if (!any(is.finite(bands[, 2]) & bands[, 1] < line & line <= bands[, 2])) {
    check_line_slips(line, survey$y, survey$response, options$indicators)
  }
  list(
    indicators = options$indicators, custom = options$custom_indicator,
    uses_threshold = uses_threshold, binary = binary,
    threshold = line,
    estimated_thresholds = NULL, true_thresholds = NULL
  )
}

target_names <- function(targets) {
  c(targets$indicators, names(targets$custom))
}

survey_threshold <- function(values, threshold, fit, is_used) {
  if (is.function(threshold)) {
    return(apply_threshold(threshold, values))
  }
  if (!is.null(threshold)) {
    return(as.double(threshold))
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

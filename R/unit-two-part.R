# `family = "two_part"`: a logistic model of being positive, and the usual model of the amounts.

# `$model` is that of the amounts, with the logistic one as its `presence`. Each is as fitted on its
# own, whereas `predictive` has the area effects' joint posterior.
fit_two_part_model <- function(survey, settings) {
  positive <- positive_survey(survey)
  report_lost_columns(survey, positive)
  fit <- withCallingHandlers(
    fit_gaussian_model(positive, settings),
    saekit_error_core = function(error) {
      if (inherits(error, "saekit_error_internal")) return()
      stop_saekit(
        "The amounts, which are the {length(positive$y)} positive values of
         {.field {survey$response}}, have no fit.", "core",
        parent = error
      )
    }
  )
  core <- call_core(core_fit_two_part_model(survey, settings))
  presence <- new_logistic_model(survey, core)
  report_separation(presence, survey, "positive")
  fit$predictive <- core$predictive
  fit$model[c("presence", "correlation", "rows")] <- list(
    presence, core$predictive$presence$correlation, positive$rows
  )
  class(fit$model) <- c("saekit_two_part_model", class(fit$model))
  fit
}

# The rows with a positive response and weight, as a survey without what they say nothing of.
positive_survey <- function(survey) {
  kept <- call_core(core_positive_part(survey))
  rows <- kept$rows
  for (field in c("y", "weights", "unit_id", "rows")) {
    survey[field] <- list(survey[[field]][rows])
  }
  survey$data <- take_rows(survey$data, rows)
  encoded <- seq_along(survey$encoding$names)
  if (max(kept$x) <= length(encoded)) survey$area_means <- NULL
  survey$x <- survey$x[rows, kept$x, drop = FALSE]
  survey$encoding <- keep_columns(survey$encoding, intersect(kept$x, encoded))
  if (length(kept$z) == 0) {
    survey[c("z", "variance")] <- list(NULL)
  } else {
    survey$z <- survey$z[rows, kept$z, drop = FALSE]
    survey$variance$centres <- survey$variance$centres[kept$z]
    survey$variance$encoding <- keep_columns(survey$variance$encoding, c(1, kept$z + 1))
  }

  areas <- sort(unique(survey$area[rows]))
  survey$area <- match(survey$area[rows], areas)
  survey[c("areas", "area_codes")] <- list(survey$areas[areas], survey$area_codes[areas])
  if (!is.null(survey$subarea)) {
    subareas <- sort(unique(survey$subarea[rows]))
    survey$subarea <- match(survey$subarea[rows], subareas)
    each <- c("area", "labels", "keys")
    survey$subareas[each] <- lapply(survey$subareas[each], `[`, subareas)
    survey$subareas$area <- match(survey$subareas$area, areas)
  }
  survey
}

# The survey to which the nested-error model is fitted.
amount_survey <- function(survey, settings) {
  if (identical(settings[["family"]], "two_part")) positive_survey(survey) else survey
}

report_lost_columns <- function(survey, positive) {
  lost <- setdiff(
    c(colnames(survey$x), colnames(survey$z)), c(colnames(positive$x), colnames(positive$z))
  )
  if (length(lost) > 0) {
    inform_saekit(c(
      "The model of the amounts leaves out {.field {lost}}, on which the positive values of
       {.field {survey$response}} have nothing to say.",
      i = "A category without a positive value is given a typical amount."
    ), "lost_columns")
  }
}

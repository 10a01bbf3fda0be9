#' Check a result before publishing it
#'
#' `diagnose()` runs the checks below and says, for each that fails, what to do. `flagged_areas()`
#' lists the areas concerned. `quality_flags()` grades every area's estimate by its coefficient of
#' variation (CV), which includes the allowance for [misfit][saekit_misfit].
#'
#' @section The checks:
#' | Check | It warns when | Areas listed |
#' |---|---|---|
#' | `misfit` | the survey contradicts a unit-level model | the indicators |
#' | `residuals` | the residuals are not normal | with a residual beyond 3.5 SD |
#' | `calibration` | a logistic model's probabilities miss the survey's rates | the groups |
#' | `effects` | the area effects are not normal | with an effect beyond 2.5 SD |
#' | `influence` | leaving out one area moves the coefficients far | those areas |
#' | `covariates` | the survey's covariates differ from the census's | see below |
#' | `direct` | model and direct estimates disagree | more than 2 SE apart |
#' | `totals` | the estimates do not add up to the survey's | by their share of the gap |
#' | `precision` | a CV is above the last of `cv_bands`, or unknown | all that are not reliable |
#'
#' * The [misfit check][saekit_misfit] leads, as it measures the harm to the estimates. Where it was
#'   made, errors that are not normal are a `"detail"` and no warning.
#' * Errors are not normal when a test rejects at 1%, and the skewness is beyond 0.5 or the kurtosis
#'   more than 1 from 3. Unit residuals are taken within areas, and area effects are scaled by
#'   their own standard deviations. At area level one residual holds both, and is checked alone.
#' * Calibration is checked under the binomial and two-part families, by a chi-squared test at 1% in
#'   up to 10 groups from low to high probability. In a two-part model the checks of residuals,
#'   effects and influence are of the amounts.
#' * An area is influential when its Cook's distance is above both 0.5 and 4 over the number of
#'   areas, or cannot be computed because a coefficient rests on that area alone.
#' * A covariate differs when its survey mean is more than 0.1 census SD and 3 standard errors
#'   (clustered by area) from the census mean; `flagged_areas()` then lists covariates. At area
#'   level it lists the unsampled areas that lie beyond the sampled range by over a quarter of it.
#' * The estimates disagree when the sum of their squared differences, each over the larger of the
#'   two variances, is too large for a chi-squared distribution at 1%. The estimates share their
#'   data, so this test errs towards agreement.
#' * Totals are compared over the sampled areas, with both estimates weighted by population. The
#'   check warns of a gap above 2 standard errors of the direct figure.
#'
#' These limits are rules of thumb, and passing them does not prove a model right. A check that does
#' not apply is skipped, with the reason.
#'
#' @param object A [result][saekit_result].
#' @param direct A result of [direct()] with variances, to compare a unit-level model with. `NULL`
#'   uses the model's own survey, with its weights if it has any, and ignores clustering. It has no
#'   effect on area-level models, which hold their own.
#' @param indicator String: the indicator whose estimates are checked. `NULL` takes the first of
#'   `Head_Count`, `FH`, `Total` and `Mean` that the result has. Of a rate it takes `Mean`.
#' @param cv_bands Two increasing numbers: the largest CV of a `reliable` estimate, and of one to
#'   use with `caution`. A larger one is `unreliable`. The CV is `unknown` where the MSE is missing,
#'   or is 0 although not every unit was surveyed.
#' @param population Numeric vector: each area's population, named by area or in the order of
#'   `object$ind`, for the check of totals. `NULL` takes it from the census, and otherwise weighs
#'   areas equally.
#' @param diagnosis A result of `diagnose()`.
#' @param check String: the name of a check.
#' @return `diagnose()` gives a list of class `saekit_diagnosis`. Its `findings` are a data frame
#'   of `check`, `status` (`"ok"`, `"warning"`, `"detail"` or `"skipped"`), `finding` and
#'   `remedy`. The other two functions give data frames.
#' @examples
#' fit <- ebp(income ~ age + education, example_census, "district", example_survey, "district",
#'   threshold = 6000, transformation = "no", indicators = "Head_Count", MSE = TRUE, B = 20
#' )
#' diagnosis <- diagnose(fit)
#' diagnosis
#' head(flagged_areas(diagnosis, "precision"))
#' table(quality_flags(fit, cv_bands = c(0.15, 0.25))$quality)
#' @export
diagnose <- function(object, direct = NULL, indicator = NULL, cv_bands = c(0.2, 0.3),
                     population = NULL) {
  object <- rows_as_domains(check_result(object))
  if (!is.null(direct)) check_result(direct)
  name <- one_indicator(object, indicator)
  flags <- quality_flags(object, name, cv_bands)
  population <- area_populations(object, population)
  errors <- scaled_errors(object)
  pair <- if (result_kind(object) != "direct") pair_with_direct(name, object, direct)
  if (!is.null(pair) && all(is.na(pair$direct_mse))) pair <- NULL
  checks <- list(
    misfit = if (has_unit_model(object)) judge_misfit(object),
    residuals = as_detail(judge_normality(errors$residuals, "residuals", 3.5, object), object),
    calibration = judge_calibration(object),
    effects = as_detail(judge_normality(errors$effects, "area effects", 2.5, object), object),
    influence = judge_influence(object),
    covariates = if (is_area_level(object)) judge_coverage(object) else judge_covariates(object),
    direct = judge_agreement(pair, name, object),
    totals = judge_totals(pair, name, population, object),
    precision = judge_precision(flags, name, cv_bands, object)
  )
  checks <- Filter(Negate(is.null), checks)
  field <- function(name) vapply(checks, function(check) check[[name]], "", USE.NAMES = FALSE)
  diagnosis <- structure(list(
    findings = data.frame(
      check = names(checks), status = field("status"), finding = field("finding"),
      remedy = field("remedy")
    ),
    areas = lapply(checks, function(check) check$areas), indicator = name
  ), class = "saekit_diagnosis")
  latest_diagnosis$value <- diagnosis
  latest_diagnosis$call <- portable_call(match.call(), "diagnose")
  diagnosis
}

# The checks name areas, so each area and period of a panel becomes one.
rows_as_domains <- function(result) {
  if (!is_panel(result)) {
    return(result)
  }
  map_tables(result, function(table) {
    table$Domain <- row_labels(result, table)
    table[names(table) != "Time"]
  })
}

# For print() to repeat the user's call. In the diagnosis, it would make equal ones differ.
latest_diagnosis <- new.env()

#' @rdname diagnose
#' @export
flagged_areas <- function(diagnosis, check) {
  if (!inherits(diagnosis, "saekit_diagnosis")) {
    stop_argument(diagnosis, "diagnosis", "a result of diagnose()")
  }
  diagnosis$areas[[check_choice(check, names(diagnosis$areas))]]
}

#' @rdname diagnose
#' @export
quality_flags <- function(object, indicator = NULL, cv_bands = c(0.2, 0.3)) {
  check_result(object)
  if (!is.numeric(cv_bands) || length(cv_bands) != 2 || !isTRUE(all(diff(c(0, cv_bands)) > 0))) {
    stop_argument(cv_bands, "cv_bands", "two increasing positive numbers, such as c(0.2, 0.3)")
  }
  object <- with_allowed_mse(object)
  values <- indicator_values(object, one_indicator(object, indicator))
  # A sample in which all or none are poor has a variance of 0, but proves nothing.
  complete <- (object$domains$sample_size >= object$domains$population_size) %in% TRUE
  cv <- replace(values$cv, values$mse %in% 0, NA)
  cv[values$mse %in% 0 & complete] <- 0
  grade <- 1 + (cv > cv_bands[1]) + (cv > cv_bands[2])
  grades <- c("reliable", "caution", "unreliable", "unknown")
  data.frame(
    .subset(object$ind, key_columns(object)),
    estimate = values$estimate, CV = cv,
    quality = factor(grades[replace(grade, is.na(grade), 4)], grades)
  )
}

#' @export
print.saekit_diagnosis <- function(x, ...) {
  findings <- x$findings
  marks <- c(ok = "[ok]", warning = "[warning]", detail = "[detail]", skipped = "[skipped]")
  wrap <- function(text, mark = "") {
    lines <- strwrap(text, max(getOption("width") - 10, 30))
    writeLines(paste0(format(c(mark, rep("", length(lines) - 1)), width = 10), lines))
  }
  for (i in seq_len(nrow(findings))) {
    wrap(paste0(findings$check[i], ": ", findings$finding[i]), marks[[findings$status[i]]])
    if (findings$status[i] == "warning") {
      wrap(paste("Remedy:", findings$remedy[i]))
      if (nrow(x$areas[[i]]) > 0) cat(strrep(" ", 9), "List:", listing_call(x, i), fill = 1e4)
    }
  }
  invisible(x)
}

# A call that lists a check's areas: with the diagnosis by its name, or else as the user made it.
listing_call <- function(diagnosis, i) {
  is_it <- function(name) identical(get(name, globalenv()), diagnosis)
  names <- ls(globalenv())
  name <- Find(is_it, names[!rlang::env_binding_are_lazy(globalenv(), names)])
  made <- if (identical(latest_diagnosis$value, diagnosis)) latest_diagnosis$call
  given <- if (!is.null(name)) {
    as.name(name)
  } else if (!is.null(made) && !any(grepl("^(<.*>|[.]|[.][.][0-9]+)$", all.names(made)))) {
    stats::setNames(made, replace(names(made), names(made) == "object", ""))
  } else {
    quote(.Last.value)
  }
  deparse1(call("flagged_areas", given, diagnosis$findings$check[i]))
}

area_populations <- function(object, population) {
  if (is.null(population)) {
    known <- object$domains$weight[estimate_rows(object, object$domains)]
    return(if (!anyNA(known)) known)
  }
  areas <- as.character(object$ind$Domain)
  names <- if (is.numeric(population)) value_names(population)
  if (!is.null(names)) {
    population <- population[match_domains(result_domains(object), names, "object", "population")]
  }
  if (!is.numeric(population) || length(population) != length(areas) ||
    !all(is.finite(population) & population > 0)) {
    expected <- paste("a positive number for each of the", length(areas), "areas")
    stop_argument(population, "population", expected, allow_null = TRUE)
  }
  as.vector(population)
}

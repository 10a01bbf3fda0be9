# prepare_survey()'s list for a banded response. It adds `reported` and `bounds`, each unit's band
# before and after division by the equivalence scale, and `banding`.
prepare_banded_survey <- function(fixed, smp_data, smp_domains, classes, equivalence_scale, weights,
                                  na.rm, unit_id, extra = NULL) {
  classes <- check_classes(classes)
  check_string(equivalence_scale, allow_null = TRUE)
  prepare <- function(data) {
    prepare_survey(
      fixed, data, smp_domains, weights, na.rm, unit_id,
      extra = c(equivalence_scale, extra), raw_response = TRUE
    )
  }
  survey <- prepare(smp_data)
  check_bound_columns(survey)
  reported <- band_bounds(survey$y, classes, survey$response)
  if (anyNA(reported)) {
    # Only now is it known which rows say nothing.
    answers <- list(ifelse(is.na(reported[, 1]), NA, 1), survey$data[[smp_domains]])
    answers <- new_frame(stats::setNames(answers, c(survey$response, smp_domains)), nrow(reported))
    kept <- complete_rows(answers, na.rm, "smp_data", smp_domains)
    rows <- survey$rows[kept]
    survey <- prepare(take_rows(survey$data, kept))
    survey$rows <- rows
    reported <- reported[kept, , drop = FALSE]
  }
  scale <- equivalence_divisors(survey$data, equivalence_scale)
  survey$reported <- reported
  survey$bounds <- reported / scale
  survey$banding <- describe_banding(reported[, 1], reported[, 2], scale, classes)
  survey
}

# cbind() would silently turn a factor of numbers into the positions of its levels.
check_bound_columns <- function(survey) {
  response <- survey$fixed[[2]]
  if (rlang::is_call(response, "cbind")) {
    columns <- as.character(Filter(is.symbol, as.list(response)[-1]))
    for (column in intersect(columns, names(survey$data))) {
      check_numeric_column(survey$data[[column]], column, "smp_data", "The bound")
    }
  }
}

equivalence_divisors <- function(data, column) {
  if (is.null(column)) {
    return(rep(1, nrow(data)))
  }
  scale <- check_numeric_column(data[[column]], column, "smp_data", "The equivalence scale")
  if (min(scale) <= 0) {
    stop_saekit(c(
      "The equivalence scale {.val {column}} is 0 or less in {count_of(sum(scale <= 0), 'row')}.",
      i = "It divides each household's bounds, so it must be positive."
    ), "bands")
  }
  scale
}

#' Aggregate a census for kde_ebp()
#'
#' Computes each area's size, and the means and covariance matrix of its covariates. The office
#' that holds the census runs this and releases the result, which is all that [kde_ebp()] needs.
#'
#' A categorical covariate gets a column for every category, so the aggregates serve any reference
#' category or contrasts, and any model with a subset of the terms. Terms must not take constants
#' from the data: write `I(age^2)`, not `poly(age, 2)`.
#'
#' The aggregates of a very small area can reveal its units, and no disclosure control is applied.
#'
#' @param fixed A formula with the model's terms. A response is optional, and is ignored.
#' @param pop_data A data frame with a row for each unit of the census.
#' @param pop_domains A string: the column of `pop_data` that holds the areas.
#' @param na.rm A logical. Drop rows with missing values, and report them?
#' @return A list of `pop_area_size` (a named numeric vector), `pop_mean` (a named list of named
#'   vectors) and `pop_cov` (a named list of matrices, with the divisor N - 1; zero for an area of
#'   one unit).
#' @examples
#' aggregates <- census_aggregates(~ sex + assets + I(assets^2), example_census, "district")
#' aggregates$pop_mean[[1]]
#' aggregates$pop_cov[[1]]
#' @export
census_aggregates <- function(fixed, pop_data, pop_domains, na.rm = FALSE) {
  check_data_frame(pop_data, "pop_data")
  check_string(pop_domains)
  check_flag(na.rm)
  if (rlang::is_formula(fixed, lhs = FALSE)) {
    fixed <- rlang::new_formula(1, fixed[[2]], formula_env(fixed))
  }
  terms <- stats::delete.response(read_terms(check_formula(fixed, pop_data, pop_domains)))
  data <- plain_data(pop_data, c(formula_columns(terms, pop_data), pop_domains), "pop_data")
  rows <- complete_rows(data, na.rm, "pop_data", pop_domains)
  if (length(rows) < nrow(data)) {
    data <- take_rows(data, rows)
  }
  areas <- index_domains(data[[pop_domains]])
  plain_rows <- plain_columns(terms, data)
  members <- stats::setNames(split(seq_len(nrow(data)), areas$index), areas$labels)
  moments <- lapply(members, function(rows) column_moments(plain_rows(rows)))
  list(
    pop_area_size = vapply(members, length, 0),
    pop_mean = lapply(moments, `[[`, "mean"), pop_cov = lapply(moments, `[[`, "covariance")
  )
}

# A function that gives the plain columns of some rows, so that the whole matrix never exists.
plain_columns <- function(terms, data) {
  uses <- attr(terms, "factors")
  if (length(uses) == 0) {
    stop_saekit("{.arg fixed} has no covariates to aggregate.", "formula")
  }
  calls <- stats::setNames(as.list(attr(terms, "variables"))[-1], rownames(uses))
  data <- decode_labelled(data, calls)
  variables <- lapply(calls, describe_variable, data, formula_env(terms), "pop_data", names(data))
  refuse_learned_term(learned_term(terms, data))
  values <- lapply(variables, variable_values, data, "pop_data")
  # In terms(), a 2 asks for every level of a factor.
  encoding <- model_columns(variables, 2L * (uses > 0), intercept = FALSE)
  function(rows) {
    x <- design_matrix(encoding, values, rows)
    check_finite_columns(x, "pop_data")
    x
  }
}

column_moments <- function(x) {
  list(mean = colMeans(x), covariance = if (nrow(x) > 1) stats::cov(x) else 0 * crossprod(x))
}

# As read_aggregates(), from the census's rows. Given `betas`, a matrix with coefficients in each
# column, it adds `logs`: each area's (row) logarithm of the mean of exp(x'beta).
read_census_moments <- function(census, betas) {
  pass <- census_map(census, batch_moments, list(betas = betas))
  gather <- function(name) {
    do.call(cbind, lapply(pass$results, `[[`, name))[, pass$order, drop = FALSE]
  }
  list(
    labels = pass$cells$label, domain = pass$domain, sizes = as.double(pass$cells$size),
    survey_area = c(gather("survey_area")), means = gather("means"),
    covariances = gather("covariances"), logs = if (!is.null(betas)) t(gather("logs")),
    covariates = pass$covariates, codes = pass$cells$code
  )
}

batch_moments <- function(batch, job) {
  members <- split(seq_along(batch$cell), batch$cell)
  moments <- lapply(members, function(rows) column_moments(batch$x[rows, , drop = FALSE]))
  as_columns <- function(name) matrix(unlist(lapply(moments, `[[`, name)), ncol = length(members))
  list(
    survey_area = t(batch$survey_area[batch$area[!duplicated(batch$cell)]]),
    means = as_columns("mean"), covariances = as_columns("covariance"),
    logs = if (!is.null(job$betas)) t(core_log_mean_exp(batch$x, lengths(members), job$betas))
  )
}

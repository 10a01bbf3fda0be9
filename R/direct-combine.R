#' Join direct estimates to area-level covariates
#'
#' Makes the table that [fh()] and its relatives take: a row for each area of `pop_data`, with
#' missing estimates where the survey did not reach.
#'
#' @param pop_data A data frame with one row for each area: the covariates.
#' @param pop_domains A string: the column of `pop_data` that names the areas.
#' @param smp_data A result of [direct()]; a data frame with one row for each sampled area; or a
#'   list of such data frames, one for each imputation.
#' @param smp_domains A string: the column of `smp_data` that names the areas. A result of
#'   [direct()] needs none.
#'
#' @return A data frame sorted by area as [merge()] sorts, or for imputed surveys a list of them for
#'   [fh_mi()]. Its first column names the areas, and is called `smp_domains` or, without that,
#'   `pop_domains`. Columns that two data frames share get the suffixes `.x` and `.y`. List
#'   columns, such as geometries, are left out.
#'
#'   A result of [direct()] gives a column for each indicator, such as `Gini`, and for its variance,
#'   `Gini_MSE`. It also gives the sample size `n`, Kish's effective sample size `n_eff`, and
#'   `Head_Count_n_eff`, which allows for clusters too and suits the arcsine model of a poverty
#'   rate. These columns keep their names, and those of `pop_data` that clash get `.y`.
#' @examples
#' estimates <- direct(
#'   "income", example_survey, "district",
#'   weights = "weight", var = TRUE, indicators = "Mean"
#' )
#' covariates <- example_districts[c("district", "assets", "educated")]
#' areas <- combine_data(covariates, "district", estimates)
#' head(areas)
#' fh(Mean ~ assets, "Mean_MSE", areas, "district")
#' @export
combine_data <- function(pop_data, pop_domains, smp_data, smp_domains = NULL) {
  check_string(pop_domains)
  from_direct <- inherits(force_data(smp_data), "saekit_direct")
  check_string(smp_domains, allow_null = from_direct)
  pop_data <- area_table(force_data(pop_data), pop_domains, "pop_data")
  tables <- if (from_direct) {
    lapply(check_result(smp_data)$imputations %||% list(smp_data), direct_columns)
  } else {
    as_imputations(smp_data)
  }
  key <- if (from_direct) "Domain" else smp_domains
  combined <- map_imputations(tables, function(table) {
    join_areas(
      pop_data, area_table(table, key, "smp_data"), smp_domains %||% pop_domains,
      suffix = if (from_direct) "" else ".x"
    )
  })
  if (length(combined) == 1) combined[[1]] else combined
}

direct_columns <- function(fit) {
  table <- fit$ind
  if (!is.null(fit$MSE)) {
    table[paste0(names(fit$MSE)[-1], "_MSE")] <- fit$MSE[-1]
  }
  sizes <- data.frame(n = fit$domains$sample_size, n_eff = fit$domains$effective_size)
  for (name in grep("^Head_Count", names(fit$ind), value = TRUE)) {
    sizes[[paste0(name, "_n_eff")]] <- fit$domains[[effective_size_column(name)]]
  }
  # A custom indicator keeps its name.
  cbind(table, sizes[setdiff(names(sizes), names(table))])
}

# A plain data frame with one row an area, and the areas in its first column.
area_table <- function(data, domains, arg) {
  check_data_frame(data, arg)
  check_columns(domains, names(data), arg)
  table <- plain_data(data, c(domains, names(atomic_columns(data))), arg)
  rows <- complete_rows(table, FALSE, arg, optional = names(table))
  unnamed <- rows[is.na(table[[1]][rows])]
  if (length(unnamed) > 0) {
    stop_saekit(
      "Column {.val {domains}} of {.arg {arg}} has no area in row {unnamed[1]}.",
      "missing_values"
    )
  }
  check_distinct(table[[1]][rows], domains, arg)
  take_rows(table, rows)
}

join_areas <- function(population, sample, key_name, suffix) {
  rows <- match_domains(sample[[1]], population[[1]], "smp_data", "pop_data")
  if (anyNA(rows)) {
    stop_saekit(c(
      "{.arg pop_data} lacks {sum(is.na(rows))} sampled area{?s}:
       {list_values(domain_labels(sample[[1]])[is.na(rows)])}.",
      i = "Add them to {.arg pop_data}, or leave them out of the survey."
    ), "domain_match")
  }
  unsampled <- nrow(population) - length(rows)
  if (unsampled > 0) {
    inform_saekit("{unsampled} area{?s} {?has/have} no sample.", "unsampled")
  }

  areas <- population[[1]]
  estimates <- sample[match(seq_along(areas), rows), -1, drop = FALSE]
  covariates <- population[-1]
  shared <- intersect(names(estimates), names(covariates))
  names(estimates) <- add_suffix(names(estimates), shared, suffix)
  names(covariates) <- add_suffix(names(covariates), c(shared, key_name), ".y")
  if (length(shared) > 0 && suffix == "") {
    inform_saekit(
      "Renamed {.field {shared}} of {.arg pop_data} to {.field {paste0(shared, '.y')}}.", "renamed"
    )
  }
  combined <- cbind(stats::setNames(population[1], key_name), estimates, covariates)
  # Scripts pair these rows with a neighbourhood matrix by position, so the order is merge()'s.
  combined <- combined[order(if (is.factor(areas)) as.character(areas) else areas), , drop = FALSE]
  rownames(combined) <- NULL
  combined
}

add_suffix <- function(names, shared, suffix) {
  paste0(names, ifelse(names %in% shared, suffix, ""))
}

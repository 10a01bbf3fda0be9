# The census as the core reads it: `labels`, `domain`, `codes` and `sizes`, each area's
# `survey_area`, and matrices with a column for each area of the model columns' `means` and
# flattened `covariances`.
read_aggregates <- function(pop_area_size, pop_mean, pop_cov, survey) {
  sizes <- area_sizes(pop_area_size)
  labels <- names(sizes)
  report_near_duplicates(labels, NULL, "pop_area_size")
  check_area_rows(pop_mean, labels, names(survey$encoding$sources))
  pop_mean <- by_area(rows_as_list(pop_mean), labels, "pop_mean")
  pop_mean <- Map(area_means, pop_mean, labels)
  loadings <- column_loadings(survey$encoding, unique(unlist(lapply(pop_mean, names))))
  needed <- rownames(loadings)[-1]
  plain_means <- Map(needed_means, pop_mean, labels, list(needed))
  check_category_shares(survey$encoding, pop_mean)
  as_columns <- function(values) matrix(as.double(unlist(values)), ncol = length(labels))
  census <- list(
    labels = labels, domain = factor(labels, labels), sizes = unname(sizes),
    codes = names(pop_area_size),
    survey_area = match_survey_areas(labels, survey),
    means = crossprod(loadings, rbind(1, as_columns(plain_means)))
  )
  if (!is.null(pop_cov)) {
    varying <- loadings[-1, , drop = FALSE]
    covariances <- Map(
      area_covariance, by_area(pop_cov, labels, "pop_cov"), labels, lapply(pop_mean, names), sizes,
      list(needed)
    )
    census$covariances <- as_columns(lapply(covariances, function(covariance) {
      crossprod(varying, covariance %*% varying)
    }))
  }
  check_sample_fits(census, survey)
  report_extrapolation(list(
    column = colnames(survey$x),
    min = apply(census$means, 1, min), max = apply(census$means, 1, max)
  ), survey$x, "pop_mean")
  census
}

stop_area <- function(area, arg, problem, remedy = NULL) {
  stop_saekit(
    c("Area {.val {area}} of {.arg {arg}} {problem}.", i = if (!is.null(remedy)) "{remedy}"),
    "aggregates",
    area = area
  )
}

area_names <- function(x, arg) {
  labels <- domain_labels(as.character(names(x)))
  if (length(labels) == 0 || anyNA(labels)) {
    stop_saekit("Each element of {.arg {arg}} must be named after its area.", "aggregates")
  }
  if (anyDuplicated(labels) > 0) {
    stop_area(labels[anyDuplicated(labels)], arg, "is listed twice")
  }
  labels
}

area_sizes <- function(pop_area_size) {
  if (!is.numeric(pop_area_size) || length(dim(pop_area_size)) > 1) {
    stop_argument(pop_area_size, "pop_area_size", "a named numeric vector of the areas' sizes")
  }
  sizes <- stats::setNames(as.double(pop_area_size), area_names(pop_area_size, "pop_area_size"))
  wrong <- which(!is.finite(sizes) | sizes < 1)[1]
  if (!is.na(wrong)) {
    stop_area(
      names(sizes)[wrong], "pop_area_size", paste("has the size", sizes[wrong]),
      "Give its number of units, or leave the area out."
    )
  }
  sizes
}

# Sorting leaves a table its old row numbers, which can pass for the areas' codes. A column that
# lists the areas, and is none of the `covariates`, shows whether they are.
check_area_rows <- function(x, labels, covariates) {
  if (!has_numbered_rows(x)) {
    return(invisible())
  }
  for (column in setdiff(colnames(x), covariates)) {
    values <- if (is.data.frame(x)) x[[column]] else x[, column]
    keys <- if (is.atomic(values) && NCOL(values) == 1) label_key(domain_labels(values))
    if (setequal(keys, label_key(labels)) && !identical(keys, label_key(rownames(x)))) {
      stop_saekit(c(
        "The row names of {.arg pop_mean} look like row numbers, as its column {.val {column}} gives
         the rows other areas.",
        i = "Remove that column if it is wrong. Otherwise name the rows by it:
             {.code {naming_rows(written_name('pop_mean'), column)}}."
      ), "aggregates")
    }
  }
}

has_numbered_rows <- function(x) {
  named <- if (is.data.frame(x)) .row_names_info(x) > 0 else is.matrix(x) && !is.null(rownames(x))
  named && all(grepl("^[0-9]+$", rownames(x)))
}

naming_rows <- function(table, column) {
  deparse1(bquote(rownames(.(table)) <- .(table)[, .(column)]))
}

# A matrix or data frame with a named row for each area.
rows_as_list <- function(x) {
  if (is.data.frame(x) && .row_names_info(x) < 0) {
    stop_saekit("The row names of {.arg pop_mean} must name the areas.", "aggregates")
  }
  if (length(dim(x)) != 2) {
    return(x)
  }
  x <- as.matrix(if (is.data.frame(x)) Filter(is.numeric, x) else x)
  rows <- lapply(seq_len(nrow(x)), function(i) stats::setNames(x[i, ], colnames(x)))
  stats::setNames(rows, rownames(x))
}

by_area <- function(x, labels, arg) {
  if (!is.list(x) || is.data.frame(x)) {
    stop_argument(x, arg, "a named list with an element for each area")
  }
  found <- match_domains(labels, area_names(x, arg), "pop_area_size", arg)
  absent <- labels[is.na(found) | vapply(x[found], is.null, logical(1))]
  if (length(absent) > 0) {
    stop_saekit(c(
      "{.arg {arg}} is missing for {count_of(length(absent), 'area')}: {list_values(absent)}.",
      i = "It needs an element for each name of {.arg pop_area_size}."
    ), "aggregates", area = absent)
  }
  stats::setNames(x[found], labels)
}

area_means <- function(means, area) {
  means <- if (is.list(means)) unlist(means) else means
  if (!is.numeric(means) || (length(means) > 0 && !rlang::is_named(means))) {
    stop_area(area, "pop_mean", "is not a numeric vector named after the covariates")
  }
  if (anyDuplicated(names(means)) > 0) {
    repeated <- names(means)[duplicated(names(means))]
    stop_area(area, "pop_mean", paste("repeats", list_values(repeated)))
  }
  means
}

needed_means <- function(means, area, needed) {
  wrong <- needed[!is.finite(means[needed])]
  if (length(wrong) > 0) {
    stop_area(area, "pop_mean", paste("has no finite mean of", list_values(wrong)))
  }
  means[needed]
}

# A matrix without names must follow the order of the area's means.
area_covariance <- function(covariance, area, mean_names, size, needed) {
  refuse <- function(problem, remedy = NULL) stop_area(area, "pop_cov", problem, remedy)
  if (is.data.frame(covariance) || is.atomic(covariance)) {
    covariance <- as.matrix(covariance)
  }
  if (!is.matrix(covariance) || !(is.numeric(covariance) || all(is.na(covariance)))) {
    refuse("is not a numeric matrix")
  }
  columns <- colnames(covariance) %||% rownames(covariance) %||% mean_names
  rows <- rownames(covariance) %||% columns
  if (any(dim(covariance) != length(columns)) || !all(needed %in% intersect(rows, columns))) {
    refuse(
      paste0("has the wrong size (", nrow(covariance), " by ", ncol(covariance), ") or names"),
      paste0("It must be square, with a row and a column for each of ", list_values(needed), ".")
    )
  }
  covariance <- covariance[match(needed, rows), match(needed, columns), drop = FALSE]
  # cov() of one unit is NA.
  if (size == 1) covariance[] <- 0
  if (!all(is.finite(covariance))) {
    refuse("has missing or infinite values")
  }
  problem <- covariance_problem(covariance)
  if (!is.null(problem)) {
    refuse(problem, "Check that it is a covariance matrix, and was not rounded too far.")
  }
  covariance
}

# Judged as correlations, so that the covariates' units do not matter. The tolerance admits the
# rounding of a published matrix whose categories make it singular.
covariance_problem <- function(covariance, tolerance = 0.005) {
  if (length(covariance) == 0) {
    return(NULL)
  }
  indefinite <- "is not positive semi-definite"
  variances <- diag(covariance)
  if (any(variances < 0)) {
    return(indefinite)
  }
  correlation <- covariance / tcrossprod(sqrt(replace(variances, variances == 0, 1)))
  if (max(abs(correlation - t(correlation))) > tolerance) {
    "is not symmetric"
  } else if (min(eigen(correlation, symmetric = TRUE, only.values = TRUE)$values) < -tolerance) {
    indefinite
  }
}

match_survey_areas <- function(labels, survey) {
  areas <- structure(factor(survey$areas, survey$areas), codes = survey$area_codes)
  found <- match_domains(labels, areas, "pop_area_size", "smp_data")
  check_area_matches(labels, found, survey$areas, "pop_area_size")
  report_unmatched(found, NULL, list(survey = survey), "pop_area_size")
  found
}

check_sample_fits <- function(census, survey) {
  sampled <- tabulate(survey$area)[census$survey_area]
  wrong <- which(sampled > census$sizes)[1]
  if (!is.na(wrong)) {
    stop_area(
      census$labels[wrong], "pop_area_size",
      paste0("has the size ", census$sizes[wrong], ", but ", sampled[wrong], " units are sampled"),
      "Give each area's number of population units."
    )
  }
}

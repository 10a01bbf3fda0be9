#' Report tables of povmap
#'
#' The tables that the povmap package offers for poverty reports, under its names and with its
#' arguments and columns.
#'
#' * `ebp_reportcoef_table()`: the coefficients as text, with stars for p-values below 0.05, 0.01
#'   and 0.001.
#' * `ebp_normalityfit()`: R-squared, skewness and kurtosis, as in [summary()][summary.saekit].
#' * `ebp_report_byrank()`: areas ranked by a rate, or by the number of people that it stands for.
#' * `ebp_test_means()`: survey against census means, with a test of each difference that treats
#'   units as independent draws. A category is tested level by level.
#' * `ebp_reportdescriptives()`: the areas' mean CV by region, counts of units and areas, and the
#'   national poverty rate of model and survey.
#' * `ebp_compute_cv()`: the CV of each sampled area's head count under the model, and of the direct
#'   estimate by the Horvitz-Thompson formula for Poisson sampling, by the bootstrap within strata
#'   (`DesignEffect_CV`) and, given `calibvar`, by the calibrated bootstrap.
#'
#' @param model A [result][saekit_result]. `ebp_reportdescriptives()` and `ebp_compute_cv()` need
#'   one of a unit-level model, with its MSE and without `aggregate_to`.
#' @param decimals Whole number of decimals. A smaller coefficient keeps two digits.
#' @param pop_data,smp_data Data frames: the census and the survey. `ebp_report_byrank()` takes the
#'   areas' sizes from `model` if `pop_data` is `NULL`. `ebp_compute_cv()` needs `smp_data` only for
#'   columns that `model$framework$smp_data` lacks, and by default looks for the survey that its
#'   call names.
#' @param pop_domains String: the column of `pop_data` that holds the areas.
#' @param weights,pop_weights String or `NULL`: the columns of weights in survey and census.
#' @param byrank_indicator String: `"count"` ranks by rate times population, any other by the rate.
#' @param number_to_list Whole number of areas to list, or `NULL` for all.
#' @param head Logical: list the top of the ranking, or the bottom?
#' @param indicator String: a column of `model$ind`.
#' @param varlist Character vector: columns of both data sets.
#' @param direct A result of [direct()] with variances.
#' @param threshold Number: the poverty line. `NULL` takes the model's.
#' @param CV_level String: the column of `pop_data` and `smp_data` that holds the regions.
#' @param calibvar,designvar String or `NULL`: a category to calibrate to, and the strata.
#' @param boot_type String: the bootstrap of [direct()] to use with `calibvar`.
#' @param B Whole number of bootstrap replicates.
#' @return A data frame, or for `ebp_reportdescriptives()` a list of three: `cv_table`,
#'   `basicinfo_df` and `poverty_df`.
#' @examples
#' fit <- ebp(income ~ age + education, example_census, "district", example_survey, "district",
#'   threshold = 6000, transformation = "log", indicators = "Head_Count", MSE = TRUE, B = 20
#' )
#' ebp_reportcoef_table(fit)
#' ebp_normalityfit(fit)
#' ebp_report_byrank(fit, number_to_list = 5)
#' ebp_test_means(c("age", "education"), example_survey, example_census, weights = "weight")
#' head(ebp_compute_cv(fit, B = 20))
#'
#' survey <- direct("income", example_survey, "district", threshold = 6000, var = TRUE, B = 20)
#' ebp_reportdescriptives(fit, survey, example_census, "district", example_survey,
#'   CV_level = "region"
#' )
#' @name povmap_tables
#' @export
ebp_reportcoef_table <- function(model, decimals = 3) {
  check_count(decimals, min = 0, max = 15)
  table <- tidy(check_result(model), "coefficients")
  rounded <- function(x) {
    small <- abs(x) < 0.5 * 10^-decimals
    ifelse(small, formatC(x, digits = 2, format = "fg"), sprintf("%.*f", as.integer(decimals), x))
  }
  stars <- strrep("*", rowSums(outer(table$p.value, c(0.05, 0.01, 0.001), "<"), na.rm = TRUE))
  data.frame(
    Variable = table$term, coeff = paste0(trimws(rounded(table$estimate)), stars),
    std_error = trimws(rounded(table$std.error))
  )
}

#' @rdname povmap_tables
#' @export
ebp_normalityfit <- function(model) {
  fit <- glance(check_result(model))
  shapes <- lapply(model_errors(model), function(values) normality(values)[1:2])
  data.frame(
    indicator = c(
      "rsq_marginal", "rsq_conditional", "epsilon_skewness", "epsilon_kurtosis", "random_skewness",
      "random_kurtosis"
    ),
    value = c(fit$r.squared.marginal, fit$r.squared.conditional, unlist(shapes, use.names = FALSE))
  )
}

#' @rdname povmap_tables
#' @export
ebp_report_byrank <- function(model, pop_data = NULL, pop_domains = NULL, pop_weights = NULL,
                              byrank_indicator = "count", number_to_list = NULL, head = TRUE,
                              indicator = "Head_Count") {
  model <- realign_estimates(check_result(model))
  name <- one_indicator(model, indicator)
  by_count <- check_string(byrank_indicator) == "count"
  check_count(number_to_list, allow_null = TRUE)
  check_flag(head)
  population <- if (is.null(pop_data)) {
    model$domains$weight
  } else {
    area_weights(model, weighted_rows(pop_data, check_string(pop_domains), pop_weights, "pop_data"))
  }
  if (by_count && all(is.na(population))) {
    stop_saekit("To rank by count, give {.arg pop_data} and {.arg pop_domains}.", "argument")
  }
  table <- data.frame(domain = as.character(model$ind$Domain), population = population)
  table[[name]] <- model$ind[[name]]
  table$poor_count <- table[[name]] * population
  table <- table[order(-table[[if (by_count) "poor_count" else name]], na.last = NA), ]
  (if (head) utils::head else utils::tail)(table, number_to_list %||% nrow(table))
}

# list(data, weights) for the rows in which `columns` and the weight are known.
weighted_rows <- function(data, columns, weights, arg) {
  check_string(weights, TRUE, arg = if (arg == "pop_data") "pop_weights" else "weights")
  data <- plain_data(data, unique(c(columns, weights)), arg)
  data <- take_rows(data, complete_rows(data, TRUE, arg))
  values <- if (!is.null(weights)) as.double(check_weights(data[[weights]], weights, arg))
  list(data = data, weights = values %||% rep(1, nrow(data)))
}

# The weight of `rows` in each area of `model`. Their first column holds the areas.
area_weights <- function(model, rows) {
  area <- match_domains(rows$data[[1]], result_domains(model), "the data", "model")
  as.vector(tapply(rows$weights, factor(area, seq_len(nrow(model$ind))), sum))
}

#' @rdname povmap_tables
#' @export
ebp_test_means <- function(varlist, smp_data, pop_data, weights = NULL, pop_weights = NULL) {
  if (!is.character(varlist) || length(varlist) == 0) {
    stop_argument(varlist, "varlist", "names of columns")
  }
  survey <- weighted_rows(smp_data, varlist, weights, "smp_data")
  census <- weighted_rows(pop_data, varlist, pop_weights, "pop_data")
  do.call(rbind, lapply(sort(unique(varlist), method = "radix"), function(name) {
    columns <- list(survey$data[[name]], census$data[[name]])
    numeric <- vapply(columns, function(x) is.numeric(x) || is.logical(x), TRUE)
    if (all(numeric)) {
      return(test_mean(name, columns, survey$weights, census$weights))
    }
    if (any(numeric)) {
      stop_saekit(c(
        "{.field {name}} is a number in one data set and a category in the other.",
        i = "Give it the same type in both."
      ), "type")
    }
    source <- describe_source(columns[[1]])
    columns[[2]] <- respell_categories(columns[[2]], source, name, "pop_data")
    columns <- lapply(columns, domain_labels)
    do.call(rbind, lapply(sort(unique(unlist(columns)), method = "radix"), function(level) {
      test_mean(paste0(name, level), lapply(columns, `==`, level), survey$weights, census$weights)
    }))
  }))
}

# The census is the whole population, so only the survey's mean has an error.
test_mean <- function(name, columns, weights, pop_weights) {
  survey <- stats::weighted.mean(columns[[1]], weights)
  census <- stats::weighted.mean(columns[[2]], pop_weights)
  n <- length(weights)
  error <- sqrt(n / (n - 1) * sum((weights * (columns[[1]] - survey))^2)) / sum(weights)
  z <- if (census == survey) 0 else (census - survey) / error
  data.frame(
    variable = name, smp_means = survey, pop_means = census, diff = census - survey,
    pvalue = 2 * stats::pnorm(-abs(z))
  )
}

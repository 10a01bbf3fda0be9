# The povmap tables that set a model's precision beside that of direct estimates.

#' @rdname povmap_tables
#' @export
ebp_reportdescriptives <- function(model, direct, pop_data, pop_domains, smp_data, threshold = NULL,
                                   weights = NULL, pop_weights = NULL, CV_level,
                                   indicator = "Head_Count") {
  threshold <- poverty_line(model, threshold)
  model <- realign_estimates(model)
  check_precision(check_result(direct), "MSE")
  name <- one_indicator(model, indicator)
  plain <- one_indicator(direct, sub("_bench$", "", name))
  framework <- model$framework
  check_string(CV_level)
  census <- weighted_rows(pop_data, c(check_string(pop_domains), CV_level), pop_weights, "pop_data")
  columns <- c(framework$smp_domains, CV_level, all.vars(model$fixed[[2]]))
  survey <- weighted_rows(smp_data, columns, weights, "smp_data")
  regions <- order_domains(census$data[[CV_level]])
  mean_cv <- function(cv, rows) {
    cv <- cv[match_domains(rows$data[[1]], result_domains(model), "the data", "model")]
    region <- match_domains(rows$data[[CV_level]], regions, "the data", "pop_data")
    region <- factor(region, seq_along(regions))
    known <- is.finite(cv)
    sums <- function(x) as.vector(tapply(x[known], region[known], sum))
    sums(cv * rows$weights) / sums(rows$weights)
  }
  distinct <- function(rows) lengths(lapply(rows$data[c(CV_level, names(rows$data)[1])], unique))
  population <- area_weights(model, census)
  rates <- model$ind[[if (plain == "Head_Count") name else one_indicator(model, "Head_Count")]]
  poor <- label_codes(evaluate_response(model$fixed, survey$data)) < threshold
  list(
    cv_table = data.frame(
      indicator = paste("CV for Area:", regions),
      ebp_cv = mean_cv(indicator_values(model, name)$cv, census),
      direct_cv = mean_cv(given_direct(model, direct, plain)$cv, survey)
    ),
    basicinfo_df = data.frame(
      indicator = c("Number of Units", "Number of Regions", "Number of Target Areas"),
      census = unname(c(framework$N_pop, distinct(census))),
      survey = unname(c(framework$N_smp, distinct(survey)))
    ),
    poverty_df = data.frame(
      indicator = c("National Poverty Rate", "National Poverty Line"),
      model = c(
        stats::weighted.mean(rates, replace(population, is.na(population), 0)),
        framework[["threshold"]] %||% threshold
      ),
      survey = c(stats::weighted.mean(poor, survey$weights), threshold)
    )
  )
}

poverty_line <- function(model, threshold) {
  lines <- check_result(model)$framework[["threshold"]]
  if (length(lines) > 1 || is.character(lines)) {
    stop_saekit(c(
      "This table needs a {.arg model} with one poverty line for all.",
      i = "{.fn predict} gives one, with a number as {.arg threshold} and
           {.code type = \"result\"}."
    ), "argument")
  }
  if (!has_unit_model(model) || !"Head_Count" %in% indicator_names(model) ||
    result_kind(model) == "sem_ebp") {
    stop_saekit(
      "{.arg model} must be a unit-level model of exact incomes, with a {.field Head_Count}.",
      "argument"
    )
  }
  if (!is.null(model$framework[["aggregate_to"]])) {
    stop_saekit("{.arg model} must be fitted without {.arg aggregate_to}.", "argument")
  }
  check_precision(model, "MSE")
  check_number(threshold, allow_null = TRUE) %||% model$framework[["threshold"]] %||% stop_saekit(
    "{.arg model} was fitted without a poverty line, so give {.arg threshold}.", "argument"
  )
}

#' @rdname povmap_tables
#' @export
ebp_compute_cv <- function(model, calibvar = NULL, boot_type = "calibrate", designvar = NULL,
                           threshold = NULL, B = 200, smp_data = NULL) {
  threshold <- poverty_line(model, threshold)
  model <- realign_estimates(model)
  survey <- model$framework$survey
  extra <- c(check_string(calibvar, allow_null = TRUE), check_string(designvar, allow_null = TRUE))
  given <- extra_survey_columns(model, unique(extra), smp_data, parent.frame())
  row <- match(seq_along(survey$areas), result_survey_areas(model))
  # Without weights, each area's sample counts as a simple random one.
  weights <- survey$weights %||%
    pmax(model$domains$population_size[row] / tabulate(survey$area), 1, na.rm = TRUE)[survey$area]
  data <- data.frame(y = survey$y, area = survey$area, weight = weights)
  if (!is.null(designvar)) data$stratum <- given[[designvar]]
  bootstrap <- function(...) {
    fit <- direct("y", data, "area", "weight",
      design = if (!is.null(designvar)) "stratum", threshold = threshold, var = TRUE, B = B,
      indicators = "Head_Count", ...
    )
    indicator_values(fit, "Head_Count")
  }
  plain <- bootstrap()
  poisson <- poisson_variances(survey$y, weights, survey$area, "Head_Count", threshold)
  model_based <- indicator_values(model, "Head_Count")
  table <- data.frame(
    Domain = model$ind$Domain[row], Direct_Head_Count = plain$estimate,
    EBP_Head_Count = model_based$estimate[row],
    HT_Head_Count_CV = sqrt(poisson) / plain$estimate
  )
  if (!is.null(calibvar)) {
    categories <- outer(given[[calibvar]], unique(given[[calibvar]]), "==") + 0
    table$CB_Head_Count_CV <- bootstrap(boot_type = boot_type, X_calib = categories)$cv
  }
  table$DesignEffect_CV <- plain$cv
  table$EBP_Head_Count_CV <- model_based$cv[row]
  data.frame(table[order(row, na.last = NA), ], row.names = NULL)
}

# Scripts add columns to `$ind` by merge(), which reorders its rows and not those of `$MSE`.
realign_estimates <- function(model) {
  rows <- match(as.character(model$domains$Domain), domain_labels(model$ind$Domain))
  if (anyNA(rows) || length(rows) != nrow(model$ind)) {
    stop_saekit(c(
      "{.code model$ind} no longer has one row for each of the model's domains.",
      i = "Pass the result as it was fitted, or add columns without changing {.field Domain}."
    ), "argument")
  }
  model$ind <- as.data.frame(model$ind)[rows, , drop = FALSE]
  model
}

# povmap's scripts pass no `smp_data`. They add columns to `$framework$smp_data`, or else the survey
# is sought in `caller` under its name in the call.
extra_survey_columns <- function(model, columns, smp_data, caller) {
  survey <- model$framework$survey
  kept <- model$framework[["smp_data"]]
  if (!identical(domain_labels(kept[[survey$domain_column]] %||% NA), survey$areas[survey$area])) {
    kept <- survey$data
  }
  if (all(columns %in% names(kept))) {
    return(plain_data(kept, columns, "model$framework$smp_data"))
  }
  name <- model$call[["smp_data"]]
  if (is.null(smp_data) && is.name(name)) smp_data <- get0(as.character(name), caller, "list")
  data <- if (!is.null(smp_data)) plain_data(smp_data, c(survey$domain_column, columns), "smp_data")
  areas <- if (!is.null(data)) domain_labels(data[[survey$domain_column]][survey$rows])
  if (!identical(areas, survey$areas[survey$area])) {
    stop_saekit(c(
      "The model does not keep the column{?s} {.field {setdiff(columns, names(kept))}}.",
      i = "Pass the survey to which it was fitted, with the same rows, as {.arg smp_data}."
    ), "argument")
  }
  data[survey$rows, , drop = FALSE]
}

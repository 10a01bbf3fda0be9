# A model's estimates of one indicator beside the direct ones, for the areas that have both: the
# columns of indicator_values(), the same with the prefix direct_, Domain, sample_size, and `row` in
# the model's tables. NULL if there are no direct estimates of it.
pair_with_direct <- function(name, model, direct) {
  plain <- sub("_bench$", "", name)
  theirs <- if (is_area_level(model)) {
    own_direct(model)
  } else if (is.null(direct)) {
    survey_direct(model, plain)
  } else {
    given_direct(model, check_result(direct), plain)
  }
  if (is.null(theirs)) {
    return(NULL)
  }
  names(theirs) <- paste0("direct_", names(theirs))
  pair <- data.frame(
    model$domains[estimate_rows(model, model$domains), c("Domain", "sample_size")],
    indicator_values(model, name), theirs,
    row = seq_len(nrow(model$ind))
  )
  pair[is.finite(pair$estimate) & is.finite(pair$direct_estimate), ]
}

own_direct <- function(model) {
  values <- indicator_values(model, "Direct")
  if (is.null(model[["MSE"]]) && model$transformation[[1]] == "no") {
    sampled <- model$domains$sampled
    variances <- replace(rep(NA, length(sampled)), sampled, model$framework$vardir)
    values$mse <- variances[estimate_rows(model, model$domains)]
  }
  values
}

given_direct <- function(model, direct, name) {
  if (!name %in% indicator_names(direct)) {
    return(NULL)
  }
  lines <- c(line_of(model, name), line_of(direct, name))
  if (length(lines) == 2 && !isTRUE(all.equal(lines[[1]], lines[[2]], tolerance = 1e-4))) {
    warn_saekit(c(
      "The two estimates of {.field {name}} use different poverty lines:
       {if (is.numeric(lines)) signif(lines, 7) else lines}.",
      i = "Give both the same {.arg threshold}."
    ), "threshold")
  }
  row <- match_domains(result_domains(model), result_domains(direct), "model", "direct")
  lapply(indicator_values(direct, name), function(values) values[row])
}

# Weighted means of the model's own survey by area, with the variances of independent draws.
survey_direct <- function(model, name) {
  survey <- model$framework[["survey"]]
  measure <- measure_of(model, name)
  values <- if (survey_covers_target(model) && !is.na(measure)) {
    unit_values(survey$y, measure, survey_line_of(model, name))
  }
  if (length(values) == 0) {
    return(NULL)
  }
  weights <- survey$weights %||% rep(1, length(values))
  sum_by_area <- function(x) as.vector(rowsum(x, survey$area))
  share <- weights / sum_by_area(weights)[survey$area]
  estimate <- sum_by_area(share * values)
  squares <- sum_by_area((values - estimate[survey$area])^2)
  df <- tabulate(survey$area) - 1
  # A few units often show too little spread, or none, so no area goes below the pooled variance.
  spread <- pmax(squares / pmax(df, 1), sum(squares) / sum(df))
  size <- 1
  if (measure %in% total_measures) size <- model$domains$weight[estimate_rows(model, model$domains)]
  row <- result_survey_areas(model)
  list(estimate = size * estimate[row], mse = size^2 * (spread * sum_by_area(share^2))[row])
}

# Banded answers have no mean, and the survey lacks the larger areas and the census's weights.
survey_covers_target <- function(model) {
  domains <- model$domains
  result_kind(model) != "sem_ebp" && is.numeric(model$framework[["survey"]]$y) &&
    is.null(model$framework[["aggregate_to"]]) &&
    !any(domains$weight != domains$population_size, na.rm = TRUE)
}

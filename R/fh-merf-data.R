# As prepare_areas(), with a data frame of `covariates` in place of the model matrix.
prepare_forest_areas <- function(fixed, vardir, combined_data, domains, transformation,
                                 eff_smpsize) {
  arg <- "combined_data"
  read <- read_scaled_areas(fixed, vardir, combined_data, domains, transformation, eff_smpsize)
  areas <- read$areas
  if (sum(areas$sampled) < min_forest_areas) {
    stop_saekit(c(
      "A forest needs at least {min_forest_areas} areas with a direct estimate and its variance.",
      x = "There {?is/are} {sum(areas$sampled)}.",
      i = "Use {.fn fh}, which is as a rule more precise below a few hundred areas."
    ), "too_little_data")
  }
  check_response_varies(areas)

  uses <- attr(read_terms(read$fixed), "factors")
  calls <- as.list(attr(read_terms(read$fixed), "variables"))[-1]
  calls <- if (length(uses) > 0) calls[rowSums(uses) > 0]
  columns <- suggesting_from(names(areas$data), arg, {
    lapply(calls, forest_columns, read$data, areas$sampled, formula_env(read$fixed), arg)
  })
  columns <- unlist(columns, recursive = FALSE)
  if (length(columns) == 0) {
    stop_saekit("{.arg fixed} needs a covariate that differs between sampled areas.", "formula")
  }
  areas$covariates <- new_frame(columns, length(areas$y))
  areas$fixed <- strip_formula(read$fixed)
  areas
}

# One variable of the formula, as a named list of numbers or of one factor. It is encoded by
# itself, as a forest does not mind collinear covariates.
forest_columns <- function(term, data, sampled, env, arg) {
  formula <- stats::as.formula(call("~", term), env)
  data <- data[intersect(names(data), all.vars(term))]
  encoding <- encode_model(formula, take_rows(data, which(sampled)), arg)$encoding
  if (length(encoding$variables) == 0) {
    return(list())
  }
  variable <- encoding$variables[[1]]
  values <- encoded_values(encoding, data, arg)[[1]]
  if (is.null(variable$levels)) {
    values <- matrix(as.double(values), nrow(data))
    columns <- lapply(seq_len(ncol(values)), function(j) values[, j])
    names(columns) <- paste0(variable$label, variable$suffixes)
    return(Filter(function(column) diff(range(column[sampled])) > 0, columns))
  }
  ordered <- is.ordered(evaluate_term(variable$call, data))
  levels <- if (ordered) variable$levels else sort(variable$levels, method = "radix")
  column <- new_factor(match(variable$levels, levels)[as.integer(values)], levels, ordered)
  stats::setNames(list(column), variable$label)
}

# Checks area-level data, and puts them on the model's scale. Rows keep the user's order. `direct`
# and `vardir` are as given; `y` and `psi` are on the model's scale, and NA unless `sampled`.
prepare_areas <- function(fixed, vardir, combined_data, domains = NULL, transformation = "no",
                          eff_smpsize = NULL, population = NULL, time = NULL) {
  read <- read_scaled_areas(
    fixed, vardir, combined_data, domains, transformation, eff_smpsize, population, time
  )
  with_area_covariates(read$areas, read$fixed, read$data)
}

# read_areas(), with the usable estimates on the model's scale.
read_scaled_areas <- function(fixed, vardir, combined_data, domains, transformation, eff_smpsize,
                              population = NULL, time = NULL) {
  arcsin <- transformation == "arcsin"
  if (arcsin) check_arcsin_size(eff_smpsize) else if (is.null(population)) eff_smpsize <- NULL
  read <- read_areas(
    fixed, vardir, combined_data, domains, transformation, eff_smpsize, population, time
  )
  read$areas <- c(read$areas, usable_estimates(read$areas, if (arcsin) eff_smpsize else vardir))
  read
}

check_arcsin_size <- function(eff_smpsize) {
  if (is.null(eff_smpsize)) {
    stop_saekit(c(
      "The arcsine transformation needs {.arg eff_smpsize}, the column of effective sample sizes.",
      i = "{.fn combine_data} gives a poverty rate's as {.field Head_Count_n_eff}."
    ), "argument")
  }
}

# The checked columns: `areas` as far as it needs no model, the formula, and its plain `data`.
# With `time`, a row is an area in one period, and its label names both.
read_areas <- function(fixed, vardir, combined_data, domains, transformation, eff_smpsize,
                       population = NULL, time = NULL) {
  arg <- "combined_data"
  check_string(vardir)
  check_string(domains, allow_null = TRUE)
  check_string(eff_smpsize, allow_null = TRUE)
  check_string(population, allow_null = TRUE)
  check_area_data(combined_data, arg)
  design <- c(vardir, domains, eff_smpsize, population, time)
  fixed <- check_formula(fixed, combined_data, reserved = design)
  data <- plain_data(combined_data, c(formula_columns(fixed, combined_data), design), arg)
  optional <- setdiff(c(all.vars(fixed[[2]]), vardir, eff_smpsize), all.vars(fixed[[3]]))
  rows <- complete_rows(data, NULL, arg, domains, optional)
  kept <- atomic_columns(combined_data)
  if (length(rows) < nrow(data)) {
    data <- take_rows(data, rows)
    kept <- take_rows(kept, rows)
  }
  named <- !is.null(domains)
  if (named) {
    if (is.null(time)) check_distinct(data[[domains]], domains, arg)
    index <- index_domains(data[[domains]])
  } else {
    domains <- make.unique(c(names(kept), "Domain"))[[ncol(kept) + 1]]
    kept[[domains]] <- rows
    # as.character() makes its strings only when they are read, which most never are.
    numbers <- rlang::with_options(as.character(rows), scipen = 99)
    index <- list(labels = numbers, index = seq_along(rows))
  }
  labels <- if (named) index$labels[index$index] else index$labels
  panel <- if (!is.null(time)) read_panel(data[[time]], time, index, arg)
  if (!is.null(panel)) labels <- period_labels(labels, panel$labels[panel$period])
  warn_area_codes(data, fixed, c(vardir, eff_smpsize), labels)

  response <- response_label(fixed)
  direct <- area_response(fixed, data, arg)
  amounts <- function(column, min = 0) area_numbers(data[[column]], column, labels, arg, min)
  areas <- list(
    domain = new_factor(index$index, index$labels), labels = labels, named = named,
    code = if (named) take_codes(combined_data[[domains]], rows) else rows,
    row_names = if (.row_names_info(combined_data) > 0) rownames(combined_data)[rows],
    direct = area_numbers(direct, response, labels, arg), vardir = amounts(vardir),
    effective_size = if (!is.null(eff_smpsize)) amounts(eff_smpsize),
    population = if (!is.null(population)) amounts(population, min = 1),
    transformation = transformation, data = kept, domain_column = domains, response = response
  )
  areas$panel <- panel
  list(areas = areas, fixed = fixed, data = data)
}

check_area_data <- function(data, arg) {
  if (inherits(data, "saekit_direct")) {
    stop_saekit(c(
      "{.arg {arg}} must be a data frame, not the result of {.fn direct}.",
      i = "{.fn combine_data} joins that result to the areas' covariates."
    ), "argument")
  }
  check_data_frame(data, arg)
}

# Every column that is plain data. Results keep them all, as step() may add any to the model.
atomic_columns <- function(data) {
  new_frame(.subset(data, vapply(data, is.atomic, logical(1))), nrow(data))
}

area_response <- function(fixed, data, arg) {
  values <- tryCatch(
    evaluate_response(fixed, data),
    error = function(error) stop_term(error, fixed[[2]], data, arg)
  )
  if (NROW(values) != nrow(data)) {
    stop_saekit("The left side of {.arg fixed} must give one value for each area.", "formula")
  }
  values
}

area_numbers <- function(values, column, labels, arg, min = -Inf) {
  values <- check_numeric_column(values, column, arg)
  ends <- core_range(values)
  if (!all(is.finite(ends)) || ends[1] < min) {
    check_each_area(is.infinite(values), column, "finite", labels)
    check_each_area(values < min, column, paste("at least", min), labels)
  }
  values
}

check_each_area <- function(wrong, column, expected, labels) {
  if (any(wrong, na.rm = TRUE)) {
    stop_saekit(c(
      "{.field {column}} must be {expected}.",
      x = "It is not in {list_values(labels[which(wrong)])}."
    ), "values")
  }
}

# A variance of zero would make the model copy the direct estimate and call it exact, although it
# nearly always comes from a sample too small to show any variation.
usable_estimates <- function(areas, precision_column) {
  direct <- areas$direct
  transformation <- areas$transformation
  if (transformation != "no") {
    is_log <- transformation == "log"
    expected <- paste(
      if (is_log) "at least 0" else "between 0 and 1", "under the", transformation, "transformation"
    )
    check_each_area(direct < 0 | (!is_log & direct > 1), areas$response, expected, areas$labels)
  }
  scaled <- to_model_scale(transformation, direct, areas$vardir, areas$effective_size)
  if (are_all_usable(scaled)) {
    return(c(scaled, list(sampled = rep(TRUE, length(direct)))))
  }
  on_edge <- is.infinite(scaled$y)
  rounding <- if (transformation == "no") (1e-12 * direct)^2 else 1e-24
  sampled <- is.finite(scaled$y) & is.finite(scaled$psi) & scaled$psi > rounding
  warn_unused_estimates(
    areas$labels[on_edge], paste("there is no finite", transformation),
    if (all(direct <= 1, na.rm = TRUE)) {
      "For rates of 0 or 1, use {.code transformation = \"arcsin\"}."
    } else {
      "If 0 is the real estimate, {.code transformation = \"no\"} keeps it in the fit."
    }
  )
  warn_unused_estimates(
    areas$labels[!is.na(direct) & !on_edge & !sampled],
    paste(precision_column, "is 0 or missing"),
    if (transformation != "arcsin") "{.fn smooth_variance} can supply a variance."
  )
  # The likelihood's information has the fourth power of the data's unit.
  check_each_area(
    sampled & (abs(scaled$y) > 1e50 | scaled$psi > 1e100 | scaled$psi < 1e-100), areas$response,
    "in a unit that keeps it below 1e50, and its standard error above 1e-50", areas$labels
  )
  scaled$y[!sampled] <- NA
  scaled$psi[!sampled] <- NA
  c(scaled, list(sampled = sampled))
}

# Whether even the extremes pass every check above, as they do in most data.
are_all_usable <- function(scaled) {
  largest <- max(abs(core_range(scaled$y)), 1)
  psi <- core_range(scaled$psi)
  !anyNA(scaled, recursive = TRUE) && largest <= 1e50 && psi[1] > (1e-12 * largest)^2 &&
    psi[2] <= 1e100
}

# The values or rows of `x` for the sampled areas, which are not copied if that is all of them.
of_sampled <- function(x, areas) {
  if (all(areas$sampled)) {
    return(x)
  }
  if (is.matrix(x)) x[areas$sampled, , drop = FALSE] else x[areas$sampled]
}

warn_unused_estimates <- function(labels, reason, remedy) {
  if (length(labels) > 0) {
    warn_saekit(c(
      "The direct {cli::qty(length(labels))}estimate{?s} of {length(labels)} area{?s} {?is/are} not
       used, as {reason}.",
      i = "Predicted as out-of-sample: {list_values(labels)}.",
      i = remedy
    ), "unusable_direct")
  }
}

# The sampled areas decide the encoding, and which columns are collinear.
with_area_covariates <- function(areas, fixed, data) {
  arg <- "combined_data"
  sampled <- areas$sampled
  check_area_count(sum(sampled), 1)
  complete <- all(sampled)
  fitted <- if (complete) data else take_rows(data, which(sampled))
  encoded <- suggesting_from(names(areas$data), arg, encode_model(fixed, fitted, arg))
  check_area_count(sum(sampled), ncol(encoded$x))
  check_response_varies(areas)
  areas$x <- if (complete) encoded$x else apply_encoding(encoded$encoding, data, arg)
  areas$encoding <- encoded$encoding
  areas$fixed <- strip_formula(fixed)
  areas
}

check_response_varies <- function(areas) {
  if (diff(core_range(areas$y)) == 0) {
    stop_saekit("{.field {areas$response}} is the same in every sampled area.", "too_little_data")
  }
}

check_area_count <- function(count, columns) {
  if (count <= columns) {
    stop_saekit(c(
      "The model needs at least {columns + 1} areas with a direct estimate and its variance.",
      x = "There {?is/are} {count}."
    ), "too_little_data")
  }
}

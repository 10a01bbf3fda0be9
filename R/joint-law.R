# What a result says of one indicator's true values, as all comparisons read it: each domain's own
# law from its interval, and their correlations from `$joint`.

# `margins` has a row for each row of `$ind`, whose `row` is its place in `errors`. Those that are
# `known` have an estimate and an interval.
joint_law <- function(object, indicator, level) {
  object <- check_one_period(check_result(object, "object"))
  name <- one_indicator(object, indicator)
  check_precision(object, "CI")
  entry <- joint_entry(object, name)
  rows <- estimate_rows(object, object$domains)
  figures <- compared_figures(object, name, entry, rows)
  if (!any(figures$known)) {
    stop_saekit("No domain has an estimate of {.field {name}} with an interval.", "no_mse")
  }
  scale <- comparison_scale(object, name, figures)
  margins <- true_margins(figures, scale, object$CI$level, entry)
  list(
    name = name, domain = object$ind$Domain, scale = scale, margins = margins[rows, ],
    level = if (is.null(level)) object$CI$level else check_level(level),
    design_based = is.null(entry), errors = joint_errors(object, entry, margins)
  )
}

is_design_based <- function(object, name) {
  switch(result_kind(object),
    direct = TRUE,
    domain_totals = object$method %in% c("ht", "greg"),
    is_area_level(object) && name == "Direct"
  )
}

can_compare <- function(object, name) {
  any(is.finite(object[["CI"]]$upper[[name]])) &&
    (is_design_based(object, name) || !is.null(object[["joint"]][[name]]))
}

# NULL for design-based estimates, which need none.
joint_entry <- function(object, name) {
  if (is_design_based(object, name)) {
    return(NULL)
  }
  joint <- object[["joint"]]
  if (is.null(joint)) {
    stop_saekit(c(
      "This result lacks the joint errors that a comparison needs.",
      i = "Results that were saved by earlier versions of saekit do not have them.",
      i = if (is_area_level(object)) {
        "Fit it again with {.code MSE = TRUE}."
      } else {
        "Fit it again, or give the census to {.fn predict} with {.code type = \"result\"}."
      }
    ), "no_joint_errors")
  }
  if (is.null(joint[[name]])) {
    stop_saekit(c(
      "This result has no joint errors of {.field {name}}.",
      i = "It can compare {.val {names(joint)}}."
    ), "no_joint_errors")
  }
  joint[[name]]
}

# A row for each of `$domains`, with the misfit allowance in `mse`.
compared_figures <- function(object, name, entry, rows) {
  object <- with_allowed_mse(object)
  count <- nrow(object$domains)
  values <- indicator_values(object, name)[c("estimate", "mse", "lower", "upper")]
  figures <- new_frame(lapply(values, `[`, match(seq_len(count), rows)), count)
  figures$shift <- entry[["allowance"]]$shift %||% 0
  figures$known <- is.finite(rowSums(figures))
  figures$row <- seq_len(count)
  figures
}

# The `transformation` under which errors are nearly normal, and the indicator's `bounds`. It is the
# scale on which the intervals were made.
comparison_scale <- function(object, name, figures) {
  if (is_design_based(object, name)) {
    return(list(transformation = "no", bounds = c(-Inf, Inf)))
  }
  if (is_area_level(object)) {
    given <- object$transformation$transformation
    bounds <- object$framework$bounds
    if (given != "no") bounds <- clamp_to(bounds, c(0, if (given == "log") Inf else 1))
    return(list(transformation = given, bounds = bounds))
  }
  ends <- range(figures[figures$known, c("lower", "upper")])
  if (may_be_share(object, name) && ends[1] >= 0 && ends[2] <= 1) {
    return(list(transformation = "arcsin", bounds = c(0, 1)))
  }
  list(
    transformation = if (ends[1] > 0) "log" else "no",
    bounds = c(if (ends[1] >= 0) 0 else -Inf, Inf)
  )
}

may_be_share <- function(object, name) {
  measure <- measure_of(object, name)
  is.na(measure) || core_indicator_ranges(measure) == "share" ||
    (measure == "Mean" && is_logistic(object[["model"]]))
}

to_comparison_scale <- function(values, scale) {
  least <- .Machine$double.xmin
  reach <- switch(scale$transformation,
    no = c(-Inf, Inf),
    arcsin = c(0, 1),
    log = c(least, Inf),
    logit = c(least, 1 - .Machine$double.eps)
  )
  to_model_scale(scale$transformation, clamp_to(values, reach), 0, 1)$y
}

# Adds each true value's law on the `scale`: its median `centre`, and SDs `down` and `up` from
# there, which give back the interval at its own `level`.
true_margins <- function(figures, scale, level, entry) {
  lower <- to_comparison_scale(figures$lower, scale)
  upper <- to_comparison_scale(figures$upper, scale)
  cut_below <- figures$lower <= scale$bounds[1]
  cut_above <- figures$upper >= scale$bounds[2]
  z <- stats::qnorm((1 + level) / 2)
  centre <- to_comparison_scale(figures$estimate + figures$shift, scale)
  if (!is.null(entry[["errors"]])) {
    centre <- median_of_mean(centre, (upper - lower) / (2 * z), scale$transformation)
  } else if (!is.null(entry)) {
    centre <- ifelse(cut_below | cut_above, centre, (lower + upper) / 2)
  }
  figures$centre <- pmin(pmax(centre, lower), upper)
  down <- (figures$centre - lower) / z
  up <- (upper - figures$centre) / z
  # An end that stops at a bound says too little of its side.
  figures$down <- ifelse(cut_below, pmax(down, up), down)
  figures$up <- ifelse(cut_above, pmax(down, up), up)
  figures[!figures$known, c("centre", "down", "up")] <- NA_real_
  figures
}

# An estimate is a mean on the data's scale. This is the median that goes with it, for a normal law
# with this `sd`. All three are transformed.
median_of_mean <- function(mean, sd, transformation) {
  switch(transformation,
    log = mean - sd^2 / 2,
    arcsin = acos(clamp_to(cos(2 * mean) * exp(2 * sd^2), c(-1, 1))) / 2,
    mean
  )
}

# Each true value at a normal `score`, on the data's scale.
value_at <- function(law, score) {
  margins <- law$margins
  value <- margins$centre + score * if (score < 0) margins$down else margins$up
  known <- margins$known
  value[known] <- back_transform(law$scale$transformation, value[known])
  clamp_to(value, law$scale$bounds)
}

# `outcome` completes a sentence about the domains at `rows` that are not known.
report_unknown <- function(law, outcome, rows = seq_along(law$domain)) {
  unknown <- rows[!law$margins$known[rows]]
  if (length(unknown) > 0) {
    inform_saekit(c(
      "{.field {law$name}} lacks an estimate or an interval in
       {count_of(length(unknown), 'domain')}: {list_values(law$domain[unknown])}.",
      i = "{outcome}"
    ), "not_compared")
  }
}

report_independence <- function(law) {
  if (law$design_based) {
    inform_saekit(c(
      "These design-based estimates are compared as if their errors were independent.",
      i = "That holds where domains are strata, and roughly where they share no clusters."
    ), "independent")
  }
}

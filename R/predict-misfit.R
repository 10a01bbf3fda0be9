# The misfit check: the survey's own indicators are evidence that the fit has not used.

# The check needs this many areas. It contradicts the model from this statistic, which a true model
# gives in 1 of 100 surveys, if the allowance also raises the typical RMSE by this factor.
fewest_checked_areas <- 5
contradicting_statistic <- 8.5
notable_widening <- 1.1

misfit_mode <- function(options, predictive) {
  options[["misfit"]] %||% if (predictive$error_law == "normal") "intervals" else "all"
}

# It comes last, so that it also widens the columns that other sinks add.
#' @export
close_sink.saekit_misfit_sink <- function(sink, figures, parts, run) {
  if (is.null(figures[["mse"]])) {
    return(figures)
  }
  # The check does not depend on the domains, so their levels reuse it.
  figures$checks <- run[["base"]]$figures[["checks"]]
  cells <- c(run$pass$cells[c("size", "weight")], collect_pieces(run$pass))
  allow_for_misfit(figures, cells, run$survey, run$job, run$options)
}

# The piece sink's records, with each piece's `cell` in the result's order.
collect_pieces <- function(pass) {
  pieces <- stack_records(pass, "pieces")
  cell <- rep(order(pass$order), stack_records(pass, "piece_count"))
  list(
    observed_total = stack_records(pass, "observed_total")[pass$order],
    pieces = list(cell = cell, area = pieces[, 1], share = pieces[, 2])
  )
}

# Checks the model, widens the figures' errors, and adds the verdicts as `misfit`. If `mse` stays
# the model's, the wider one is `allowed_mse`.
#
# `cells` has each domain's `size`, `weight` and `observed_total`, and its `pieces`: for each `cell`
# and survey `area` (0 for none), the `share` of the cell that is predicted there. `job` needs only
# `survey`, `predictive`, `plan`, `targets` and `cpus`.
allow_for_misfit <- function(figures, cells, survey, job, options) {
  names <- colnames(figures$estimates)
  figures$misfit <- unchecked_misfit(names)
  mode <- misfit_mode(options, job$predictive)
  if (mode == "none") {
    return(figures)
  }
  checks <- figures$checks <- figures[["checks"]] %||% check_misfit(survey, job)
  model_mse <- figures$mse
  for (k in seq_along(names)) {
    check <- checks[[if (names[k] %in% names(checks)) names[k] else sub("_bench$", "", names[k])]]
    if (check$areas < fewest_checked_areas) next
    wider <- widen_figure(figures, names[k], check, cells, options$level)
    if (min(survey$y) >= 0 && !names[k] %in% names(job$targets$custom)) {
      wider$lower <- pmax(wider$lower, pmin(figures$lower[, k], 0))
    }
    # The check sees inequality within areas. That between them may err the other way.
    if (isTRUE(job$targets$measures[names[k]] %in% inequality_measures)) {
      pooled <- tabulate(cells$pieces$cell, nrow(model_mse)) > 1
      wider$lower[pooled] <- pmin(wider$lower, figures$lower[, k])[pooled]
      wider$upper[pooled] <- pmax(wider$upper, figures$upper[, k])[pooled]
    }
    for (part in c("mse", "lower", "upper")) figures[[part]][, k] <- wider[[part]]
    figures$joint[[names[k]]]$allowance <- wider$allowance
    figures$misfit[k, -1] <- misfit_verdict(check, wider, model_mse[, k])
  }
  if (mode == "intervals") {
    figures[c("mse", "allowed_mse")] <- list(model_mse, figures$mse)
  }
  report_misfit(figures$misfit, mode, misfit_remedy(job$predictive, options))
  figures
}

unchecked_misfit <- function(indicators) {
  data.frame(
    indicator = indicators, checked = FALSE, contradicted = NA, statistic = NA_real_,
    bias = NA_real_, sd = NA_real_, widening = NA_real_
  )
}

misfit_verdict <- function(check, wider, model_mse) {
  typical <- function(values, none) {
    values <- values[is.finite(values) & model_mse > 0]
    if (length(values) > 0) stats::median(values) else none
  }
  widening <- typical(sqrt(wider$mse / model_mse), 1)
  list(
    TRUE, check$statistic > contradicting_statistic && widening > notable_widening,
    check$statistic, -typical(wider$shift, 0), typical(wider$sd, 0), widening
  )
}

# The core's check of each target. A figure that grows with its domain is checked for one unit, and
# `per` names the domains' count that it is then multiplied by.
check_misfit <- function(survey, job) {
  measures <- job$targets$measures
  custom <- job$targets$custom
  lines <- lapply(names(custom), target_line, targets = job$targets)
  custom <- Map(sample_indicator, custom, names(custom), list(survey), lines)
  is_total <- measures %in% total_measures
  job$targets$measures[is_total] <- c(Total = "Mean", Poor = "Head_Count")[measures[is_total]]
  funs <- lapply(custom, `[[`, "fun")
  checks <- call_core(core_check_misfit(
    job, funs, survey_bands(survey, job$predictive$transform),
    new_runner(threads_for(funs, job$cpus), "Checking the model")
  ))
  per <- c(ifelse(is_total, "weight", NA), vapply(custom, `[[`, "", "per"))
  stats::setNames(Map(c, checks, per = per), target_names(job$targets))
}

# A custom indicator as the check applies it to an area's sorted sample, where it may well fail.
# Our own errors would take minutes to format for thousands of samples.
sample_indicator <- function(given, name, survey, line) {
  if (is_tabulated(given)) {
    return(list(per = NA_character_, fun = attr(given, "table")))
  }
  compute <- indicator_caller(given, name)
  weighs <- any(c("pop_weights", "weights") %in% names(formals(args(given))))
  quiet <- function(y, weights, line) {
    value <- tryCatch(suppressWarnings(compute(y, weights, line)), error = function(error) NaN)
    if (is_indicator_value(value)) as.double(value) else NaN
  }
  of_rows <- function(line, rows) if (length(line) > 1) line[rows] else line
  of_copies <- function(count) {
    rows <- rep(seq_along(survey$y), count)
    quiet(survey$y[rows], rep(1, length(rows)), of_rows(line, rows))
  }
  grows <- isTRUE(abs(of_copies(2) / of_copies(1) - 2) < 0.01)
  resamples <- !weighs && !is.null(survey$weights)
  list(
    per = if (!grows) NA_character_ else if (weighs) "weight" else "size",
    fun = function(y, weights, threshold) {
      n <- length(y)
      if (resamples) {
        rows <- findInterval((seq_len(n) - 0.5) / n * sum(weights), cumsum(weights)) + 1
        y <- y[rows]
        threshold <- of_rows(threshold, rows)
      }
      quiet(y, weights, threshold) / if (!grows) 1 else if (weighs) sum(weights) else n
    }
  )
}

# What the check needs of a banded survey.
survey_bands <- function(survey, transform) {
  if (!is.null(survey[["banding"]])) {
    floor <- if (needs_positive(transform$name)) -transform$shift else -Inf
    list(
      banding = survey$banding, floor = floor, midpoints = core_band_midpoints(survey$bounds, floor)
    )
  }
}

# One column's wider errors, with the allowance's `shift` and `sd` in the column's own unit.
widen_figure <- function(figures, name, check, cells, level) {
  count <- if (is.na(check$per)) 1 else cells[[check$per]]
  part <- function(table, power = 1) as.double(figures[[table]][, name] / count^power)
  estimate <- part("estimates")
  # Observed units have no error. In a sum, they count by their values.
  share <- cells$pieces$share
  by_cell <- function(values) drop(sum_rows(values, cells$pieces$cell, length(estimate)))
  if (check$range == "positive" && grepl("^(Mean|Total)(_bench)?$", name)) {
    free <- pmin(pmax(1 - cells$observed_total / (estimate * cells$weight), 0), 1)
    share <- share * (free / by_cell(share))[cells$pieces$cell]
    share[!is.finite(share)] <- 0
  }
  # A figure that is made to meet a total shares no bias, and errs only as its region's others do.
  anchor <- figures[["anchors"]][[name]]
  common <- if (is.null(anchor)) by_cell(share) else 0
  own <- 1 - (anchor %||% 0)
  shared_variance <- common^2 * check$bias_variance
  term <- list(
    shift = common * check$bias + own * by_cell(share * c(0, check$own)[cells$pieces$area + 1]),
    variance = shared_variance + own * by_cell(share^2) * check$variance
  )
  given <- list(
    estimate = estimate, mse = part("mse", 2), lower = part("lower"), upper = part("upper")
  )
  wider <- call_core(core_widen(c(given, term), check$range, level))
  unit <- count * switch(check$range,
    any = 1,
    share = 2 * sqrt(abs(estimate * (1 - estimate))),
    abs(estimate)
  )
  # Where nothing is added, the count must not change the last digit either.
  scaled <- function(part, power) {
    ifelse(wider[[part]] == given[[part]], figures[[part]][, name], wider[[part]] * count^power)
  }
  list(
    mse = scaled("mse", 2), lower = scaled("lower", 1), upper = scaled("upper", 1),
    shift = unit * term$shift, sd = unit * sqrt(term$variance),
    allowance = split_allowance((wider$mse - given$mse) * count^2, term, shared_variance)
  )
}

# What the allowance `added` to the MSEs, as a `shift`, a variance that all domains have `shared`,
# and their `own` variance. NULL if it added nothing.
split_allowance <- function(added, term, shared_variance) {
  unit <- added / (term$shift^2 + term$variance)
  unit[!is.finite(unit)] <- 0
  if (any(unit > 0)) {
    lapply(list(
      shift = sqrt(unit) * term$shift, shared = unit * shared_variance,
      own = unit * (term$variance - shared_variance)
    ), unname)
  }
}

# The next thing to try, as a sentence. An estimator without flexible errors sets `normal_only`.
misfit_remedy <- function(predictive, options) {
  could_learn <- length(predictive$beta) > 0 && !isTRUE(options[["normal_only"]])
  if (could_learn && predictive$error_law == "normal") {
    return("Fit with errors = \"flexible\", which learns the errors' shape and each area's spread.")
  }
  paste(
    "Look for faults among the survey's extreme values, and add covariates that tell the areas",
    "apart. Publish the intervals with the estimates."
  )
}

report_misfit <- function(misfit, mode, remedy) {
  contradicted <- misfit$indicator[misfit$contradicted %in% TRUE]
  if (length(contradicted) > 0) {
    warn_saekit(c(
      "The survey contradicts the model for {.field {all_of(contradicted)}}.",
      i = if (mode == "all") {
        "The MSE, the intervals and the quality flags allow for this: see {.code $misfit}."
      } else {
        "The intervals and the quality flags allow for this: see {.code $misfit}. The MSE and CV are
         the model's, and too small, unless {.code misfit = \"all\"}."
      },
      i = "{remedy}"
    ), "misfit", indicators = contradicted)
  }
  if (!all(misfit$checked)) {
    inform_saekit(c(
      "The intervals of {.field {all_of(misfit$indicator[!misfit$checked])}} are unchecked, and hold
       only if the model does.",
      i = "The check needs {fewest_checked_areas} areas with 3 or more sampled units, from which the
           indicator can be computed and can vary."
    ), "unchecked")
  }
}

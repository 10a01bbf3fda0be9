#' Test a model on the areas that it has not seen
#'
#' Leaves sampled areas out, fits the model again without them, and compares their predictions with
#' their direct estimates. That needs no population, and tells how well the model predicts an area
#' without a sample. Several models are compared on the same folds.
#'
#' A left-out area's prediction is independent of its direct estimate. So their squared difference,
#' less the direct estimate's variance, is unbiased for the prediction's squared error. `MSE` is the
#' mean of that over the areas, and can be negative by chance; `RMSE` is then `NA`. The variances
#' cancel between models, so `Excess` holds even where they are poor. Standard errors come from the
#' spread between areas, and leave out that the folds share their fits.
#'
#' Each fold estimates the model's parameters again, lambda included, under the same terms and
#' transformation. Terms that were chosen on this survey will look better than they are. Benchmarks
#' are left out, and the poverty line stays that of the fit. The model's areas are scored, whatever
#' `aggregate_to` was. An area that cannot be left out, such as the only one with some category, is
#' skipped with a warning.
#'
#' @section Direct estimates:
#' An area-level result has its own. For a unit-level one they come from its survey, with its
#' `weights`. Their variances take each area as a stratum, `smp_subdomains` as its clusters, and the
#' sample as part of the census. For any other design give `direct`: variances that ignore clusters
#' make every `MSE` too large. It is needed too with `pop_weights` or banded incomes. Areas without
#' a variance, such as those of one unit, are not scored.
#'
#' @param fit,... Results of [ebp()] or [sem_ebp()], or else of [fh()], [fh_merf()] or [fh_beta()],
#'   for one survey and response. Names label them. The direct estimates are those of the first.
#'   The last two estimators are called again as by [update()][update.saekit].
#' @param pop_data The census of unit-level results. `NULL` looks it up by the name that the call to
#'   [ebp()] gave.
#' @param direct A result of [direct()] with `var = TRUE`, for unit-level results; or `NULL`.
#' @param indicators A character vector of a unit-level result's indicators. `NULL` takes its means,
#'   totals and poverty measures, as small samples bias the direct estimates of the others.
#' @param folds A whole number of at least 2: the groups of areas to leave out in turn. With as many
#'   as there are areas, or `Inf`, each is left out alone.
#' @param seed A whole number that fixes the folds, or `NULL` for a new one. R's own seed is left as
#'   it was.
#' @param cpus A whole number of threads, for unit-level results.
#' @return A list of class `saekit_cross_validation`, which prints and plots, with two data frames:
#' * `scores`: for each `Indicator` and `Model`, the `Areas` scored; the mean `Noise` of their
#'   direct estimates (a variance); the predictions' `Bias`, `MSE` and `RMSE`; and the `Excess` of
#'   the MSE over the best model's. `_SE` marks a standard error.
#' * `predictions`: each area's `Fold`, `Direct` estimate, `Variance` and `Prediction`.
#' @seealso [design_study()], if you have a population.
#' @examples
#' full <- fh(direct_mean ~ assets + educated, "var_mean", example_districts, "district")
#' cross_validate(full, empty = update(full, . ~ 1))
#'
#' fit <- ebp(income ~ urban + education + assets, example_census, "district",
#'   example_survey, "district",
#'   threshold = 6000, indicators = c("Mean", "Head_Count")
#' )
#' cross_validate(fit, folds = 5)
#' @export
cross_validate <- function(fit, ..., pop_data = NULL, direct = NULL, indicators = NULL, folds = 10,
                           seed = 123, cpus = getOption("saekit.cpus", 2)) {
  written <- c(if (!missing(fit)) list(substitute(fit)), as.list(substitute(list(...)))[-1])
  fits <- name_fits(c(if (!missing(fit)) list(fit), list(...)), written)
  if (!identical(folds, Inf)) check_count(folds, min = 2)
  seed <- check_seed(seed)
  caller <- parent.frame()
  if (is_area_level(fits[[1]])) {
    unused <- "on area-level results"
    warn_no_effect(pop_data = unused, direct = unused, indicators = unused)
    trials <- lapply(fits, area_trial, caller)
  } else {
    indicators <- validated_indicators(fits, indicators, direct)
    trials <- lapply(fits, unit_trial, pop_data, indicators, check_cpus(cpus), caller)
  }
  check_same_trials(trials)
  areas <- trials[[1]]$areas
  observed <- trials[[1]]$observe(direct)
  fold <- area_folds(length(areas), folds, seed)
  bar <- cli::cli_progress_bar("Folds", total = max(fold) * length(trials))
  predictions <- do.call(rbind, unname(Map(function(trial, name) {
    predicted <- predict_folds(trial, name, fold, colnames(observed$estimate), bar)
    data.frame(
      Indicator = colnames(predicted)[col(predicted)], Model = name, Domain = factor(areas, areas),
      Fold = fold, Direct = c(observed$estimate), Variance = c(observed$variance),
      Prediction = c(predicted)
    )
  }, trials, names(trials))))
  by_indicator <- split(predictions, factor(predictions$Indicator, colnames(observed$estimate)))
  scores <- do.call(rbind, unname(lapply(by_indicator, score_predictions)))
  structure(list(scores = scores, predictions = predictions), class = "saekit_cross_validation")
}

# The results, checked, under their given names or else the user's own.
name_fits <- function(fits, written) {
  if (length(fits) == 0) stop_saekit("{.arg fit} is needed, but was not given.", "argument")
  names <- rlang::names2(fits)
  others <- names[nzchar(names) & !vapply(fits, inherits, logical(1), "saekit")]
  check_argument_names(others, character(), "cross_validate", names(formals(cross_validate)))
  fits <- lapply(fits, check_result, arg = "fit")
  kinds <- vapply(fits, result_kind, "")
  refused <- setdiff(kinds, c("ebp", "sem_ebp", "fh", "fh_merf", "fh_beta"))
  if (length(refused) > 0) {
    stop_saekit(c(
      "{.fn cross_validate} does not take a result of {.fn {refused[[1]]}}.",
      i = "{.fn design_study} takes any estimator."
    ), "argument")
  }
  if (length(unique(vapply(fits, is_area_level, logical(1)))) > 1) {
    stop_saekit(c(
      "{.fn cross_validate} cannot compare unit-level with area-level results.",
      i = "Run it for each kind, with the same direct estimates."
    ), "argument")
  }
  for (k in which(!nzchar(names))) {
    names[[k]] <- if (is.symbol(written[[k]])) as.character(written[[k]]) else paste("Model", k)
  }
  stats::setNames(fits, make.unique(names))
}

check_same_trials <- function(trials) {
  shared <- lapply(trials, `[`, c("areas", "target"))
  for (name in names(trials)[-1]) {
    if (!isTRUE(all.equal(shared[[1]], shared[[name]]))) {
      stop_saekit(c(
        "{.val {name}} and {.val {names(trials)[1]}} differ in their sampled areas, response,
         poverty line or {.arg pop_weights}.",
        i = "Fit them to the same data, or cross-validate each by itself."
      ), "argument")
    }
  }
}

# A matrix of areas by `columns`. A fold with all of some category is tried area by area.
predict_folds <- function(trial, name, fold, columns, bar) {
  predicted <- matrix(NA_real_, length(fold), length(columns), dimnames = list(NULL, columns))
  failures <- list()
  leave_out <- function(areas) {
    outcome <- tryCatch(
      suppressMessages(suppressWarnings(trial$predict(areas), classes = "saekit_warning")),
      saekit_error = identity
    )
    if (!inherits(outcome, "error")) {
      predicted[areas, ] <<- if (is.matrix(outcome)) outcome[, columns] else outcome
    } else if (length(areas) > 1 && inherits(outcome, "saekit_error_new_category")) {
      lapply(areas, leave_out)
    } else {
      failures[trial$areas[areas]] <<- list(outcome)
    }
  }
  for (areas in split(seq_along(fold), fold)) {
    leave_out(areas)
    cli::cli_progress_update(id = bar)
  }
  if (length(failures) == length(fold)) {
    stop_saekit("No area can be left out of {.val {name}}.", "failed_folds", parent = failures[[1]])
  }
  if (length(failures) > 0) {
    warn_saekit(c(
      "{.val {name}} cannot predict {list_values(names(failures))} from the other areas, so no model
       is scored there.",
      x = "{conditionMessage(failures[[1]])}"
    ), "failed_folds")
  }
  predicted
}

# The scores of one indicator, in the areas that every model predicts.
score_predictions <- function(rows) {
  models <- unique(rows$Model)
  errors <- matrix(rows$Prediction - rows$Direct, ncol = length(models))
  noise <- rows$Variance[seq_len(nrow(errors))]
  kept <- is.finite(rowSums(errors) + noise)
  if (sum(kept) < 2) {
    stop_saekit(c(
      "Fewer than two areas have a prediction of {.field {rows$Indicator[1]}}, a direct estimate and
       its variance.",
      i = "A variance needs two units, or two clusters."
    ), "too_little_data")
  }
  errors <- errors[kept, , drop = FALSE]
  losses <- errors^2 - noise[kept]
  mse <- colMeans(losses)
  excess <- losses - losses[, which.min(mse)]
  data.frame(
    Indicator = rows$Indicator[1], Model = models, Areas = sum(kept), Noise = mean(noise[kept]),
    Bias = colMeans(errors), Bias_SE = errors_of_means(errors), MSE = mse,
    MSE_SE = errors_of_means(losses), RMSE = sqrt(replace(mse, mse < 0, NA)),
    Excess = colMeans(excess), Excess_SE = errors_of_means(excess)
  )
}

errors_of_means <- function(values) {
  apply(values, 2, stats::sd) / sqrt(nrow(values))
}

#' @export
print.saekit_cross_validation <- function(x, ...) {
  writeLines(c(
    sprintf(
      "Errors of %s, left out in %d folds", count_of(nlevels(x$predictions$Domain), "area"),
      max(x$predictions$Fold)
    ),
    "The direct estimates' noise is taken off. Standard errors are in brackets."
  ))
  for (name in unique(x$scores$Indicator)) {
    rows <- x$scores[x$scores$Indicator == name, ]
    shown <- data.frame(Model = rows$Model, RMSE = signif(rows$RMSE, 3))
    for (score in c("Bias", "MSE", if (nrow(rows) > 1) "Excess")) {
      shown[[score]] <- with_error(rows[[score]], rows[[paste0(score, "_SE")]])
    }
    writeLines(c("", sprintf(
      "%s, in %s that can be scored (RMSE of direct estimates: %s)", name,
      count_of(rows$Areas[1], "area"), format(signif(sqrt(rows$Noise[1]), 3))
    )))
    print(shown, row.names = FALSE)
  }
  invisible(x)
}

#' @export
plot.saekit_cross_validation <- function(x, draw = TRUE, ...) {
  check_argument_names(rlang::names2(list(...)), character(), "plot", "draw")
  check_installed("ggplot2", "to draw plots")
  check_flag(draw)
  rows <- stats::na.omit(x$predictions)
  rows$Model <- factor(rows$Model, unique(rows$Model))
  rows$margin <- 2 * sqrt(rows$Variance)
  plots <- lapply(split(rows, factor(rows$Indicator, unique(rows$Indicator))), function(own) {
    ggplot2::ggplot(own, ggplot2::aes(.data$Prediction, .data$Direct)) +
      ggplot2::geom_abline(colour = "grey40", linetype = "dashed") +
      ggplot2::geom_linerange(
        ggplot2::aes(ymin = .data$Direct - .data$margin, ymax = .data$Direct + .data$margin),
        colour = "lightblue"
      ) +
      ggplot2::geom_point(size = 1) +
      ggplot2::facet_wrap(~Model) +
      ggplot2::labs(
        title = indicator_title(own$Indicator[1]), x = "Prediction without the area's sample",
        y = "Direct estimate, with two standard errors"
      ) +
      facet_theme()
  })
  show_plots(plots, draw)
}

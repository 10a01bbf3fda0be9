#' What a forest has learned
#'
#' `variable_importance()` ranks the covariates of an [fh_merf()] fit. `partial_dependence()` shows
#' how the forest's prediction, averaged over the sampled areas, changes with one covariate. Both
#' are on the model's scale, and describe the forest rather than causes: correlated covariates share
#' their importance.
#'
#' A result keeps the last forest's data and seed, and not its trees, so both functions grow it
#' again. `plot()` on the fit itself draws the importance with its other diagnostics.
#'
#' @param object A result of [fh_merf()].
#' @param type String. `"permutation"`: the rise in the trees' out-of-bag squared error when the
#'   covariate is shuffled. `"impurity"`: the fall in the sum of squares at its splits, which
#'   favours covariates with many values.
#' @param variables Character vector of covariates; `NULL` for the most important, up to six.
#' @param points Whole number: at how many quantiles to evaluate a numeric covariate.
#' @param cpus Whole number of threads.
#' @param x A result of `variable_importance()` or `partial_dependence()`.
#' @param color String: a colour.
#' @param ... Not used.
#' @return `variable_importance()` gives a data frame of `variable` and `importance`, the largest
#'   first. `partial_dependence()` gives one of `variable`, `value` (of a number, else `NA`),
#'   `level` (of a category, else `NA`) and `prediction`. `plot()` gives a ggplot of either.
#' @examplesIf rlang::is_installed(c("ranger", "ggplot2"))
#' fit <- fh_merf(direct_mean ~ assets + urban + night_lights + region, "var_mean",
#'   example_districts, "district",
#'   num.trees = 100
#' )
#' variable_importance(fit)
#' plot(partial_dependence(fit, c("assets", "region")))
#' @export
variable_importance <- function(object, type = "permutation", cpus = getOption("saekit.cpus", 2)) {
  check_choice(type, c("permutation", "impurity"))
  stored <- stored_forest(object)
  forest <- grow_forest(stored$design, stored$response, check_cpus(cpus), importance = type)
  importance <- sort(forest$variable.importance, decreasing = TRUE) * stored$design$spread^2
  table <- data.frame(variable = names(importance), importance = unname(importance))
  structure(table, class = c("saekit_importance", "data.frame"))
}

#' @rdname variable_importance
#' @export
partial_dependence <- function(object, variables = NULL, points = 20,
                               cpus = getOption("saekit.cpus", 2)) {
  stored <- stored_forest(object)
  check_count(points, min = 2, max = 1000)
  check_cpus(cpus)
  variables <- variables %||% utils::head(variable_importance(object, cpus = cpus)$variable, 6)
  if (!is.character(variables) || length(variables) == 0) {
    stop_argument(variables, "variables", "names of covariates", allow_null = TRUE)
  }
  for (name in variables) check_choice(name, names(stored$covariates), "variables")

  forest <- grow_forest(stored$design, stored$response, cpus, keep = TRUE)
  curves <- lapply(unique(variables), function(name) {
    covariates <- stored$covariates
    column <- covariates[[name]]
    grid <- if (is.factor(column)) {
      sort(unique(column))
    } else {
      unique(stats::quantile(column, seq(0, 1, length.out = points), names = FALSE, type = 1))
    }
    prediction <- vapply(seq_along(grid), function(k) {
      covariates[[name]] <- grid[rep(k, length(column))]
      mean(predict_forest(stored$design, forest, covariates, cpus))
    }, numeric(1))
    data.frame(
      variable = name, value = if (is.factor(column)) NA_real_ else grid,
      level = if (is.factor(column)) as.character(grid) else NA_character_, prediction = prediction
    )
  })
  structure(do.call(rbind, curves), class = c("saekit_partial_dependence", "data.frame"))
}

stored_forest <- function(object) {
  check_result(object)
  if (result_kind(object) != "fh_merf") {
    stop_saekit(
      "{.arg object} must be a result of {.fn fh_merf}, not of {.fn {result_kind(object)}}.",
      "argument"
    )
  }
  check_installed("ranger", "to grow random forests")
  object$model$forest
}

#' @rdname variable_importance
#' @export
plot.saekit_importance <- function(x, color = "#0072B2", ...) {
  check_plot_style(c(color, color), NULL, FALSE)
  shown <- utils::head(as.data.frame(x), 30)
  shown$variable <- factor(shown$variable, rev(shown$variable))
  ggplot2::ggplot(shown, ggplot2::aes(.data$importance, .data$variable)) +
    ggplot2::geom_col(fill = color, width = 0.7) +
    ggplot2::labs(
      title = "Importance of the covariates", x = "Importance", y = NULL,
      subtitle = if (nrow(x) > nrow(shown)) paste("The first", nrow(shown), "of", nrow(x))
    ) +
    plot_theme()
}

#' @rdname variable_importance
#' @export
plot.saekit_partial_dependence <- function(x, color = "#0072B2", ...) {
  check_plot_style(c(color, color), NULL, FALSE)
  data <- as.data.frame(x)
  data$variable <- factor(data$variable, unique(data$variable))
  numbers <- data[is.na(data$level), ]
  categories <- data[!is.na(data$level), ]
  # Panels cannot mix numeric and discrete axes. Categories therefore take whole positions beyond
  # every number, which tells their panels' axes from the others.
  origin <- ceiling(2 * max(0, numbers$value)) + 10
  step <- origin / 10
  categories$value <- origin + step * seq_len(nrow(categories))
  is_category <- function(positions) any(positions >= origin, na.rm = TRUE)
  breaks <- function(limits) if (is_category(mean(limits))) categories$value else pretty(limits, 4)
  labels <- function(at) {
    if (is_category(at)) categories$level[match(at, categories$value)] else format_count(at)
  }
  ggplot2::ggplot(rbind(numbers, categories), ggplot2::aes(.data$value, .data$prediction)) +
    ggplot2::geom_line(data = numbers, colour = color) +
    ggplot2::geom_point(colour = color, size = 1.2) +
    ggplot2::facet_wrap("variable", scales = "free_x") +
    ggplot2::scale_x_continuous(
      breaks = breaks, labels = labels,
      guide = ggplot2::guide_axis(angle = if (nrow(categories) > 0) 45 else 0)
    ) +
    ggplot2::labs(title = "Partial dependence", x = NULL, y = "Average prediction") +
    plot_theme()
}

#' @export
extra_plots.saekit_fh_merf <- function(x, color) {
  trace <- x$model$convergence$trace
  convergence <- ggplot2::ggplot(trace, ggplot2::aes(.data$iteration, .data$variance)) +
    ggplot2::geom_point(colour = color[1]) +
    ggplot2::labs(title = "Convergence of the EM algorithm", x = "Iteration", y = "Area variance")
  c(
    list(convergence = convergence),
    if (requireNamespace("ranger", quietly = TRUE)) {
      list(importance = plot(variable_importance(x), color[1]))
    }
  )
}

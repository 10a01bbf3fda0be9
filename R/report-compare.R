#' Plots of model-based against direct estimates
#'
#' For each indicator, draws a scatter plot of the two estimates, with the line of equality and the
#' least squares line, and a plot of both by area. `MSE` and `CV` each add a box plot and a plot by
#' area. Only areas with both estimates appear, from the least to the most precisely surveyed.
#'
#' @inheritParams estimators
#' @inheritParams plot.saekit
#' @param model A [result][saekit_result] of a model-based estimator.
#' @param direct A result of [direct()], or any other result with the same indicators. Area-level
#'   models hold their own direct estimates. For other models, `NULL` computes the means, totals and
#'   poverty measures from the model's survey, without their precision.
#' @param MSE,CV Logical: also compare the mean squared errors, the coefficients of variation?
#' @param label String: `"orig"`, `"no_title"` or `"blank"`.
#' @param color,shape,line_type Vectors of two colours, point shapes and line types: for the direct
#'   estimates and the least squares line, and for the model and the line of equality.
#' @param ... Not used.
#' @return Invisibly, a list of ggplot objects named as in `scatter_Mean`, `line_Mean`,
#'   `boxplot_CV_Mean` and `ordered_CV_Mean`.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- ebp(income ~ age + education, example_census, "district", example_survey, "district",
#'   threshold = 6000, transformation = "log", indicators = "Mean"
#' )
#' compare_plot(fit, direct("income", example_survey, "district", threshold = 6000))
#' @export
compare_plot <- function(model, direct = NULL, indicator = "all", MSE = FALSE, CV = FALSE, ...) {
  UseMethod("compare_plot")
}

#' @rdname compare_plot
#' @export
compare_plot.saekit <- function(model, direct = NULL, indicator = "all", MSE = FALSE, CV = FALSE,
                                label = "orig", color = c("#E69F00", "#0072B2"), shape = c(16, 16),
                                line_type = c("solid", "solid"), gg_theme = NULL, draw = TRUE,
                                ...) {
  check_result(model)
  if (result_kind(model) == "direct" && !is.null(direct) && !inherits(direct, "saekit_direct")) {
    inform_saekit("{.arg model} and {.arg direct} were swapped: the model comes first.", "swapped")
    given <- model
    model <- check_result(direct)
    direct <- given
  }
  check_plot_style(color, gg_theme, draw)
  check_choice(label, c("orig", "no_title", "blank"))
  if (length(shape) != 2) stop_argument(shape, "shape", "two point shapes")
  if (length(line_type) != 2) stop_argument(line_type, "line_type", "two line types")
  measures <- c(MSE = "mse", CV = "cv")[c(check_flag(MSE), check_flag(CV))]
  if (length(measures) > 0) check_comparable_precision(model, direct)
  style <- list(label = label, color = color, shape = shape, line_type = line_type)
  pairs <- comparable_pairs(model, direct, indicator)
  plots <- unlist(unname(Map(comparison_plots, pairs, names(pairs), list(measures), list(style))),
    recursive = FALSE
  )
  show_plots(lapply(plots, function(plot) plot + gg_theme), draw)
}

check_comparable_precision <- function(model, direct) {
  check_precision(model, "MSE")
  if (is_area_level(model)) {
    return()
  }
  if (is.null(direct)) {
    stop_saekit(c(
      "Comparing precision needs {.arg direct}.",
      i = "Pass a result of {.fn direct} that was fitted with {.code var = TRUE}."
    ), "no_mse")
  }
  check_precision(check_result(direct), "MSE")
}

comparable_pairs <- function(model, direct, indicator) {
  names <- select_indicators(model, indicator)
  if (is_area_level(model)) {
    if ("Direct" %in% names) names <- setdiff(indicator_names(model), "Direct")
    if (!is.null(direct)) {
      warn_saekit("{.arg direct} is ignored: an area-level model holds its own.", "ignored")
    }
  }
  pairs <- lapply(stats::setNames(nm = names), pair_with_direct, model = model, direct = direct)
  pairs <- Filter(function(pair) NROW(pair) > 0, pairs)
  if (length(pairs) == 0) {
    stop_saekit(c(
      "There are no direct estimates of {.val {names}} for the areas of {.arg model}.",
      i = "Pass a result of {.fn direct} for the same areas as {.arg direct}."
    ), "no_direct")
  }
  pairs
}

comparison_plots <- function(pair, name, measures, style) {
  by_size <- !anyNA(pair$sample_size)
  pair <- pair[order(if (by_size) pair$sample_size else -pair$direct_mse), ]
  along <- paste("Areas by", if (by_size) "rising sample size" else "falling direct variance")
  finish <- function(plot, x_lab, y_lab) {
    labels <- c(title = indicator_title(name), x_lab = x_lab, y_lab = y_lab)
    plot + plot_labels(labels, style$label) +
      ggplot2::scale_y_continuous(labels = axis_numbers) +
      plot_theme() + ggplot2::theme(legend.position = "bottom")
  }
  plots <- list(
    scatter = finish(scatter_plot(pair, style), "Direct", "Model-based"),
    line = finish(area_plot(stack_pair(pair, "estimate"), style, lines = TRUE), along, "Estimate")
  )
  for (measure in names(measures)) {
    both <- stack_pair(pair, measures[[measure]])
    boxes <- ggplot2::ggplot(both, ggplot2::aes(.data$method, .data$value, fill = .data$method)) +
      ggplot2::geom_boxplot(alpha = 0.7, show.legend = FALSE) +
      ggplot2::scale_fill_manual(values = style$color, drop = FALSE)
    plots[[paste0("boxplot_", measure)]] <- finish(boxes, "", measure)
    plots[[paste0("ordered_", measure)]] <- finish(area_plot(both, style), along, measure)
  }
  stats::setNames(plots, paste0(names(plots), "_", name))
}

stack_pair <- function(pair, value) {
  both <- data.frame(
    Domain = pair$Domain, position = seq_len(nrow(pair)),
    method = gl(2, nrow(pair), labels = c("Direct", "Model-based")),
    value = c(pair[[paste0("direct_", value)]], pair[[value]])
  )
  both[is.finite(both$value), ]
}

scatter_plot <- function(pair, style) {
  fitted <- stats::lm.fit(cbind(1, pair$direct_estimate), pair$estimate)$coefficients
  lines <- stats::na.omit(data.frame(
    line = gl(2, 1, labels = c("Least squares", "Equality")),
    intercept = c(fitted[[1]], 0), slope = c(fitted[[2]], 1)
  ))
  limits <- range(pair$direct_estimate, pair$estimate)
  ggplot2::ggplot(pair, ggplot2::aes(.data$direct_estimate, .data$estimate)) +
    ggplot2::geom_point(shape = style$shape[1], alpha = if (nrow(pair) > 300) 0.3 else 0.8) +
    ggplot2::geom_abline(ggplot2::aes(
      intercept = .data$intercept, slope = .data$slope, colour = .data$line, linetype = .data$line
    ), lines) +
    ggplot2::scale_colour_manual(NULL, values = style$color, drop = FALSE) +
    ggplot2::scale_linetype_manual(NULL, values = style$line_type, drop = FALSE) +
    ggplot2::scale_x_continuous(labels = axis_numbers) +
    ggplot2::coord_fixed(xlim = limits, ylim = limits)
}

area_plot <- function(both, style, lines = FALSE) {
  crowded <- nrow(both) > 600
  joins <- if (lines && !crowded) {
    ggplot2::geom_line(ggplot2::aes(linetype = .data$method), alpha = 0.6)
  }
  ggplot2::ggplot(both, ggplot2::aes(.data$position, .data$value, colour = .data$method)) +
    joins +
    ggplot2::geom_point(ggplot2::aes(shape = .data$method), size = if (crowded) 0.6 else 1.5) +
    ggplot2::scale_colour_manual(NULL, values = style$color, drop = FALSE) +
    ggplot2::scale_shape_manual(NULL, values = style$shape, drop = FALSE) +
    ggplot2::scale_linetype_manual(NULL, values = style$line_type, drop = FALSE)
}

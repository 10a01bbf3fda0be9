#' Diagnostic plots of a model
#'
#' `plot()` draws quantile plots and densities of the residuals and the area effects, Cook's
#' distances, the profile of the transformation parameter, and what is special to the estimator, as
#' far as the model has them. For a result without a model it draws [rank_plot()]. `qqnorm()` draws
#' the quantile plots alone. Neither waits for a key press.
#'
#' A [logistic model][logistic_model] has no plots of residuals. It has one of the survey's rates
#' against its probabilities, with bars of 2 standard errors, as has a two-part model.
#'
#' Residuals are those of [summary()][summary.saekit]. Of more than 2,000 points, the quantile plots
#' keep both tails and an even selection, and the plot of Cook's distances keeps the largest of each
#' run of neighbours. Its three largest are labelled with their area, or their row in the survey.
#'
#' @param x,y A [result][saekit_result].
#' @param label The string `"orig"`, `"no_title"` or `"blank"`, or a list that replaces some labels.
#'   Its elements are named `qq_res`, `qq_ran`, `d_res`, `d_ran`, `cooks`, `opt_lambda` or
#'   `calibration`, and each is a character vector with any of the names `title`, `x_lab` and
#'   `y_lab`.
#' @param color Character vector of two colours, for lines and for filled shapes.
#' @param gg_theme A ggplot2 theme to add to each plot, or `NULL`.
#' @param cooks Logical: plot Cook's distances?
#' @param range Numeric vector of the values of lambda to profile, or `NULL` for values around the
#'   estimate.
#' @param draw Logical: draw the plots, or only return them?
#' @param ... Not used.
#' @return Invisibly, for `plot()` a named list of ggplot objects (`qq_plots`, `density_res`,
#'   `density_ran`, `cooks_distance`, `likelihood`, `calibration` and the estimator's own), and for
#'   `qqnorm()` one.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- ebp(income ~ age + education, example_census, "district", example_survey, "district",
#'   threshold = 6000, indicators = "Mean"
#' )
#' plots <- plot(fit, draw = FALSE)
#' plots$likelihood + ggplot2::labs(title = "Choosing the transformation")
#' @export
plot.saekit <- function(x, label = "orig", color = c("#0072B2", "#E69F00"), gg_theme = NULL,
                        cooks = TRUE, range = NULL, draw = TRUE, ...) {
  check_result(x)
  check_plot_style(color, gg_theme, draw)
  check_flag(cooks)
  if (!is.null(range) && !(is.numeric(range) && length(range) > 1 && all(is.finite(range)))) {
    stop_argument(range, "range", "two or more values of lambda", allow_null = TRUE)
  }
  labels <- diagnostic_labels(label, x)
  style <- if (is.list(label)) "orig" else label
  errors <- model_errors(x)
  labelled <- function(plot, name) if (!is.null(plot)) plot + plot_labels(labels[[name]], style)
  plots <- list(
    qq_plots = qq_plot(x, labels, style, color),
    density_res = labelled(density_plot(errors$residuals, color), "d_res"),
    density_ran = labelled(density_plot(errors$effects, color), "d_ran"),
    cooks_distance = if (cooks) labelled(cooks_plot(x, color), "cooks"),
    likelihood = labelled(profile_plot(x, range, color), "opt_lambda"),
    calibration = labelled(calibration_plot(x, color), "calibration")
  )
  plots <- c(Filter(Negate(is.null), plots), extra_plots(x, color))
  plots <- lapply(plots, function(plot) plot + plot_theme() + gg_theme)
  if (length(plots) == 0) {
    plots <- list(ranking = rank_plot(x, color = color, gg_theme = gg_theme, draw = FALSE))
  }
  show_plots(plots, draw)
}

#' @rdname plot.saekit
#' @importFrom stats qqnorm
#' @export
qqnorm.saekit <- function(y, color = c("#0072B2", "#E69F00"), gg_theme = NULL, draw = TRUE, ...) {
  check_result(y)
  check_plot_style(color, gg_theme, draw)
  plot <- qq_plot(y, diagnostic_labels("orig", y), "orig", color)
  if (is.null(plot)) {
    stop_saekit(c(
      "This result of {.fn {result_kind(y)}} has no residuals to plot.",
      i = "{.fn rank_plot} shows its estimates."
    ), "no_model")
  }
  invisible(show_plots(list(plot + plot_theme() + gg_theme), draw)[[1]])
}

# The plots that only one estimator has, as a named list.
extra_plots <- function(x, color) {
  UseMethod("extra_plots")
}

#' @export
extra_plots.default <- function(x, color) {
  list()
}

diagnostic_labels <- function(label, result) {
  method <- result[["model"]][["settings"]]$lambda_method %||% "reml"
  criterion <- if (method %in% c("reml", "ml")) "Log-likelihood" else "Distance from normality"
  set <- function(title, x_lab, y_lab) c(title = title, x_lab = x_lab, y_lab = y_lab)
  labels <- list(
    qq_res = set("Residuals", "Normal quantiles", "Standardised quantiles"),
    qq_ran = set("Area effects", "Normal quantiles", "Standardised quantiles"),
    d_res = set("Residuals against the normal curve", "Standardised residual", "Density"),
    d_ran = set("Area effects against the normal curve", "Standardised area effect", "Density"),
    cooks = set("Influence on the coefficients", "Index", "Cook's distance"),
    opt_lambda = set("Profile of the transformation", "expression(lambda)", criterion),
    calibration = set(
      if (is_two_part(result[["model"]])) "Calibration of being positive" else "Calibration",
      "Probability under the model", "Rate in the survey"
    )
  )
  if (!is.list(label)) {
    check_choice(label, c("orig", "no_title", "blank"))
    return(labels)
  }
  for (name in rlang::names2(label)) {
    check_choice(name, names(labels), "names(label)")
    given <- unlist(label[[name]])
    if (!is.character(given) || !all(rlang::names2(given) %in% names(labels[[name]]))) {
      stop_argument(given, paste0("label$", name), "text named title, x_lab or y_lab")
    }
    labels[[name]][names(given)] <- given
  }
  labels
}

qq_plot <- function(result, labels, style, color) {
  errors <- model_errors(result)
  points <- rbind(qq_points(errors$residuals, "qq_res"), qq_points(errors$effects, "qq_ran"))
  if (is.null(points)) {
    return(NULL)
  }
  panels <- do.call(rbind, labels[unique(points$panel)])
  points$panel <- factor(points$panel, rownames(panels))
  axes <- apply(panels, 2, function(text) paste(unique(text), collapse = " / "))
  axes[["title"]] <- ""
  titles <- stats::setNames(if (style == "orig") panels[, "title"] else character(nrow(panels)),
    nm = rownames(panels)
  )
  ggplot2::ggplot(points, ggplot2::aes(.data$normal, .data$observed)) +
    ggplot2::geom_abline(intercept = 0, slope = 1, colour = color[1]) +
    ggplot2::geom_point(size = 1, colour = "grey20") +
    ggplot2::facet_wrap("panel", scales = "free", labeller = ggplot2::as_labeller(titles)) +
    plot_labels(axes, style) +
    ggplot2::labs(caption = if (style != "blank") drawn_residuals_note(result))
}

qq_points <- function(values, panel) {
  values <- sort(unname(standardise(values)))
  n <- length(values)
  if (n == 0) {
    return(NULL)
  }
  kept <- seq_len(n)
  if (n > max_marks) {
    tails <- max_marks / 4
    middle <- round(seq(tails + 1, n - tails, length.out = 2 * tails))
    kept <- c(head(kept, tails), middle, tail(kept, tails))
  }
  data.frame(panel = panel, normal = stats::qnorm(stats::ppoints(n)[kept]), observed = values[kept])
}

density_plot <- function(values, color) {
  values <- standardise(values)
  if (length(values) == 0) {
    return(NULL)
  }
  curve <- stats::density(values, n = 1024, from = min(values, -3) - 0.5, to = max(values, 3) + 0.5)
  curve <- data.frame(value = curve$x, density = curve$y, normal = stats::dnorm(curve$x))
  ggplot2::ggplot(curve, ggplot2::aes(.data$value)) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = 0, ymax = .data$density),
      fill = color[2], alpha = 0.6
    ) +
    ggplot2::geom_line(ggplot2::aes(y = .data$normal), colour = color[1])
}

cooks_plot <- function(result, color) {
  distance <- model_cooks(result)
  if (!any(is.finite(distance))) {
    return(NULL)
  }
  marks <- data.frame(index = seq_along(distance), distance = unname(distance))
  marks$name <- if (is_area_level(result)) {
    shorten(names(distance), 24)
  } else {
    result$model[["rows"]] %||% result$framework$survey$rows
  }
  marks <- marks[order(-marks$distance, na.last = NA), ]
  largest <- head(marks, 3)
  largest$side <- as.numeric(largest$index > length(distance) / 2)
  marks <- marks[!duplicated(ceiling(marks$index * (max_marks / length(distance)))), ]
  ggplot2::ggplot(marks, ggplot2::aes(.data$index, .data$distance)) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = 0, ymax = .data$distance), colour = color[1]) +
    ggplot2::geom_text(
      ggplot2::aes(label = .data$name, hjust = .data$side), largest,
      vjust = -0.4, size = 3, check_overlap = TRUE
    ) +
    ggplot2::scale_x_continuous(labels = axis_numbers) +
    ggplot2::scale_y_continuous(expand = ggplot2::expansion(c(0.02, 0.1)))
}

profile_plot <- function(result, range, color) {
  if (!has_lambda_profile(result)) {
    return(NULL)
  }
  ggplot2::ggplot(lambda_profile(result, range), ggplot2::aes(.data$lambda, .data$value)) +
    ggplot2::geom_line(na.rm = TRUE) +
    ggplot2::geom_vline(
      xintercept = result$transform_param$optimal_lambda, colour = color[1], linetype = "dashed"
    )
}

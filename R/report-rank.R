#' Areas ranked by their estimates
#'
#' Plots the estimates of one indicator in order, with their intervals where the result has them,
#' and beside them the intervals of their [ranks()]. Up to 60 areas are named; more are shown by
#' rank.
#'
#' @inheritParams plot.saekit
#' @param object A [result][saekit_result].
#' @param indicator String: a column of `object$ind`. `NULL` takes the first of `Head_Count`, `FH`,
#'   `Total` and `Mean` that the result has.
#' @param top Whole number: show only this many of the highest areas. `NULL` shows all.
#' @param color Character vector of two colours, for areas in and out of the sample.
#' @param ranks Logical: whether to show the ranks' intervals. `NULL` shows them if the result has
#'   what they need.
#' @param simultaneous Logical: whether the ranks' intervals hold all at once, as in [ranks()].
#' @return A ggplot object, invisibly if it was drawn.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- direct("income", example_survey, "district", threshold = 6000, var = TRUE, B = 20)
#' rank_plot(fit, "Head_Count", top = 15)
#' @export
rank_plot <- function(object, indicator = NULL, top = NULL, color = c("#0072B2", "#E69F00"),
                      gg_theme = NULL, draw = TRUE, ranks = NULL, simultaneous = FALSE) {
  check_one_period(check_result(object))
  check_flag(simultaneous)
  check_plot_style(color, gg_theme, draw)
  check_count(top, allow_null = TRUE)
  name <- one_indicator(object, indicator)
  groups <- c("In sample", "Out of sample")
  areas <- data.frame(
    Domain = object$ind$Domain, indicator_values(object, name),
    group = factor(groups[2 - object$domains$sampled], groups)
  )
  ranks <- if (is.null(ranks)) simultaneous || can_compare(object, name) else check_flag(ranks)
  warn_no_effect(simultaneous = if (!ranks) "with {.code ranks = FALSE}")
  if (ranks) {
    ranked <- rank_table(joint_law(object, name, NULL), simultaneous)
    areas[c("estimated_rank", "first", "last")] <- ranked[c("Rank", "Lower", "Upper")]
    areas$panel <- "Estimate"
  }
  areas <- head(areas[order(-areas$estimate, na.last = NA), ], top %||% Inf)
  areas$rank <- seq_len(nrow(areas))
  named <- nrow(areas) <= 60
  with_interval <- areas[!is.na(areas$lower) & !is.na(areas$upper), ]
  plot <- ggplot2::ggplot(areas, ggplot2::aes(.data$estimate, .data$rank, colour = .data$group)) +
    ggplot2::geom_segment(
      ggplot2::aes(x = .data$lower, xend = .data$upper, yend = .data$rank), with_interval,
      alpha = if (named) 0.7 else 0.4
    ) +
    estimate_marks(named) +
    (if (ranks) rank_panel(areas, named, simultaneous)) +
    rank_axis(areas, named) +
    ggplot2::scale_x_continuous(labels = axis_numbers) +
    ggplot2::scale_colour_manual(
      values = stats::setNames(color, groups),
      guide = if (all(object$domains$sampled)) "none" else "legend"
    ) +
    ggplot2::labs(
      title = indicator_title(name), x = NULL, y = if (!named) "Rank", colour = NULL,
      subtitle = if (nrow(with_interval) > 0) paste0("With ", 100 * object$CI$level, "% intervals")
    ) +
    plot_theme() +
    ggplot2::theme(
      legend.position = "bottom", axis.text.y = ggplot2::element_text(size = 7.5),
      panel.spacing = ggplot2::unit(1.5, "lines")
    ) +
    gg_theme
  if (draw) invisible(show_plots(list(plot), draw)[[1]]) else plot
}

estimate_marks <- function(named, ...) {
  if (named) ggplot2::geom_point(...) else ggplot2::geom_point(..., size = 0.5, colour = "grey15")
}

rank_panel <- function(areas, named, simultaneous) {
  areas$panel <- paste0("Rank", if (simultaneous) ", for all areas at once")
  areas <- areas[!is.na(areas$estimated_rank), ]
  list(
    ggplot2::geom_segment(
      ggplot2::aes(x = .data$first, xend = .data$last, yend = .data$rank), areas,
      alpha = if (named) 0.7 else 0.4
    ),
    estimate_marks(named, ggplot2::aes(x = .data$estimated_rank), areas),
    ggplot2::facet_wrap("panel", scales = "free_x")
  )
}

rank_axis <- function(areas, named) {
  if (!named) {
    return(ggplot2::scale_y_reverse(labels = axis_numbers))
  }
  ggplot2::scale_y_reverse(
    breaks = areas$rank, labels = shorten(areas$Domain), expand = ggplot2::expansion(add = 0.8)
  )
}

# The one indicator that `indicator` names, or the result's main one.
one_indicator <- function(object, indicator) {
  if (is.null(indicator)) {
    available <- indicator_names(object)
    return(c(intersect(main_indicators(object), available), available)[[1]])
  }
  name <- select_indicators(object, indicator)
  if (length(name) > 1) {
    stop_saekit("{.arg indicator} must name one indicator, not {.val {name}}.", "argument")
  }
  name
}

# A rate says more than its count of cases.
main_indicators <- function(object) {
  if (is_logistic(object[["model"]])) {
    return(c("Mean", "Total"))
  }
  names <- indicator_groups(object)$poverty
  unique(c("Head_Count", names[measure_of(object, names) == "Head_Count"], "FH", "Total", "Mean"))
}

#' @rdname summary.saekit_design_study
#' @export
plot.saekit_design_study <- function(x, indicator = NULL, relative = FALSE, draw = TRUE, ...) {
  check_argument_names(
    rlang::names2(list(...)), character(), "plot", c("indicator", "relative", "draw")
  )
  check_installed("ggplot2", "to draw plots")
  check_flag(draw)
  scores <- summary(x, by = "domain", relative = relative)
  available <- unique(scores$Indicator)
  indicator <- unique(indicator) %||% utils::head(available, 4)
  for (name in indicator) check_choice(name, available, "indicator")
  scores <- scores[scores$Indicator %in% indicator, ]
  titles <- gsub("_", " ", indicator, fixed = TRUE)
  shares <- isTRUE(relative) | target_of(indicator) %in% relative
  scores$Estimator <- factor(scores$Estimator, rev(names(x$figures)))
  panel <- function(score, title, mark, scaled = TRUE) {
    scores$Indicator <- factor(
      scores$Indicator, indicator, paste0(titles, ifelse(shares & scaled, ", relative", ""))
    )
    scores$value <- scores[[score]]
    if (any(is.finite(scores$value))) score_plot(scores[is.finite(scores$value), ], title, mark)
  }
  plots <- list(
    bias = panel("Bias", "Bias", 0), rmse = panel("RMSE", "RMSE", 0),
    coverage = panel("Coverage", "Coverage", x$level, scaled = FALSE)
  )
  show_plots(Filter(Negate(is.null), plots), draw)
}

score_plot <- function(scores, title, mark) {
  ggplot2::ggplot(scores, ggplot2::aes(.data$value, .data$Estimator)) +
    ggplot2::geom_vline(xintercept = mark, colour = "grey40", linetype = "dashed") +
    ggplot2::geom_boxplot(fill = "lightblue", width = 0.6, outlier.size = 0.8) +
    ggplot2::facet_wrap(~Indicator, scales = "free_x") +
    ggplot2::scale_x_continuous(labels = axis_numbers) +
    ggplot2::labs(
      title = paste(title, "of each domain"), x = NULL, y = NULL,
      caption = "Each box spans the middle half of the domains, and includes Monte Carlo error."
    ) +
    facet_theme()
}

facet_theme <- function() {
  plot_theme() + ggplot2::theme(panel.spacing = ggplot2::unit(2, "lines"))
}

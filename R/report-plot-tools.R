#' @importFrom rlang .data
NULL

# More marks than this cannot be told apart on a page, and only slow the drawing.
max_marks <- 2000L

check_plot_style <- function(color, gg_theme, draw) {
  check_installed("ggplot2", "to draw plots")
  check_colours(color, 2, 2)
  check_flag(draw)
  if (!is.null(gg_theme) && !inherits(gg_theme, "theme")) {
    stop_argument(gg_theme, "gg_theme", "a ggplot2 theme", allow_null = TRUE)
  }
}

check_colours <- function(color, fewest, most = Inf) {
  valid <- is.character(color) && length(color) >= fewest && length(color) <= most &&
    tryCatch(is.matrix(grDevices::col2rgb(color)), error = function(error) FALSE)
  if (!valid) {
    expected <- paste0(fewest, if (most > fewest) " or more", " names of colours")
    stop_argument(color, "color", expected)
  }
}

plot_theme <- function() {
  ggplot2::theme_minimal() + ggplot2::theme(
    panel.grid.minor = ggplot2::element_blank(), plot.title.position = "plot",
    plot.margin = ggplot2::margin(6, 14, 6, 6),
    plot.background = ggplot2::element_rect(fill = "white", colour = NA)
  )
}

# Draws each plot on a page of its own, and returns the list.
show_plots <- function(plots, draw) {
  if (draw) {
    for (plot in plots) print(plot)
  }
  invisible(plots)
}

# `labels` is c(title, x_lab, y_lab), and `style` is "orig", "no_title" or "blank".
plot_labels <- function(labels, style = "orig") {
  shown <- function(name, hidden_by) {
    text <- labels[[name]]
    if (style %in% hidden_by || !nzchar(text)) {
      return(NULL)
    }
    if (text == "expression(lambda)") expression(lambda) else text
  }
  ggplot2::labs(
    title = shown("title", c("no_title", "blank")),
    x = shown("x_lab", "blank"), y = shown("y_lab", "blank")
  )
}

indicator_title <- function(name) {
  titles <- c(
    FH = "Model-based estimate", FH_Bench = "Benchmarked estimate", Direct = "Direct estimate"
  )
  if (name %in% names(titles)) titles[[name]] else gsub("_", " ", name, fixed = TRUE)
}

# Cuts the middle, since long names of areas tend to differ at either end.
shorten <- function(text, width = 32) {
  text <- gsub("[[:cntrl:]]", " ", as.character(text))
  size <- nchar(text)
  short <- paste0(substr(text, 1, width - 13), "...", substring(text, size - 9))
  ifelse(size > width, short, text)
}

axis_numbers <- function(x) {
  moderate <- all(x == 0 | (abs(x) > 1e-5 & abs(x) < 1e10), na.rm = TRUE)
  format(x, big.mark = thousands_mark(), scientific = !moderate, trim = TRUE)
}

thousands_mark <- function() {
  if (getOption("OutDec") == ",") " " else ","
}

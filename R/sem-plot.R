#' Trace plot of the stochastic EM algorithm
#'
#' Draws each parameter of a [sem_ebp()] fit against the iteration, with the running mean of the
#' retained iterations. A settled chain is a level band of noise to the right of the shaded burn-in.
#' If it still climbs or falls there, raise `burnin`; if the running mean has not levelled off,
#' raise `samples`.
#'
#' Under Box-Cox, `lambda` comes from the first part of the algorithm and the other parameters from
#' the second, in which lambda is fixed.
#'
#' @param object A result of [sem_ebp()].
#' @param parameters A character vector of the parameters to draw: names of coefficients,
#'   `"area_variance"`, `"unit_variance"` or `"lambda"`. `NULL` draws all.
#' @return A ggplot object.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' classes <- c(0, 4000, 6000, 9000, 13000, 20000, Inf)
#' survey <- transform(example_survey, band = cut(income, classes))
#' fit <- sem_ebp(band ~ urban + assets, example_census, "district", survey, "district",
#'   classes = classes, transformation = "log", indicators = "Mean"
#' )
#' trace_plot(fit, c("assets", "unit_variance"))
#' @export
trace_plot <- function(object, parameters = NULL) {
  check_result(object)
  trace <- object[["sem"]]$trace
  if (is.null(trace)) {
    stop_saekit(c(
      "{.arg object} has no trace.",
      i = "Only {.fn sem_ebp} iterates, and not for {.code method = \"midpoint\"} or exact values."
    ), "argument")
  }
  if (!is.null(parameters) && (!is.character(parameters) || length(parameters) == 0)) {
    stop_argument(parameters, "parameters", "a character vector", allow_null = TRUE)
  }
  for (name in parameters) check_choice(name, colnames(trace), "parameters")
  check_installed("ggplot2", "to draw traces")
  shown <- trace[, unique(parameters %||% colnames(trace)), drop = FALSE]
  draw_traces(shown, object$sem$burnin, "#0072B2") +
    ggplot2::theme_minimal() +
    ggplot2::theme(legend.position = "bottom")
}

#' @export
extra_plots.saekit_sem_ebp <- function(x, color) {
  trace <- x[["sem"]]$trace
  if (is.null(trace)) {
    return(list())
  }
  # A page holds twelve panels, so a larger model shows those that drift most.
  shown <- sort(utils::head(order(-abs(x$sem$convergence$drift)), 12))
  list(trace = draw_traces(trace[, shown], x$sem$burnin, color[[1]]))
}

draw_traces <- function(trace, burnin, color) {
  lines <- trace_lines(trace, burnin)
  ggplot2::ggplot(lines, ggplot2::aes(.data$iteration, .data$value, colour = .data$line)) +
    ggplot2::annotate("rect", xmin = 0, xmax = burnin, ymin = -Inf, ymax = Inf, alpha = 0.12) +
    ggplot2::geom_line() +
    ggplot2::facet_wrap("parameter", scales = "free_y") +
    ggplot2::scale_colour_manual(values = c("grey60", color)) +
    ggplot2::labs(x = "Iteration (burn-in shaded)", y = NULL, colour = NULL)
}

trace_lines <- function(trace, burnin) {
  long <- function(values, first, line) {
    data.frame(
      iteration = first + c(row(values)), value = c(values), line = line,
      parameter = factor(colnames(trace), colnames(trace))[c(col(values))]
    )
  }
  kept <- trace[seq_len(nrow(trace)) > burnin, , drop = FALSE]
  running <- apply(kept, 2, cumsum) / seq_len(nrow(kept))
  rbind(long(trace, 0, "Each iteration"), long(running, burnin, "Running mean"))
}

# A result with chosen figures, for tests of presentation alone.
toy_result <- function(labels, estimate = seq_along(labels), mse = NULL, kind = "direct",
                       sampled = TRUE, sample_size = 10, population_size = NA_real_) {
  table <- function(...) data.frame(Domain = factor(labels, labels), ...)
  margin <- 2 * sqrt(abs(mse %||% 0))
  new_result(
    kind,
    ind = table(Mean = estimate), MSE = if (!is.null(mse)) table(Mean = mse),
    CI = if (!is.null(mse)) {
      bound <- function(side) table(Mean = estimate + side * margin)
      list(level = 0.9, lower = bound(-1), upper = bound(1))
    },
    domains = table(
      sampled = sampled, sample_size = sample_size, population_size = population_size,
      weight = population_size
    ),
    framework = list(), call = quote(toy())
  )
}

awkward_labels <- c(
  "=1+1", "007", "1e5", "<script>alert(1)</script>", "A & \"B\"", "{stop()}", "Gm\u00fcnd \u5317",
  "_x0041_", "TRUE", "2020-01-02"
)

# A census and survey that follow the nested-error model exactly, unless `error` says otherwise.
model_data <- function(seed, areas = 40, size = 100, sampled = 20, error = stats::rnorm) {
  withr::local_seed(seed)
  area <- rep(seq_len(areas), each = size)
  census <- data.frame(area = area, x = stats::rnorm(areas * size), z = stats::rnorm(areas * size))
  census$y <- 20 + 2 * census$x + census$z + stats::rnorm(areas)[area] + 2 * error(areas * size)
  list(census = census, survey = census[rep(seq_len(size) <= sampled, areas), ])
}

fit_model_data <- function(data, ...) {
  ebp(y ~ x + z, data$census, "area", data$survey, "area",
    threshold = 18, transformation = "no", indicators = "Mean", ...
  )
}

# What a plot shows, as text: its labels, and each layer's geometry and extent. Unlike an image,
# this does not change with the version of ggplot2 or the fonts installed.
describe_plot <- function(plot) {
  built <- ggplot2::ggplot_build(plot)
  for (name in c("title", "subtitle", "x", "y")) {
    label <- plot$labels[[name]]
    if (!is.null(label)) cat(name, ": ", as.character(label), "\n", sep = "")
  }
  for (i in seq_along(plot$layers)) {
    data <- built$data[[i]]
    geom <- class(plot$layers[[i]]$geom)[1]
    shown <- switch(geom,
      GeomAbline = c("intercept", "slope"),
      GeomVline = "xintercept",
      GeomBoxplot = "middle",
      GeomSegment = c("x", "xend"),
      GeomRibbon = ,
      GeomLinerange = c("x", "ymax"),
      c("x", "y")
    )
    extents <- vapply(intersect(shown, names(data)), function(name) {
      ends <- signif(zapsmall(range(data[[name]], na.rm = TRUE), 2), 2)
      paste(name, ends[1], "to", ends[2])
    }, "")
    cat("  ", geom, " (", nrow(data), "): ", paste(extents, collapse = ", "), "\n", sep = "")
  }
}

describe_plots <- function(plots) {
  for (name in names(plots)) {
    cat("[", name, "]\n", sep = "")
    describe_plot(plots[[name]])
  }
}

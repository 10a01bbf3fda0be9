#' Maps of estimates and their precision
#'
#' Draws a map of each chosen indicator, and of its MSE and CV. A message lists the areas that have
#' no shape. Shapes without an estimate are grey. It never waits for a key press.
#'
#' @inheritParams estimators
#' @inheritParams plot.saekit
#' @param MSE,CV Logical: also map the mean squared error, the coefficient of variation?
#' @param map_obj An sf object with the areas' shapes. `NULL` lays the areas out as a grid of tiles.
#' @param map_dom_id String: the column of `map_obj` that identifies the areas.
#' @param map_tab A data frame for shapes that are coded in another way: the result's areas in the
#'   first column, and their codes in `map_obj` in the second. Or `NULL`.
#' @param color Character vector of two or more colours, from low to high. `NULL` gives the viridis
#'   scale, which readers with colour blindness can order, with high values dark.
#' @param scale_points Two numbers: the ends of every colour scale. Or a list of such pairs, named
#'   as the maps are (`"Mean"`, `"Mean_CV"`) or nested as in `list(Mean = list(ind = , MSE = ,
#'   CV = ))`. Values beyond an end take its colour. `NULL` uses each map's range.
#' @param guide String or ggplot2 guide: the legend, as in [ggplot2::scale_fill_gradientn()].
#' @param return_data Logical: return the mapped data instead of the plots?
#' @return Invisibly, a list of ggplot objects named as the columns of [estimators()]. With
#'   `return_data = TRUE`, `map_obj` with those columns added.
#' @examplesIf rlang::is_installed(c("ggplot2", "sf"))
#' fit <- direct("income", example_survey, "district", threshold = 6000)
#' map_plot(fit, "Head_Count", map_obj = example_shapes, map_dom_id = "district")
#' @export
map_plot <- function(object, indicator = "all", MSE = FALSE, CV = FALSE, map_obj = NULL,
                     map_dom_id = NULL, map_tab = NULL, color = NULL, scale_points = NULL,
                     guide = "colourbar", return_data = FALSE, draw = TRUE) {
  if (is_emdi(object)) {
    return(call_emdi("map_plot"))
  }
  values <- estimate_table(object, indicator, MSE, CV)
  check_one_period(object)
  columns <- names(values)[-1]
  check_installed("ggplot2", "to draw maps")
  check_flag(return_data)
  check_flag(draw)
  color <- color %||% grDevices::hcl.colors(9, "viridis", rev = TRUE)
  check_colours(color, 2)
  limits <- scale_limits(scale_points, columns)
  values[columns] <- lapply(values[columns], function(x) replace(x, !is.finite(x), NA))
  data <- if (is.null(map_obj)) {
    tile_areas(values)
  } else {
    join_shapes(values, result_domains(object), map_obj, map_dom_id, map_tab)
  }
  plots <- lapply(stats::setNames(nm = columns), function(column) {
    map_layer(data, column) +
      ggplot2::scale_fill_gradientn(
        colours = color, limits = limits[[column]], guide = guide, na.value = "grey80",
        labels = axis_numbers, oob = function(x, range) pmin(pmax(x, range[1]), range[2])
      ) +
      ggplot2::labs(title = indicator_title(column), x = NULL, y = NULL, fill = NULL) +
      plot_theme() +
      ggplot2::theme(
        panel.grid.major = ggplot2::element_blank(), axis.text = ggplot2::element_blank()
      )
  })
  show_plots(plots, draw)
  if (return_data) data else invisible(plots)
}

map_layer <- function(data, column) {
  plot <- ggplot2::ggplot(data, ggplot2::aes(fill = .data[[column]]))
  # The borders of many small areas would hide their colours.
  border <- if (nrow(data) <= 400) "white" else NA
  if (inherits(data, "sf")) {
    return(plot + ggplot2::geom_sf(colour = border) + ggplot2::coord_sf(datum = NA))
  }
  plot + ggplot2::geom_tile(ggplot2::aes(.data$tile_x, .data$tile_y), colour = border) +
    ggplot2::coord_fixed()
}

tile_areas <- function(values) {
  inform_saekit(
    "Without {.arg map_obj} the areas are drawn as tiles, row by row in the order of the result.",
    "tiles"
  )
  position <- seq_len(nrow(values)) - 1
  width <- ceiling(sqrt(nrow(values)))
  cbind(values, tile_x = position %% width, tile_y = -(position %/% width))
}

join_shapes <- function(values, domains, map_obj, map_dom_id, map_tab) {
  if (!inherits(map_obj, "sf")) {
    stop_argument(map_obj, "map_obj", "an sf object", allow_null = TRUE)
  }
  check_installed("sf", "to draw maps")
  check_choice(map_dom_id, setdiff(names(map_obj), attr(map_obj, "sf_column")))
  areas <- as.character(values$Domain)
  row <- if (is.null(map_tab)) {
    match_domains(map_obj[[map_dom_id]], domains, "map_obj", "object")
  } else {
    match_through(map_obj[[map_dom_id]], domains, map_tab)
  }
  if (all(is.na(row))) {
    stop_saekit(c(
      "No shape in {.arg map_obj} matches an area of the result.",
      x = "The shapes begin {.val {head(domain_labels(map_obj[[map_dom_id]]), 3)}}, and the areas
           {.val {head(areas, 3)}}.",
      i = "Check {.arg map_dom_id}, or pair the codes in {.arg map_tab}."
    ), "domains")
  }
  unmapped <- areas[!seq_along(areas) %in% row]
  if (length(unmapped) > 0) {
    inform_saekit(
      "{length(unmapped)} area{?s} {?has/have} no shape and {?is/are} not on the map:
       {.val {unmapped}}.", "no_shape",
      areas = unmapped
    )
  }
  for (column in names(values)[-1]) map_obj[[column]] <- values[[column]][row]
  map_obj
}

match_through <- function(shapes, areas, map_tab) {
  if (!is.data.frame(map_tab) || ncol(map_tab) < 2) {
    stop_argument(map_tab, "map_tab", "a data frame with two columns", allow_null = TRUE)
  }
  pairs <- data.frame(
    row = match_domains(map_tab[[1]], areas, "map_tab", "object"),
    code = domain_labels(map_tab[[2]])
  )
  pairs <- unique(stats::na.omit(pairs))
  shared <- unique(pairs$code[duplicated(pairs$code)])
  if (length(shared) > 0) {
    stop_saekit(c(
      "{.arg map_tab} gives more than one area to the shape{?s} {.val {shared}}.",
      i = "A shape can show one area only."
    ), "domains")
  }
  codes <- take_codes(map_tab[[2]], as.integer(rownames(pairs)))
  pairs$row[match_domains(shapes, codes, "map_obj", "map_tab")]
}

scale_limits <- function(scale_points, columns) {
  limits <- scale_points
  if (!is.null(limits) && !is.list(limits)) {
    limits <- stats::setNames(rep(list(limits), length(columns)), columns)
  }
  if (length(limits) > 0 && all(vapply(limits, is.list, TRUE))) {
    limits <- unlist(limits, recursive = FALSE)
    names(limits) <- sub("_ind$", "", sub("[.](ind|MSE|CV)$", "_\\1", rlang::names2(limits)))
    # In emdi's scripts such a list also covers maps that are not asked for.
    limits <- limits[names(limits) %in% columns]
  }
  is_range <- function(x) is.numeric(x) && length(x) == 2 && all(is.finite(x)) && x[1] < x[2]
  if (!all(vapply(limits, is_range, TRUE)) || !all(rlang::names2(limits) %in% columns)) {
    stop_saekit(c(
      "{.arg scale_points} must be two increasing numbers, or a named list of such pairs.",
      i = "The maps are named {.val {columns}}."
    ), "argument")
  }
  limits
}

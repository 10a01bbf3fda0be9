# The register as domain_totals() needs it: sums over each group, which is an area within a cell.

# Takes census_map()'s list, and sum_batch() of each batch. Returns the first with `groups` (cell in
# the final order, survey_area, size) and a row of `sums` for each. `unit_cell` and `unit_weight`
# say where `unit_id` finds each survey unit (or NA), and its weight there.
collect_register <- function(register, batches, survey) {
  gather <- function(name) unlist(lapply(batches, `[[`, name), use.names = FALSE)
  offsets <- cumsum(c(0L, gather("cell_count")))[seq_along(batches)]
  position <- order(register$order)
  final_cells <- function(name) {
    position[gather(name) + rep(offsets, lengths(lapply(batches, `[[`, name)))]
  }
  groups <- list(
    cell = final_cells("cell"), survey_area = gather("survey_area"), size = gather("size")
  )
  # Sums across cells must not depend on the order in which the source gave them.
  sorted <- order(groups$cell)
  register$groups <- lapply(groups, `[`, sorted)
  register$sums <- do.call(rbind, lapply(batches, `[[`, "sums"))[sorted, , drop = FALSE]
  register$unit_cell <- rep(NA_integer_, length(survey$y))
  register$unit_cell[gather("unit")] <- final_cells("unit_cell")
  register$unit_weight <- rep(1, length(survey$y))
  if (length(gather("unit_weight")) > 0) {
    register$unit_weight[gather("unit")] <- gather("unit_weight")
  }
  register$results <- NULL
  register
}

# The sums are of predictions if `job` has `rules`, or else of the covariates.
sum_batch <- function(batch, job) {
  first <- which(c(TRUE, diff(batch$cell) != 0 | diff(batch$area) != 0))
  groups <- list(
    cell = batch$cell[first],
    survey_area = batch$survey_area[batch$area[first]],
    size = diff(c(first, length(batch$cell) + 1L))
  )
  observed <- which(!is.na(batch$unit))
  sums <- if (is.null(job$rules)) {
    sum_rows(batch$x, rep(seq_along(first), groups$size), length(first))
  } else {
    sum_predictions(batch, groups, job)
  }
  c(groups, list(
    sums = sums, cell_count = length(batch$cells),
    unit = batch$unit[observed], unit_cell = batch$cell[observed],
    unit_weight = batch$weights[observed]
  ))
}

# The cell to which a direct estimator credits each survey unit: where `unit_id` finds it, or else
# the cell of its area. NA if the register lacks that area.
survey_cells <- function(register, survey) {
  groups <- register$groups
  cells <- register$unit_cell
  unplaced <- is.na(cells)
  split_areas <- groups$survey_area[duplicated(groups$survey_area, incomparables = NA)]
  unclear <- survey$areas[intersect(survey$area[unplaced], split_areas)]
  if (length(unclear) > 0) {
    stop_saekit(c(
      "{.arg aggregate_to} divides {length(unclear)} area{?s}, and some of the survey's units there
       cannot be placed: {list_values(unclear)}.",
      i = "Give a {.arg unit_id} that finds each sampled unit in {.arg pop_data}."
    ), "unplaced_units")
  }
  cells[unplaced] <- groups$cell[match(survey$area[unplaced], groups$survey_area)]
  cells
}

# Direct estimators say nothing about a cell that has no sampled unit.
unsampled_cells <- function(cells, register, method) {
  unsampled <- tabulate(cells, nrow(register$cells)) == 0
  labels <- register$cells$label[unsampled]
  if (length(labels) > 0) {
    inform_saekit(c(
      "Method {.val {method}} gives {.code NA} for the {length(labels)} domain{?s} with no sampled
       unit: {list_values(labels)}.",
      i = "Methods such as {.val eb_bc} and {.val pebp} predict every domain."
    ), "unsampled_domains")
  }
  unsampled
}

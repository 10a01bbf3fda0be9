census_survey <- function(fixed = income ~ poly(age, 2) + education * sex + assets,
                          data = example_survey, ...) {
  prepare_survey(fixed, data, "district", ...)
}

# Everything that a batch says of each cell, in a form that shows any change in the order of rows.
describe_cells <- function(batch, job) {
  lapply(split(seq_along(batch$cell), batch$cell), function(rows) {
    list(
      x = colSums(batch$x[rows, , drop = FALSE] * sqrt(seq_along(rows))) * job$scale,
      areas = batch$areas[batch$area[rows]], survey = batch$survey_area[batch$area[rows]],
      weights = batch$weights[rows], unit = batch$unit[rows]
    )
  })
}
environment(describe_cells) <- baseenv()

map_cells <- function(pop_data, survey = census_survey(), ..., job = list(scale = 1),
                      checkpoint = NULL, visit = describe_cells) {
  pass <- census_map(open_census(pop_data, "district", survey, ...), visit, job, checkpoint)
  pass$results <- unname(unlist(pass$results, recursive = FALSE))[pass$order]
  pass[names(pass) != "order"]
}

# The example census as a database would return it: without factors.
text_census <- function() {
  rapply(example_census, as.character, "factor", how = "replace")
}

region_parts <- function(census = text_census()) {
  census_parts(split(census, census$region), identity)
}

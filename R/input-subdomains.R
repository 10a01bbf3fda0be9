# Subdomains: the units of a second random effect. They are nested in the areas, so one label may
# stand for a different subdomain in each area.

# Each row's `index` among the distinct pairs of area and label, and each pair's `area` and `label`.
nest_labels <- function(area, label, labels) {
  pair <- (area - 1) * as.double(labels) + label
  pairs <- sort(unique(pair))
  list(
    index = match(pair, pairs), area = as.integer((pairs - 1) %/% labels + 1),
    label = as.integer((pairs - 1) %% labels + 1)
  )
}

# Random numbers are addressed by these, in survey and census alike.
subarea_keys <- function(areas, labels) {
  paste(areas, labels, sep = "\r")
}

# The survey's fields `subarea` and `subareas`.
survey_subareas <- function(column, areas) {
  found <- index_domains(column)
  nested <- nest_labels(areas$index, found$index, length(found$labels))
  labels <- found$labels[nested$label]
  list(subarea = nested$index, subareas = list(
    area = nested$area, labels = labels, keys = subarea_keys(areas$labels[nested$area], labels),
    distinct = found[c("labels", "codes")]
  ))
}

# For a census's rows: each one's `index`, and each subarea's `keys` and place in the `survey`.
# `areas` has its `names` as the survey spells them.
census_subareas <- function(column, areas, survey) {
  found <- index_domains(column)
  paired <- pair_labels(found, survey$distinct, "pop_data", "smp_data")
  names <- ifelse(is.na(paired), found$labels, survey$distinct$labels[paired])
  nested <- nest_labels(areas$index, found$index, length(names))
  keys <- subarea_keys(areas$names[nested$area], names[nested$label])
  list(index = nested$index, keys = keys, survey = match(keys, survey$keys))
}

# What a unit-level result keeps so that its domains can be compared: `$joint`, which has an entry
# for each indicator, as from packed_errors(). The misfit check may add its `allowance`.

# A benchmark ties the errors of n areas by a correlation of about -1 / n. Beyond this many, the
# replicates' noise is larger than that.
most_tied_areas <- 12

# From the records of the core's joint sink. Domains of one area share its effect.
collect_joint <- function(errors, area, names) {
  groups <- as_groups(ifelse(area > 0, area, -seq_along(area))[, 1])
  words <- ncol(errors) / length(names)
  lapply(stats::setNames(seq_along(names), names), function(k) {
    list(errors = errors[, (k - 1) * words + seq_len(words), drop = FALSE], groups = groups)
  })
}

# NULL if no two `keys` are the same.
as_groups <- function(keys) {
  if (anyDuplicated(keys) > 0) match(keys, unique(keys))
}

# Makes one group of each small `region` to whose benchmark the column `name` is tied.
group_by_region <- function(figures, name, region) {
  if (!is.null(figures[["joint"]])) {
    area <- figures$joint[[name]]$groups %||% seq_along(region)
    tied <- tabulate(region[!duplicated(area)], max(region))[region] <= most_tied_areas
    figures$joint[[name]]["groups"] <- list(as_groups(ifelse(tied, -region, area)))
  }
  figures
}

# The questionnaire behind the answers, which the bootstrap needs in order to band new responses.
# The fields are those of Banding in src/core/unit/banding.h, with indices from 0. `lower` and
# `upper` are as reported, before they are divided by `scale`.
describe_banding <- function(lower, upper, scale, classes) {
  exact <- lower == upper
  cuts <- sort(unique(c(-Inf, classes, lower[!exact], upper[!exact], Inf)))
  first <- match(lower, cuts)
  last <- match(upper, cuts)
  links <- list(above = seq_along(cuts) + 1L, below = seq_along(cuts) - 1L)
  exact_above <- logical(length(cuts))
  first[exact] <- last[exact] <- 0L

  if (is.null(classes) && any(last > first + 1)) {
    links <- link_nearest_bands(cuts, first[!exact], last[!exact])
  } else if (is.null(classes) && is_censoring(lower[exact], lower[!exact], upper[!exact])) {
    exact_above <- !seq_along(cuts) %in% first
    first[exact] <- 1L
    last[exact] <- 2L
  }
  list(
    cuts = cuts, above = links$above - 1L, below = links$below - 1L,
    exact_above = as.integer(exact_above), first = first - 1L, last = last - 1L, scale = scale
  )
}

# If no exact value lies inside a band, the value decides who answers exactly (as with top-coding),
# not the household. The bands do not overlap.
is_censoring <- function(values, lower, upper) {
  opened <- findInterval(values, sort(lower), left.open = TRUE)
  length(values) > 0 && all(opened == findInterval(values, sort(upper)))
}

# Overlapping bands show that households had different questionnaires, and only one band of each is
# known. It is continued with the reported band that starts nearest to where it ends, and likewise
# downwards, which gives bands of the usual width at each level of income.
link_nearest_bands <- function(cuts, first, last) {
  mirror <- function(index) length(cuts) + 1L - index
  list(
    above = link_upwards(cuts, first, last),
    below = rev(mirror(link_upwards(-rev(cuts), mirror(last), mirror(first))))
  )
}

link_upwards <- function(cuts, first, last) {
  # Of the bands that start at one cut, the narrowest.
  sorted <- order(first, last)
  kept <- sorted[!duplicated(first[sorted])]
  starts <- cuts[first[kept]]
  ends <- c(last[kept], length(cuts))
  earlier <- pmax(findInterval(cuts, starts), 1L)
  later <- findInterval(cuts, starts) + 1L
  gap <- c(starts, Inf)[later] - cuts
  use_earlier <- ends[earlier] > seq_along(cuts) & cuts - starts[earlier] <= gap
  ends[ifelse(use_earlier %in% TRUE, earlier, later)]
}

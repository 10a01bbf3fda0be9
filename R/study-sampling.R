#' Draw a survey from a population
#'
#' Draws one survey as [design_study()] does, so that you can try an estimator on it, or look into a
#' fit that failed.
#'
#' @section Designs:
#' * `"simple"` draws `n` units from the whole population, so a small domain may get none.
#' * `"stratified"` draws units within each stratum.
#' * `"two_stage"` draws at least two clusters within each stratum, and then `take` units in each.
#'   A cluster's chance follows its size, so that a stratum's weights are nearly equal. The survey
#'   has about `n` units.
#'
#' All draws are without replacement, and those with unequal chances are systematic in a random
#' order. A weight is the inverse of the unit's chance, given the domains that are not left out.
#'
#' @param pop_data A data frame: the population.
#' @param domains A string: the column of the domains.
#' @param n A whole number: the survey's size, shared among the strata in proportion to their
#'   units. Or a vector of each stratum's size, named by stratum.
#' @param design A string: `"simple"`, `"stratified"` or `"two_stage"`.
#' @param strata A string: the column of the strata. `NULL` takes the domains.
#' @param clusters A string: the column of the clusters, for `"two_stage"`. Codes may repeat between
#'   strata.
#' @param take A whole number: the units to draw in a cluster.
#' @param size A string: a column of positive numbers, to which the chances of units are
#'   proportional within their stratum or cluster. `NULL` gives equal chances.
#' @param unsampled A number from 0 to under 1: the share of the domains to leave out, at random.
#' @param min_n A whole number: the fewest units that a stratum gets of a single `n`.
#' @param weights A string: the name to give the survey's column of design weights.
#' @param seed A whole number, or `NULL` for a new one. R's own seed is left as it was.
#' @return A data frame: the sampled rows of `pop_data`, with their weights.
#' @examples
#' survey <- sample_survey(example_census, "district",
#'   n = 1000, design = "two_stage", clusters = "cluster", unsampled = 0.25
#' )
#' head(survey)
#' @export
sample_survey <- function(pop_data, domains, n, design = "stratified", strata = NULL,
                          clusters = NULL, take = 10, size = NULL, unsampled = 0, min_n = 2,
                          weights = "weight", seed = 123) {
  check_string(domains)
  plan <- sampling_plan(design, n, strata, clusters, take, size, unsampled, min_n, weights)
  warn_no_effect(unused_by_sampling(plan))
  frame <- sampling_frame(pop_data, domains, plan)
  seeded(check_seed(seed), draw_survey_rows(as.data.frame(pop_data), frame, plan))
}

sampling_plan <- function(design, n, strata, clusters, take, size, unsampled, min_n, weights) {
  plan <- list(
    design = check_choice(design, c("simple", "stratified", "two_stage")),
    n = check_sample_sizes(force_given(n, "n"), design),
    strata = check_string(strata, allow_null = TRUE),
    clusters = check_string(clusters, allow_null = TRUE), take = check_count(take),
    size = check_string(size, allow_null = TRUE), unsampled = unsampled,
    min_n = check_count(min_n), weights = check_string(weights)
  )
  if (!is_number_within(unsampled, 0, 1) || unsampled == 1) {
    stop_argument(unsampled, "unsampled", "a share from 0 to under 1, such as 0.25")
  }
  if (design == "two_stage" && is.null(clusters)) {
    stop_saekit("A {.val two_stage} design needs {.arg clusters}, their column.", "argument")
  }
  plan
}

check_sample_sizes <- function(n, design) {
  if (design == "simple" || (length(n) == 1 && is.null(names(n)))) {
    return(unname(check_count(n)))
  }
  whole <- is.numeric(n) && all(is.finite(n) & n >= 0 & n == round(n)) && sum(n) > 0
  if (!whole || is.null(names(n))) {
    stop_argument(n, "n", "one whole number, or whole numbers named by stratum")
  }
  check_distinct(names(n), "names", "n")
  c(n)
}

# The arguments that this design does not use, for warn_no_effect().
unused_by_sampling <- function(plan) {
  simple <- if (plan$design == "simple") "on a {.val simple} design"
  one_stage <- if (plan$design != "two_stage") "without {.code design = \"two_stage\"}"
  c(
    strata = simple, clusters = one_stage, take = one_stage,
    min_n = simple %||% if (!is.null(names(plan$n))) "when {.arg n} is given by stratum"
  )
}

# Each unit's `domain`, `stratum`, `cluster` and `size`, and the strata's given sample sizes, `n`.
sampling_frame <- function(pop_data, domains, plan) {
  strata <- if (plan$design != "simple") plan$strata %||% domains
  clusters <- if (plan$design == "two_stage") plan$clusters
  data <- complete_population(pop_data, c(domains, strata, clusters, plan$size), domains)
  if (plan$weights %in% names(pop_data)) {
    stop_saekit(c(
      "{.arg pop_data} already has a column {.val {plan$weights}}.",
      i = "Give the survey's weights another name with {.arg weights}."
    ), "argument")
  }
  index <- function(column) if (!is.null(column)) index_domains(data[[column]])$index
  frame <- list(
    domain = index(domains), stratum = index(strata) %||% rep(1L, nrow(data)),
    cluster = index(clusters), size = if (!is.null(plan$size)) unit_sizes(data, plan$size)
  )
  if (!is.null(names(plan$n))) {
    frame$n <- stratum_samples(plan$n, data[[strata]], frame$stratum)
  } else if (plan$n > nrow(data)) {
    stop_saekit(
      "{.arg n} is {format_count(plan$n)}, but {.arg pop_data} has {count_of(nrow(data), 'row')}.",
      "argument"
    )
  }
  frame
}

unit_sizes <- function(data, column) {
  size <- check_numeric_column(data[[column]], column, "pop_data")
  if (min(size) <= 0) {
    stop_saekit(c(
      "The {.arg size} column {.val {column}} is 0 or less in {count_of(sum(size <= 0), 'row')}.",
      i = "Every unit needs a chance of being drawn."
    ), "values")
  }
  size
}

stratum_samples <- function(n, column, stratum) {
  firsts <- take_rows(list(column), match(seq_len(max(stratum)), stratum))[[1]]
  place <- match_domains(firsts, names(n), "pop_data", "n")
  lacking <- domain_labels(firsts)[is.na(place)]
  unknown <- names(n)[!seq_along(n) %in% place]
  if (length(lacking) > 0 || length(unknown) > 0) {
    stop_saekit(c(
      "{.arg n} must name each stratum of {.arg pop_data}, and no other.",
      x = if (length(lacking) > 0) "It lacks {list_values(lacking)}.",
      x = if (length(unknown) > 0) "There is no stratum {list_values(unknown)}."
    ), "argument")
  }
  over <- names(which(n[place] > tabulate(stratum)))
  if (length(over) > 0) {
    stop_saekit("{.arg n} exceeds the units of {list_values(over)}.", "argument")
  }
  unname(n[place])
}

draw_survey_rows <- function(pop_data, frame, plan) {
  count <- max(frame$domain)
  left_out <- sample.int(count, min(floor(plan$unsampled * count + 1e-9), count - 1))
  rows <- which(!frame$domain %in% left_out)
  strata <- split(rows, frame$stratum[rows])
  fewest <- if (plan$design == "simple") 1 else plan$min_n
  wanted <- frame[["n"]][as.integer(names(strata))] %||%
    pmax(round(plan$n * proportions(lengths(strata))), fewest)
  drawn <- Map(function(rows, count) {
    if (is.null(frame$cluster) || count == 0) {
      return(draw_units(rows, count, frame$size))
    }
    draw_clusters(split(rows, frame$cluster[rows]), count, plan$take, frame$size)
  }, strata, pmin(wanted, lengths(strata)))
  drawn <- do.call(rbind, drawn)
  survey <- pop_data[drawn[, "row"], , drop = FALSE]
  survey[[plan$weights]] <- 1 / unname(drawn[, "chance"])
  rownames(survey) <- NULL
  survey
}

# A matrix of each drawn unit's `row` and `chance`.
draw_units <- function(rows, count, size) {
  if (is.null(size)) {
    drawn <- rows[sample.int(length(rows), count)]
    return(cbind(row = drawn, chance = rep(count / length(rows), count)))
  }
  drawn <- draw_by_size(size[rows], count)
  cbind(row = rows[drawn$item], chance = drawn$chance)
}

draw_clusters <- function(clusters, count, take, size) {
  taken <- pmin(lengths(clusters), take)
  wanted <- min(max(round(count / mean(taken)), 2), length(clusters))
  chosen <- draw_by_size(lengths(clusters) / taken, wanted)
  units <- do.call(rbind, lapply(chosen$item, function(j) {
    draw_units(clusters[[j]], taken[[j]], size)
  }))
  units[, "chance"] <- units[, "chance"] * rep(chosen$chance, taken[chosen$item])
  units
}

# A systematic draw of `count` shuffled items, with chances in proportion to `size` but at most 1.
draw_by_size <- function(size, count) {
  ranked <- sort(size, decreasing = TRUE)
  factors <- (count - seq_along(ranked) + 1) / rev(cumsum(rev(ranked)))
  chance <- pmin(size * factors[[which.max(factors * ranked <= 1 + 1e-12)]], 1)
  shuffled <- sample.int(length(size))
  passed <- floor(c(0, cumsum(chance[shuffled])) + stats::runif(1))
  item <- shuffled[diff(passed) > 0]
  list(item = item, chance = unname(chance[item]))
}

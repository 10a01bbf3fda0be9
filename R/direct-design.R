# Designs of the survey package, as the `source` of read_direct_survey().

is_survey_design <- function(x) {
  inherits(x, c("survey.design", "svyrep.design"))
}

unpack_survey_design <- function(design, columns, replicate_weights) {
  check_installed("survey", "to read a survey design")
  given <- c(
    names(unlist(columns[c("weights", "design", "clusters")])),
    if (!is.null(replicate_weights)) "replicate_weights"
  )
  if (length(given) > 0) {
    stop_saekit(
      "A survey design brings its own weights, strata and clusters: leave out {.arg {given}}.",
      "argument"
    )
  }
  check_design_class(design)
  data <- plain_data(design$variables, unique(unlist(columns)), "smp_data")
  replicated <- inherits(design, "svyrep.design")
  weights <- if (replicated) stats::weights(design, "sampling") else stats::weights(design)
  weights <- data[["(weights)"]] <- as.double(unlist(weights, use.names = FALSE))
  if (any(weights < 0, na.rm = TRUE)) {
    stop_saekit(c(
      "The design has a negative weight in {count_of(sum(weights < 0, na.rm = TRUE), 'row')}, so it
       gives no distribution of {.field {columns$y}}.",
      i = "If they come from {.fn survey::calibrate}, give it {.code calfun = \"raking\"}."
    ), "weights")
  }
  # A subset of a calibrated design keeps the other rows, with weight 0.
  source <- list(
    data = data, domain_values = .subset2(design$variables, columns$smp_domains),
    weight_column = "(weights)", included = !weights %in% 0
  )
  c(source, if (replicated) design_replicates(design, nrow(data)) else design_sampling(design))
}

check_design_class <- function(design) {
  problem <- if (inherits(design, c("twophase", "twophase2", "multiphase"))) {
    c(
      "A design of several phases cannot be resampled: its variance needs the joint probabilities of
       each phase.",
      i = "Describe the last phase by {.fn survey::svydesign} with the final weights, or give
           replicate weights."
    )
  } else if (inherits(design, "pps")) {
    c(
      "A design with joint inclusion probabilities, as from {.code pps = HR()}, {.val overton} or
       {.fn ppsmat}, cannot be resampled.",
      i = "Give {.fn survey::svydesign} the approximation {.code pps = \"brewer\"} instead."
    )
  } else if (!inherits(design, c("survey.design2", "svyrep.design"))) {
    c(
      "A design of class {.cls {class(design)[1]}} cannot be resampled.",
      i = "Pass a design from {.fn survey::svydesign} or {.fn survey::svrepdesign}."
    )
  } else if (is.null(design$variables)) {
    c(
      "The design holds no data in memory.",
      i = "Read its table into a data frame, and give that to {.fn survey::svydesign}."
    )
  }
  if (!is.null(problem)) stop_saekit(problem, "argument")
}

# As in survey, a replicate of scale 0 counts neither in the variance nor in the replicates' mean.
design_replicates <- function(design, rows) {
  weights <- check_unit_matrix(stats::weights(design, "analysis"), rows, "replicate_weights")
  scales <- rep_len(as.double(design$scale * design$rscales), ncol(weights))
  if (!all(is.finite(scales) & scales >= 0) || sum(scales > 0) < 2) {
    stop_saekit(
      "The design's {.arg scale} and {.arg rscales} must be positive for at least two replicates,
       and nowhere negative or missing.", "weights"
    )
  }
  list(replicates = list(
    weights = weights[, scales > 0, drop = FALSE], coefficients = scales[scales > 0],
    around_estimate = isTRUE(design$mse), jackknife = design$type %in% c("JK1", "JKn", "JK2")
  ))
}

# One stage with a sampling fraction for each stratum is the core's Rao-Wu bootstrap. Anything more
# is a `layout` for staged_changes().
design_sampling <- function(design) {
  stages <- design_stages(design)
  first <- stages[[1]]
  source <- c(first[c("stratum", "cluster", "stratum_size", "fraction")], list(
    boot_type = "rao_wu", from_design = TRUE, is_subset = has_lost_units(design)
  ))
  uneven <- any(first$fraction != first$fraction[match(first$stratum, first$stratum)])
  if (length(stages) == 1 && !uneven && is.null(design$postStrata)) {
    return(source)
  }
  source$layout <- list(stages = stages, calibrations = design$postStrata)
  # For a domain's count of clusters, a unit's is the first that was not certain to be drawn.
  source$random_cluster <- number_pairs(first$stratum, first$cluster)
  source$overall_fraction <- first$fraction
  for (stage in stages[-1]) {
    within <- (source$overall_fraction == 1) * match(stage$cluster, stage$cluster)
    source$random_cluster <- number_pairs(source$random_cluster, within)
    source$overall_fraction <- source$overall_fraction * stage$fraction
  }
  source
}

# A subset lacks some of the clusters that a stage counts, or gives some rows no weight.
has_lost_units <- function(design) {
  lost <- vapply(seq_along(design$cluster), function(k) {
    stratum <- design$strata[[k]]
    max(number_pairs(stratum, design$cluster[[k]])) <
      sum(design$fpc$sampsize[!duplicated(stratum), k])
  }, TRUE)
  any(lost) || any(design$prob == Inf)
}

# The stages that add variance, each with a value for every row. `stratum_size` counts the clusters
# that a subset has lost, too. A stage's variance counts in proportion to `share`, the product of
# the sampling fractions above it, as in survey::svyrecvar().
design_stages <- function(design) {
  sizes <- design$fpc$sampsize
  populations <- design$fpc$popsize %||% array(Inf, dim(sizes))
  share <- rep(1, nrow(sizes))
  stages <- list()
  for (k in seq_len(if (isTRUE(getOption("survey.ultimate.cluster"))) 1 else ncol(sizes))) {
    fraction <- unname(sizes[, k] / populations[, k])
    # survey's own tolerance, for fractions that were given as rounded probabilities.
    fraction[fraction > 1 - 1e-7] <- 1
    if (k == 1 || any(share > 0 & fraction < 1)) {
      stages[[length(stages) + 1]] <- list(
        number = k, stratum = design$strata[[k]], cluster = design$cluster[[k]],
        stratum_size = unname(sizes[, k]), fraction = fraction, share = share
      )
    }
    share <- share * fraction
  }
  stages
}

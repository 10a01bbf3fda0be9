# Replicate weights for a design with later stages, unequal sampling fractions or calibration. In
# expectation they give any total the variance of survey::svytotal().

# For a survey from read_direct_survey() that has a `layout`: the relative `changes` of its weights,
# units by replicates, and the longest `step` along them at which the stages leave none negative.
staged_changes <- function(survey, B, options) {
  check_dense_size(length(survey$y), 3 * B, "the replicate weights")
  # Rows outside a subset still take part in its calibration.
  rows <- c(survey$rows, setdiff(seq_len(survey$source_rows), survey$rows))
  stages <- lapply(survey$layout$stages, plan_stage, rows, options$single_cluster)
  calibrations <- whole_sample_calibrations(survey$layout$calibrations)
  changes <- matrix(0, length(survey$y), B)
  for (block in split(seq_len(B), ceiling(seq_len(B) / max(2^20 %/% length(rows), 1)))) {
    change <- Reduce(`+`, lapply(stages, stage_changes, block, options$seed))
    changes[, block] <- Reduce(calibrate_changes, rev(calibrations), change)[survey$rows, ]
  }
  reach <- Reduce(`+`, lapply(stages, function(stage) stage$reach[stage$cluster]))
  list(changes = changes, step = 1 / max(reach, 1))
}

# A plan whose replicates go only a `step` of the way, so that variances need dividing by its square
# (Fay's method). Sums take half steps, which bear negative weights and come closer to survey's
# linearisation. Quantiles are too rough for short steps, and ranks need weights of 0 or more.
stepped_plan <- function(plan, weights, sums) {
  if (is.null(plan$staged)) {
    return(plan)
  }
  plan$step <- if (sums) 1 / 2 else plan$staged$step
  plan$weights <- weights * pmax(1 + plan$step * plan$staged$changes, if (sums) -Inf else 0)
  plan
}

# Strata and clusters are numbered in the order of `rows`. The plan has each row's `cluster`, and
# each cluster's `stratum` and `reach`, the root of the factor on its stage's variance.
plan_stage <- function(stage, rows, single_cluster) {
  labels <- as.character(stage$stratum[rows])
  stratum <- match(labels, unique(labels))
  reach <- sqrt(stage$share * (1 - stage$fraction))[rows]
  plan <- cluster_plan(list(
    stratum = stratum, stratum_labels = unique(labels),
    cluster = number_pairs(stratum, stage$cluster[rows]), stratum_size = stage$stratum_size[rows],
    fraction = ifelse(reach > 0, stage$fraction[rows], 1)
  ), single_cluster, stage$number)
  group <- rep(seq_along(plan$stratum_sizes), plan$stratum_sizes)
  # A cluster that a subset has lost takes the reach of its stratum.
  cluster_reach <- reach[match(group, group[plan$cluster])]
  cluster_reach[plan$cluster] <- reach
  list(
    number = stage$number, cluster = plan$cluster[order(rows)], sizes = plan$stratum_sizes,
    stratum = group, reach = cluster_reach
  )
}

# The relative changes of the weights, rows by `replicates`. A stratum's changes sum to 0, so they
# correlate; a shift common to the stratum undoes that. Centring then takes it out again, unless the
# clusters differ in reach, where the two give Brewer's approximation.
stage_changes <- function(stage, replicates, seed) {
  draw <- function(sizes, key) call_core(core_rao_wu_changes(sizes, key, replicates, seed))
  # The change of one cluster in two is a random sign.
  signs <- draw(rep(2, length(stage$sizes)), 2 * stage$number - 1)
  shift <- signs[2 * stage$stratum, , drop = FALSE] / sqrt(pmax(stage$sizes - 1, 1))[stage$stratum]
  change <- stage$reach * (draw(stage$sizes, 2 * stage$number - 2) + shift)
  change <- change - (rowsum(change, stage$stratum) / stage$sizes)[stage$stratum, , drop = FALSE]
  change[stage$cluster, , drop = FALSE]
}

# A design's `postStrata` as single steps. survey takes ten rounds over the margins of raking.
whole_sample_calibrations <- function(calibrations) {
  within <- vapply(calibrations, function(x) inherits(x, "greg_calibration") && x$stage > 0, TRUE)
  if (any(within)) {
    warn_saekit(c(
      "The replicates do not follow a calibration within clusters, so variances may be larger than
       those of {.fn survey::svyby}.",
      i = "Calibrate the whole sample, or give replicate weights."
    ), "design")
  }
  margin_step <- function(margin) {
    structure(margin, oldweights = rep(1, length(margin)))
  }
  do.call(c, lapply(calibrations[!within], function(x) {
    if (inherits(x, "raking")) rep(lapply(x, margin_step), 10) else list(x)
  }))
}

# survey replaces the weighted values by their residuals R x from each calibration (Deville and
# Sarndal 1992). A replicate moves a total by change' R x, so R' is applied to the changes instead,
# and serves every indicator.
calibrate_changes <- function(change, step) {
  if (inherits(step, "greg_calibration")) {
    residuals <- if (isS4(step$qr)) Matrix::qr.resid else qr.resid
    change <- as.matrix(residuals(step$qr, change * step$w)) / step$w
  } else {
    after <- attr(step, "weights")
    before <- attr(step, "oldweights") %||% rep(1, length(after))
    group <- match(step, unique(step))
    means <- rowsum(change * after, group) / as.vector(rowsum(before, group))
    change <- change - before / after * means[group, , drop = FALSE]
  }
  # Rows of weight 0 give 0 / 0.
  replace(change, !is.finite(change), 0)
}

# What the core needs to replicate a survey from read_direct_survey().
resampling_plan <- function(survey, options) {
  type <- resampling_type(survey, options)
  replicates <- survey$replicates
  B <- ncol(replicates$weights) %||% check_replicates(options$B, min = 2, arg = "B")
  figures <- length(survey$labels) * as.double(length(options$targets$line))
  check_dense_size(figures, B, "the replicates of every domain and indicator")
  staged <- if (type == "rao_wu" && !is.null(survey$layout)) staged_changes(survey, B, options)
  list(
    type = type, B = B, seed = options$seed, staged = staged, step = 1,
    design = if (is.null(replicates %||% staged)) cluster_plan(survey, options$single_cluster),
    weights = replicates$weights, coefficients = replicates$coefficients,
    around_estimate = isTRUE(replicates$around_estimate),
    calibration = calibration_plan(survey, type, options$X_calib, options$totals)
  )
}

resampling_type <- function(survey, options) {
  type <- check_choice(
    options$boot_type %||% survey$boot_type, c("naive", "calibrate", "rao_wu", "replicate"),
    arg = "boot_type"
  )
  if ((type == "replicate") != !is.null(survey$replicates)) {
    stop_saekit(c(
      "Replicate weights and {.code boot_type = \"replicate\"} go together.",
      i = "Leave out {.arg boot_type}, and it follows the data."
    ), "argument")
  }
  if (type == "calibrate" && is_calibrated(survey)) {
    return("rao_wu")
  }
  if (type == "replicate") {
    report_no_effect(
      intersect(options$chosen, c("B", "single_cluster", if (!survey$clustered) "design")),
      "when replicate weights fix the variances"
    )
    if (isTRUE(survey$replicates$jackknife)) report_rough_indicators(options$indicators)
  } else if (type != "rao_wu" && needs_rao_wu(survey)) {
    warn_saekit(c(
      "{.code boot_type = \"{type}\"} ignores a design's finite population corrections, later stages
       and calibration, and is too low in strata of few clusters. So its variances differ from those
       of {.fn survey::svyby}.",
      i = "Leave out {.arg boot_type} to follow the whole design."
    ), "design")
  }
  type
}

# Leaving out one cluster moves a quantile by a step or not at all, however large the sample.
report_rough_indicators <- function(indicators) {
  rough <- grep("^(Quantile|Median|Quintile)", indicators, value = TRUE)
  if (length(rough) > 0) {
    inform_saekit(c(
      "A jackknife gives unreliable variances for {.field {rough}}.",
      i = "For these, use bootstrap or balanced replicates, or the design from
           {.fn survey::svydesign}."
    ), "jackknife")
  }
}

# With n clusters a stratum, the naive variance is (n - 1) / n of the true one.
needs_rao_wu <- function(survey) {
  survey$from_design &&
    (!is.null(survey$layout) || any(survey$fraction > 0) || min(survey$stratum_size) < 10)
}

is_calibrated <- function(survey) {
  !is.null(survey$layout$calibrations)
}

# The core numbers clusters stratum after stratum.
cluster_plan <- function(survey, single_cluster, stage = 1) {
  cluster_stratum <- survey$stratum[!duplicated(survey$cluster)]
  first_unit <- !duplicated(survey$stratum)
  strata <- list(
    group = seq_along(survey$stratum_labels), fraction = survey$fraction[first_unit],
    size = survey$stratum_size[first_unit] %||% tabulate(cluster_stratum)
  )
  strata <- settle_single_clusters(strata, survey$stratum_labels, single_cluster, stage)

  groups <- unique(strata$group)
  stratum_group <- match(strata$group, groups)
  sizes <- as.vector(rowsum(as.double(strata$size), stratum_group))
  group <- stratum_group[cluster_stratum]
  place <- integer(length(group))
  place[order(group)] <- sequence(tabulate(group))
  list(
    cluster = as.integer((cumsum(sizes) - sizes)[group] + place)[survey$cluster],
    stratum_sizes = sizes, fractions = strata$fraction[groups]
  )
}

# Strata that are resampled together get the same `group`.
settle_single_clusters <- function(strata, labels, policy, stage) {
  lone <- which(strata$size == 1 & strata$fraction < 1)
  if (length(lone) == 0 || policy == "certainty") {
    return(strata)
  }
  others <- which(strata$size > 1 & strata$fraction < 1)
  if (length(lone) == 1 && length(others) == 0) {
    stop_saekit(
      "A variance needs at least two sampled units or clusters, and there is one.",
      "too_little_data"
    )
  }
  problem <- "{length(lone)} strat{?um has/a have} only one
              {if (stage == 1) 'cluster' else paste('unit at stage', stage)}:
              {list_values(labels[lone])}."
  if (policy == "error") {
    stop_saekit(c(
      problem,
      i = "Join each to a similar stratum, or set {.arg single_cluster} to {.val merge} or
           {.val certainty}."
    ), "single_cluster")
  }
  partner <- if (length(lone) == 1) others[which.min(strata$size[others])]
  warn_saekit(c(
    problem,
    i = if (is.null(partner)) {
      "They are resampled as one stratum, which overstates variances."
    } else {
      "It is resampled with {.val {labels[partner]}}, which overstates variances."
    },
    i = "See {.arg single_cluster} for other choices. The option {.code survey.lonely.psu} is not
         read."
  ), "single_cluster")
  strata$group[c(lone, partner)] <- lone[1]
  strata$fraction[c(lone, partner)] <- 0
  strata
}

calibration_plan <- function(survey, type, X_calib, totals) {
  given <- c("X_calib", "totals")[!c(is.null(X_calib), is.null(totals))]
  if (type == "rao_wu" && is_calibrated(survey)) {
    report_no_effect(given, "when the design has a calibration of its own")
    return(NULL)
  }
  if (type == "calibrate" && (is.null(X_calib) || is.null(survey$framework$weights))) {
    stop_saekit(
      "{.code boot_type = \"calibrate\"} needs {.arg weights} and {.arg X_calib}.", "argument"
    )
  }
  if (is.null(X_calib) || !type %in% c("calibrate", "rao_wu")) {
    if (length(given) > 0) {
      warn_saekit(
        "The replicates are not calibrated: that needs {.arg X_calib}, and {.arg boot_type}
         {.val calibrate} or {.val rao_wu}.", "ignored_argument"
      )
    }
    return(NULL)
  }
  if (survey$is_subset) {
    warn_saekit(c(
      "The design is a subset, and {.arg X_calib} takes that subset's own totals as known. If only
       the whole population's are, variances are too small.",
      i = "Apply {.fn survey::calibrate} before {.fn subset}, and leave out {.arg X_calib}."
    ), "design")
  }
  x <- check_unit_matrix(X_calib, survey$source_rows, "X_calib")[survey$rows, , drop = FALSE]
  if (!all(is.finite(x))) {
    stop_saekit("{.arg X_calib} has missing or infinite values.", "missing_values")
  }
  list(x = x, totals = calibration_totals(totals, x, survey$weights))
}

calibration_totals <- function(totals, x, weights) {
  if (is.null(totals)) {
    return(as.vector(weights %*% x))
  }
  if (!is.numeric(totals) || length(totals) != ncol(x) || !all(is.finite(totals))) {
    stop_saekit(
      "{.arg totals} must have one finite number for each of the {ncol(x)} column{?s} of
       {.arg X_calib}.", "argument"
    )
  }
  names <- value_names(totals)
  column <- match(names, colnames(x), incomparables = c("", names[duplicated(names)]))
  if (all(column == seq_along(column), na.rm = TRUE)) {
    return(as.double(totals))
  }
  if (anyNA(column)) {
    stop_saekit(c(
      "{.arg totals} has neither the names nor the order of the columns of {.arg X_calib}.",
      x = "There is no column for {list_values(names[is.na(column)])}."
    ), "argument")
  }
  as.double(totals)[order(column)]
}

report_failed_calibrations <- function(successes, B) {
  if (successes == B) {
    return(invisible())
  }
  problem <- "The weights could not be calibrated in {B - successes} of {B} replicates."
  if (successes < max(B / 2, 2)) {
    stop_saekit(c(
      problem,
      i = "Check {.arg totals}, and merge the rare categories of {.arg X_calib}."
    ), "bootstrap")
  }
  warn_saekit(c(problem, i = "The variances rest on the other {successes}."), "bootstrap")
}

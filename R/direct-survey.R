# One complete survey as direct() uses it, from a data frame or a design of the survey package.
# Units ascend by `y`, and strata and clusters are numbered as they appear in that order. So the
# replicates do not depend on the order of the user's rows or levels.
read_direct_survey <- function(smp_data, columns, replicate_weights, options) {
  source <- if (is_survey_design(smp_data)) {
    unpack_survey_design(smp_data, columns, replicate_weights)
  } else {
    unpack_survey_frame(smp_data, columns, replicate_weights)
  }
  rows <- usable_survey_rows(source, columns$smp_domains, options$na.rm)
  data <- take_rows(source$data, rows)
  y <- check_numeric_column(data[[columns$y]], columns$y, "smp_data")
  weights <- rep(1, length(y))
  if (!is.null(source$weight_column)) {
    weights <- check_weights(data[[source$weight_column]], source$weight_column)
  }
  warn_refusal_codes(data, columns$y, source$weight_column, response = columns$y)
  labels <- order_domains(data[[columns$smp_domains]])
  domain <- domain_labels(data[[columns$smp_domains]])
  stratum <- domain_labels(source$stratum[rows] %||% rep("all", length(y)))
  cluster <- if (is.null(source$cluster)) seq_along(y) else domain_labels(source$cluster[rows])

  lines <- if (!is.null(columns$threshold)) read_unit_lines(data, columns$threshold, "smp_data")

  ranked <- order(y, weights, stratum, domain, cluster, lines %||% y, method = "radix")
  tail <- NULL
  if (options$pareto != "no") {
    tail <- treat_pareto_tail(y[ranked], weights[ranked], options$pareto, options$seed)
    y[ranked] <- tail$y
    ranked <- ranked[order(tail$y)]
  }
  rows <- rows[ranked]
  stratum_labels <- unique(stratum[ranked])
  stratum <- match(stratum[ranked], stratum_labels)
  survey <- list(
    y = y[ranked], weights = weights[ranked], domain = match(domain[ranked], labels),
    labels = labels, codes = domain_codes(take_codes(source$domain_values, rows), labels),
    stratum = stratum, stratum_labels = stratum_labels,
    cluster = number_pairs(stratum, cluster[ranked]), stratum_size = source$stratum_size[rows],
    fraction = source$fraction[rows] %||% numeric(length(y)), rows = rows,
    source_rows = nrow(source$data), boot_type = source$boot_type, layout = source$layout,
    from_design = isTRUE(source$from_design), is_subset = isTRUE(source$is_subset),
    clustered = !is.null(columns$clusters), pareto = tail$fit, lines = lines[ranked],
    framework = list(
      N_dom_smp = length(labels), N_smp = length(y), smp_domains = columns$smp_domains,
      smp_data = data, smp_domains_vec = factor(domain, labels), response = columns$y,
      weights = source$weight_column
    )
  )
  # For the precision: each unit's cluster among those drawn at random, and whether it was certain.
  survey$random_cluster <- source$random_cluster[rows] %||% survey$cluster
  survey$certain <- (source$overall_fraction[rows] %||% survey$fraction) == 1
  if (is.null(source$replicates)) survey else attach_replicates(survey, source)
}

# Numbers the distinct pairs of values in their order of appearance.
number_pairs <- function(first, second) {
  key <- match(first, first) + length(first) * (match(second, second) - 1)
  match(key, unique(key))
}

usable_survey_rows <- function(source, smp_domains, na.rm) {
  rows <- which(source$included %||% rep(TRUE, nrow(source$data)))
  rows <- rows[complete_rows(take_rows(source$data, rows), na.rm, "smp_data", smp_domains)]
  if (is.null(source$weight_column)) {
    return(rows)
  }
  data <- take_rows(source$data, rows)
  weights <- check_weights(
    data[[source$weight_column]], source$weight_column,
    domains = index_domains(data[[smp_domains]])
  )
  if (any(weights == 0)) {
    inform_saekit(
      "Dropped {count_of(sum(weights == 0), 'row')} of {.arg smp_data} with a weight of 0.",
      "dropped_rows"
    )
  }
  rows[weights > 0]
}

unpack_survey_frame <- function(smp_data, columns, replicate_weights) {
  data <- plain_data(smp_data, unique(unlist(columns)), "smp_data")
  column <- function(name) if (!is.null(name)) data[[name]]
  source <- list(
    data = data, domain_values = .subset2(smp_data, columns$smp_domains),
    weight_column = columns$weights, stratum = column(columns$design),
    cluster = column(columns$clusters),
    boot_type = if (is.null(columns$clusters)) "naive" else "rao_wu"
  )
  if (is.null(replicate_weights)) {
    return(source)
  }
  if (is.null(columns$weights)) {
    stop_saekit("{.arg replicate_weights} need the survey's own {.arg weights} too.", "argument")
  }
  if (is.character(replicate_weights) && is.null(dim(replicate_weights))) {
    replicate_weights <- plain_data(smp_data, replicate_weights, "smp_data")
  }
  source$replicates <- list(
    weights = check_unit_matrix(replicate_weights, nrow(data), "replicate_weights"),
    around_estimate = FALSE
  )
  source
}

check_unit_matrix <- function(x, rows, arg) {
  if (is.data.frame(x) || (is.numeric(x) && is.null(dim(x)))) {
    x <- as.matrix(x)
  }
  if (!is.matrix(x) || !is.numeric(x) || nrow(x) != rows || ncol(x) == 0) {
    stop_saekit(
      "{.arg {arg}} must be a numeric matrix with a row for each of the {rows} rows of
       {.arg smp_data}.", "argument"
    )
  }
  storage.mode(x) <- "double"
  x
}

# Replicate weights hide the design, but units that every replicate scales alike form a cluster,
# and those that none changes were certain to be sampled. Rounding or calibration blurs the
# clusters, so those that the user names come first. Linear calibration and some methods of
# replication give negative weights.
attach_replicates <- function(survey, source) {
  replicates <- source$replicates
  weights <- replicates$weights[survey$rows, , drop = FALSE]
  if (ncol(weights) < 2 || !all(is.finite(weights))) {
    stop_saekit("Replicate weights need at least two columns, and no missing value.", "weights")
  }
  unweighted <- source$data[[source$weight_column]] %in% 0
  lost <- sum(rowSums(replicates$weights[unweighted, , drop = FALSE] != 0, na.rm = TRUE) > 0)
  if (lost > 0) {
    warn_saekit(c(
      "{count_of(lost, 'row')} with a weight of 0 {cli::qty(lost)}{?has/have} replicate weights,
       which are left out.",
      i = "Check that the weights and the replicate weights belong together."
    ), "design")
  }
  ratio <- stats::median(colSums(weights)) / sum(survey$weights)
  if (is.null(replicates$coefficients) && (ratio < 1 / 2 || ratio > 2)) {
    stop_saekit(c(
      "{.arg replicate_weights} sum to about {signif(ratio, 2)} times the sum of {.arg weights}.",
      i = "They must be full weights. If they are factors, multiply them by the weights."
    ), "weights")
  }
  change <- weights / survey$weights - 1
  if (!survey$clustered) {
    signature <- drop(change %*% sin(seq_len(ncol(weights))))
    sorted <- order(signature)
    survey$random_cluster[sorted] <- cumsum(c(TRUE, diff(signature[sorted]) > 1e-9))
  }
  survey$certain <- rowSums(abs(change)) < 1e-9
  if (all(survey$certain)) {
    stop_saekit("Every replicate's weights equal the survey's own, so none varies.", "weights")
  }
  replicates$weights <- weights
  survey$replicates <- replicates
  survey$boot_type <- "replicate"
  survey
}

# Each domain's sizes. With correlation rho within clusters of weight W, a weighted mean is as
# precise as a simple one of (sum w)^2 / (rho sum W^2 + (1 - rho) sum w^2) units.
describe_direct_domains <- function(survey, targets) {
  by_domain <- function(x, domain = survey$domain) as.vector(rowsum(x, domain))
  cell <- number_pairs(survey$domain, survey$random_cluster)
  cell_domain <- survey$domain[!duplicated(cell)]
  weight <- by_domain(survey$weights)
  unit_squares <- by_domain(survey$weights^2)
  cell_squares <- by_domain(by_domain(survey$weights, cell)^2, cell_domain)
  head_count_size <- function(line) {
    rho <- cluster_correlation(as.double(survey$y < line), cell, cell_domain)
    weight^2 / (rho * cell_squares + (1 - rho) * unit_squares)
  }
  domains <- data.frame(
    Domain = factor(survey$labels, survey$labels), sampled = TRUE,
    sample_size = tabulate(survey$domain), population_size = NA_real_,
    weight = if (is.null(survey$framework$weights)) NA_real_ else weight,
    clusters = tabulate(cell_domain), effective_size = weight^2 / unit_squares,
    effective_size_head_count = head_count_size(targets$unit_lines %||% targets$threshold[[1]])
  )
  for (name in names(which(targets$measures == "Head_Count"))) {
    domains[[effective_size_column(name)]] <- head_count_size(target_line(targets, name))
  }
  domains$code <- survey$codes
  domains
}

# Of `$domains`, for the head count at one poverty line.
effective_size_column <- function(name) {
  sub("^Head_Count", "effective_size_head_count", name)
}

# The correlation of `x` within clusters, by an analysis of variance nested in domains. One value
# serves all domains, as each has too few clusters for its own. It is 0 where the data cannot tell.
cluster_correlation <- function(x, cell, cell_domain) {
  cell_size <- tabulate(cell)
  cell_sum <- as.vector(rowsum(x, cell))
  domain_size <- as.vector(rowsum(cell_size, cell_domain))
  domain_mean <- as.vector(rowsum(cell_sum, cell_domain)) / domain_size
  cell_mean <- cell_sum / cell_size
  between_df <- length(cell_size) - length(domain_size)
  within <- sum((x - cell_mean[cell])^2) / (length(x) - length(cell_size))
  between <- sum(cell_size * (cell_mean - domain_mean[cell_domain])^2) / between_df
  typical_size <- (length(x) - sum(cell_size^2 / domain_size[cell_domain])) / between_df
  rho <- (between - within) / (between + (typical_size - 1) * within)
  if (is.finite(rho)) max(rho, 0) else 0
}

# The matrices `lower` and `upper`.
direct_intervals <- function(run, options) {
  measures <- options$targets$measures
  ranges <- core_indicator_ranges(measures)
  # Negative incomes take indicators out of their usual range. A poverty gap can then pass 1.
  if (run$has_negative) {
    ranges <- ifelse(measures %in% c(line_measures, log_measures), "positive", "any")
    ranges[measures == "Atkinson"] <- "share"
  }
  ranges <- c(ranges, vapply(names(options$targets$custom), observed_range, "", run))
  normal <- stats::qnorm((1 + options$level) / 2)
  quantile <- array(stats::qt((1 + options$level) / 2, run$df), dim(run$df))
  lapply(c(lower = -1, upper = 1), function(side) {
    bound <- run$estimate
    for (k in seq_along(ranges)) {
      estimate <- run$estimate[, k]
      variance <- run$variance[, k]
      bound[, k] <- if (measures[k] %in% "Head_Count") {
        size <- run$domains[[effective_size_column(names(measures)[k])]]
        size[run$enumerated] <- Inf
        wilson_bound(estimate, variance * (quantile[, k] / normal)^2, size, side * normal)
      } else {
        link_bound(estimate, side * quantile[, k] * sqrt(variance), ranges[k])
      }
    }
    bound
  })
}

# A custom indicator is taken to keep to the range that it kept to in every domain and replicate.
observed_range <- function(name, run) {
  values <- c(run$estimate[, name], run$extremes[, name])
  values <- values[!is.na(values)]
  if (any(values < 0)) "any" else if (any(values > 1)) "positive" else "share"
}

# The delta method, on a scale that keeps the bound in range.
link_bound <- function(estimate, margin, range) {
  bound <- estimate + margin
  if (range == "share") {
    i <- which(estimate > 0 & estimate < 1)
    p <- estimate[i]
    bound[i] <- stats::plogis(stats::qlogis(p) + margin[i] / (p * (1 - p)))
  } else if (range != "any") {
    i <- which(estimate > 0)
    # An estimate near 0 would give an astronomical upper bound. Past a margin of three times the
    # estimate, the bound grows in proportion to the margin.
    relative <- margin[i] / estimate[i]
    factor <- ifelse(relative > 3, 1 + relative * expm1(3) / 3, exp(relative))
    bound[i] <- pmax(estimate[i] * factor, range == "at_least_one")
  }
  # An estimate on the edge of its range has no place on the scale, but its replicates may vary.
  if (range != "any") bound <- pmax(bound, 0)
  if (range == "share") bound <- pmin(bound, pmax(estimate, 1))
  bound
}

# Takes the sample size that `variance` (inflated for its degrees of freedom) implies, but no more
# than the design's effective `size`: a small sample's variance is 0 where nobody is poor.
wilson_bound <- function(rate, variance, size, quantile) {
  rate <- pmin(rate, 1)
  size <- ifelse(variance > 0 & rate > 0 & rate < 1, pmin(rate * (1 - rate) / variance, size), size)
  size[is.na(variance)] <- NA
  spread <- quantile * sqrt(rate * (1 - rate) / size + (quantile / (2 * size))^2)
  bound <- (rate + quantile^2 / (2 * size) + spread) / (1 + quantile^2 / size)
  if (quantile < 0) pmax(pmin(bound, rate), 0) else pmin(pmax(bound, rate), 1)
}

# survey linearises a domain's mean, which is a ratio, and so leaves out its curvature. The same
# replicates give both variances, so that their ratio has little noise.
report_curvature <- function(survey, plan, lone, cpus) {
  sizes <- as.vector(rowsum(survey$weights, survey$domain))
  means <- as.vector(rowsum(survey$weights * survey$y, survey$domain)) / sizes
  survey$y <- survey$y - means[survey$domain]
  targets <- c(lay_out_targets(c("Mean", "Total")), bias_reduced = FALSE)
  plan <- stepped_plan(plan, survey$weights, sums = TRUE)
  core <- call_core(core_direct(survey, targets, NULL, plan, new_runner(cpus)))
  variances <- matrix(core$variance, ncol = 2)
  ratio <- sqrt(variances[, 1] / variances[, 2]) * sizes
  apart <- which(abs(ratio - 1) > 0.1 & is.finite(ratio) & !lone & variances[, 1] > 1e-20 * means^2)
  if (length(apart) > 0) {
    inform_saekit(c(
      "In {count_of(length(apart), 'domain')}, standard errors differ by over 10% from those of
       {.fn survey::svyby}: {list_values(survey$labels[apart])}.",
      i = "Few clusters carry their weight. The linearisation in {.fn survey::svyby} assumes many,
           and the bootstrap does not."
    ), "curvature")
  }
}

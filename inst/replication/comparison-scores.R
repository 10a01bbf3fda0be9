# differences(), ranks() and exceedance(), scored against true values. It needs common.R.

chance_bands <- c(0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1)

# One row for one fit. `truth` is named by domain. Coverage is in percent, and the width of ranks'
# intervals in percent of the domains. Each band of chances gets its count, their sum, and the count
# that came true: of lying above the estimates' quartiles, and of being in the top fifth.
score_comparisons <- function(fit, indicator, truth) {
  truth <- truth[as.character(fit$ind$Domain)]
  pairs <- saekit::differences(fit, indicator)
  gap <- truth[as.character(pairs$Domain)] - truth[as.character(pairs$Other)]
  true_rank <- rank(-truth, ties.method = "min")
  each <- saekit::ranks(fit, indicator)
  jointly <- saekit::ranks(fit, indicator, simultaneous = TRUE)
  holds <- function(table, value) table$Lower <= value & value <= table$Upper
  chance <- function(...) saekit::exceedance(fit, indicator, ...)$Probability
  lines <- stats::quantile(fit$ind[[indicator]], 1:3 / 4)
  top <- round(length(truth) / 5)
  data.frame(
    differences = 100 * mean(holds(pairs, gap)), ranks = 100 * mean(holds(each, true_rank)),
    simultaneous = 100 * all(holds(jointly, true_rank)),
    width = rank_width(each$Lower, each$Upper),
    simultaneous_width = rank_width(jointly$Lower, jointly$Upper),
    above = count_chances(sapply(lines, function(at) chance(above = at)), outer(truth, lines, ">")),
    top = count_chances(chance(top = top), true_rank <= top)
  )
}

rank_width <- function(lower, upper) {
  100 * mean(upper - lower + 1) / length(lower)
}

count_chances <- function(chances, came_true) {
  band <- cut(c(chances), chance_bands, include.lowest = TRUE)
  total <- function(values) rbind(unname(tapply(c(values), band, sum, default = 0)))
  data.frame(count = total(chances >= 0), stated = total(chances), true = total(came_true))
}

# The width of our ranks' intervals and of csranks', from the covariance that differences() implies,
# and the percentage of domains in which ours is the wider.
beside_csranks <- function(fit, indicator, simultaneous) {
  mse <- (if (is.null(fit$framework$allowed_mse)) fit$MSE else fit$framework$allowed_mse)
  gaps <- diag(0, nrow(mse))
  gaps[lower.tri(gaps)] <- saekit::differences(fit, indicator)$MSE
  covariance <- (outer(mse[[indicator]], mse[[indicator]], "+") - gaps - t(gaps)) / 2
  peer <- csranks::csranks(fit$ind[[indicator]], covariance, simul = simultaneous, seed = 1)
  ours <- saekit::ranks(fit, indicator, simultaneous)
  data.frame(
    saekit = rank_width(ours$Lower, ours$Upper), csranks = rank_width(peer$L, peer$U),
    wider = 100 * mean(ours$Upper - ours$Lower > peer$U - peer$L)
  )
}

# The means of these `columns` of `scores` over surveys, for each group of the columns `by`. The
# indicators of one `seed` count as one run.
tabulate_scores <- function(scores, by, columns) {
  groups <- split(scores, factor(do.call(paste, scores[by]), unique(do.call(paste, scores[by]))))
  do.call(rbind, lapply(groups, function(rows) {
    means <- lapply(rows[columns], function(x) with_se(mc_mean(tapply(x, rows$seed, mean)), 1))
    data.frame(rows[1, by, drop = FALSE], means)
  }))
}

# For each band of chances of this `kind`, their mean and the percentage that came true.
tabulate_chances <- function(scores, kind) {
  do.call(rbind, lapply(seq_along(chance_bands[-1]), function(band) {
    by_seed <- function(part) rowsum(scores[[paste(kind, part, band, sep = ".")]], scores$seed)
    count <- by_seed("count")
    true <- by_seed("true")
    share <- mc_jackknife(function(runs) 100 * sum(true[runs]) / sum(count[runs]), length(count))
    data.frame(
      band = paste(100 * chance_bands[band + 0:1], collapse = " to "),
      stated = sprintf("%.1f", 100 * sum(by_seed("stated")) / sum(count)), true = with_se(share, 1)
    )
  }))
}

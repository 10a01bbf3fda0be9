# The errors and intervals of fh_time() and changes(): where the model holds, and in surveys from
# two real panels of the wooldridge package. Usage: Rscript fh-time.R [runs = 200]
library(saekit)
source(system.file("replication", "common.R", package = "saekit"))
runs <- run_count(200)
quietly <- function(expr) suppressWarnings(suppressMessages(expr))

# For the last period and for its change from the one before: each method's errors, estimated MSEs
# and hits. `panel` has area, year, x, y, psi and truth.
judge <- function(panel) {
  overlap <- attr(panel, "overlap")
  last <- max(panel$year)
  part <- function(year) panel[panel$year == year, ]
  score <- function(table, truth) {
    hit <- table[[4]] < truth & truth < table[[5]]
    cbind(error = table[[2]] - truth, mse = table[[3]], hit)
  }
  level <- function(fit) score(estimators(fit, "FH", MSE = TRUE, CI = TRUE)$ind, part(last)$truth)
  change <- function(table) score(table, part(last)$truth - part(last - 1)$truth)
  over_time <- function(overlap) {
    fh_time(y ~ x + factor(year), "psi", panel, "area", "year",
      error_correlation = overlap, MSE = TRUE
    )
  }
  joint <- over_time(overlap)
  apart <- lapply(last - 1:0, function(year) fh(y ~ x, "psi", part(year), "area", MSE = TRUE))
  Filter(length, list(
    `level|fh_time()` = level(at_time(joint, last)), `level|fh()` = level(apart[[2]]),
    `change|fh_time()` = change(changes(joint, last - 1, last)),
    `change|overlap ignored` = if (overlap[1] != 0) change(changes(over_time(0), last - 1, last)),
    `change|two fh()` = if (overlap[1] == 0) change(changes(apart[[1]], apart[[2]]))
  ))
}

summarise <- function(setting, draw) {
  set.seed(1)
  results <- replicate(runs, quietly(judge(draw())), simplify = FALSE)
  do.call(rbind, lapply(names(results[[1]]), function(name) {
    each <- function(column) t(sapply(results, function(result) result[[name]][, column]))
    squares <- rowMeans(each("error")^2)
    estimated <- rowMeans(each("mse"))
    ratio <- function(kept) sqrt(mean(estimated[kept]) / mean(squares[kept]))
    data.frame(
      Setting = setting, Target = sub("[|].*", "", name), Method = sub(".*[|]", "", name),
      RMSE = with_se(mc_rmse(sqrt(squares)), 3),
      `Estimated / true` = with_se(mc_jackknife(ratio, runs), 2),
      `Coverage, %` = with_se(mc_mean(100 * each("hit")), 1), check.names = FALSE
    )
  }))
}

from_model <- function(areas, periods, passing, overlap = 0) {
  lags <- abs(outer(seq_len(periods), seq_len(periods), "-"))
  count <- areas * periods
  series <- function(covariance) c(crossprod(chol(covariance), matrix(rnorm(count), periods)))
  draw <- function() {
    panel <- data.frame(
      area = rep(seq_len(areas), each = periods), year = seq_len(periods), x = rnorm(count),
      psi = rep(seq(0.5, 2, length.out = areas), each = periods)
    )
    panel$truth <- panel$x + series(1 + passing * 0.5^lags)
    panel$y <- panel$truth + sqrt(panel$psi) * series(overlap^lags)
    structure(panel, overlap = overlap)
  }
  setting <- sprintf("%d x %d, variance %g, overlap %g", areas, periods, passing, overlap)
  summarise(setting, draw)
}

print_table(rbind(
  from_model(60, 5, 1), from_model(60, 5, 1, 0.5), from_model(20, 3, 1), from_model(60, 5, 0.1)
), "Where the model holds")

# `units` has area, unit, year, x and y, for the same units in all years. Each year takes `size`
# units of an area, with replacement; under `rotating`, half of them are the last year's. The
# sampling variances, and the correlation of their errors, are pooled from the survey.
from_population <- function(setting, units, size, rotating) {
  units <- units[order(units$area, units$unit, units$year), ]
  years <- sort(unique(units$year))
  values <- matrix(units$y, ncol = length(years), byrow = TRUE)
  members <- split(seq_len(nrow(values)), units$area[units$year == years[1]])
  means <- aggregate(cbind(x, truth = y) ~ year + area, units, mean)
  shift <- if (rotating) size / 2 else size
  places <- outer(seq_len(size), shift * (seq_along(years) - 1), "+")
  draw <- function() {
    samples <- do.call(cbind, lapply(members, function(rows) {
      drawn <- rows[sample.int(length(rows), max(places), replace = TRUE)]
      matrix(values[cbind(drawn[places], c(col(places)))], size)
    }))
    panel <- cbind(means, y = colMeans(samples))
    panel$psi <- ave(apply(samples, 2, var), panel$area) / size
    centred <- sweep(samples, 2, panel$y)
    kept <- seq_len(size / 2)
    earlier <- c(centred[-kept, panel$year < max(years)])
    again <- cor(earlier, c(centred[kept, panel$year > years[1]]))
    structure(panel, overlap = if (rotating) c(again / 2, 0) else 0)
  }
  summarise(paste0(setting, if (rotating) ", rotating"), draw)
}

balanced <- function(units, fewest) {
  units <- na.omit(units)
  periods <- length(unique(units$year))
  units <- units[ave(units$year, units$unit, FUN = length) == periods, ]
  units[ave(units$year, units$area, FUN = length) >= fewest * periods, ]
}
counties <- with(subset(wooldridge::countymurders, year > 1990), balanced(data.frame(
  area = statefips, unit = countyid, year, x = log(rpcincmaint), y = 100 * log(rpcpersinc)
), 10))
schools <- with(subset(wooldridge::school93_98, year > 1993), balanced(data.frame(
  area = distid, unit = schid, year, x = lunch, y = math4
), 5))
print_table(rbind(
  from_population("Counties", counties, 8, FALSE), from_population("Counties", counties, 8, TRUE),
  from_population("Schools", schools, 4, FALSE), from_population("Schools", schools, 4, TRUE)
), "Real panels")

# The measures that take a poverty line or a logarithm, and the Palma ratio, by their definitions.
plain_measures <- function(y, w = rep(1, length(y)), line = 6000) {
  mean_of_all <- function(x) sum(w * x) / sum(w)
  above <- y > 0
  mean_of_positive <- function(x) stats::weighted.mean(x, w[above])
  ratio <- y[above] / mean_of_positive(y[above])
  rank <- order(y)
  lorenz <- function(p) {
    stats::approx(c(0, cumsum(w[rank])) / sum(w), c(0, cumsum((w * y)[rank])), p)$y / sum(w * y)
  }
  c(
    Head_Count = mean_of_all(y < line), Poverty_Gap = mean_of_all(pmax(1 - y / line, 0)),
    Poor = sum(w[y < line]), Watts = sum((w * log(line / abs(y)))[above & y < line]) / sum(w),
    Theil = mean_of_positive(ratio * log(ratio)),
    Mean_Log_Deviation = -mean_of_positive(log(ratio)),
    Atkinson = 1 - exp(mean_of_positive(log(ratio))), Palma = (1 - lorenz(0.9)) / lorenz(0.4)
  )
}

further_measures <- c(
  "Head_Count", "Poverty_Gap", "Poor", "Watts", "Theil", "Mean_Log_Deviation", "Atkinson", "Palma"
)

# Each area's expected poverty measures under the log model, in closed form.
lognormal_poverty <- function(world, line, weights = 1) {
  predictive <- plain_predictive(world)
  sd <- sqrt(predictive$variance + predictive$sd^2)
  z <- (log(line) - predictive$mean) / sd
  units <- cbind(
    Head_Count = stats::pnorm(z),
    Poverty_Gap = stats::pnorm(z) - exp(predictive$mean + sd^2 / 2) / line * stats::pnorm(z - sd),
    Watts = sd * (z * stats::pnorm(z) + stats::dnorm(z))
  )
  area <- world$census$district
  unname(rowsum(weights * units, area) / drop(rowsum(weights + 0 * z, area)))
}

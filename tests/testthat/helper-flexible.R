# A population in which log(y) = 9 + x / 2 + u + spread * e, and a survey of `sampled` units an
# area. The errors are skewed unless `error` says otherwise, and `context` is the coefficient of the
# area's mean of x.
uneven_world <- function(sizes = rep(150, 30), sampled = c(rep(30, 9), 0), spread_sd = 0.3,
                         error = skewed_errors, context = 0, seed = 1) {
  withr::local_seed(seed)
  district <- rep(seq_along(sizes), sizes)
  x <- stats::rnorm(length(district), stats::rnorm(length(sizes), sd = 0.5)[district])
  spreads <- exp(stats::rnorm(length(sizes), sd = spread_sd))
  effect <- stats::rnorm(length(sizes), sd = 0.2)[district] + context * stats::ave(x, district)
  census <- data.frame(
    id = seq_along(x), district, region = (district - 1) %/% 5, x,
    income = exp(9 + x / 2 + effect + 0.5 * spreads[district] * error(length(x))),
    size = 1 + stats::rpois(length(x), 2), weight = stats::runif(length(x), 2, 8)
  )
  in_survey <- sequence(sizes) <= rep_len(sampled, length(sizes))[district]
  list(census = census, survey = census[in_survey, ], spreads = spreads)
}

# A gamma variable of shape 4, turned round, with mean 0 and variance 1.
skewed_errors <- function(n) (4 - stats::rgamma(n, 4)) / 2

fit_flexible <- function(world, ...) without_notes(fit_world(world, errors = "flexible", ...))

# A fit with errors, and few replicates.
fit_checked <- function(world, ..., indicators = c("Mean", "Head_Count", "Gini")) {
  without_notes(fit_world(world, indicators = indicators, MSE = TRUE, B = 19, L = 5, ...))
}

# Errors whose spread differs so much between areas that any check must see it.
misfit_world <- function(...) uneven_world(spread_sd = 0.5, ...)

widths <- function(fit) figures_of(fit$CI$upper) - figures_of(fit$CI$lower)

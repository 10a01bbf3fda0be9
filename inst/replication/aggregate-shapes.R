# Coverage of kde_ebp()'s 95% intervals when the model holds and x'beta has various shapes.
# Usage: Rscript aggregate-shapes.R [runs] [replicates]
library(saekit)
source(system.file("replication", "common.R", package = "saekit"))

runs <- run_count(100)
replicates <- run_count(199, 2)
area <- rep(1:30, each = 1000)
sizes <- rep(c(0, 3, 10, 40, 100), 6)

# Each gives x'beta for units in the areas `area`, with a standard deviation of 0.7 to 1.
shapes <- list(
  Normal = function(n) rnorm(n, 0, 0.9),
  `Heap at 0` = function(n) ifelse(runif(n) < 0.09, 0, rnorm(n, 2.7, 0.6)),
  `Gamma, left` = function(n) -rgamma(n, 2, scale = 0.65),
  `Gamma, right` = function(n) rgamma(n, 4, scale = 0.4),
  `Rare category` = function(n) 2.5 * (runif(n) < runif(30, 0.03, 0.15)[area]),
  `Either skew` = function(n) 5 * rbeta(n, 1.2, 4) * sample(c(-1, 1), 30, TRUE)[area],
  `Normal, weighted` = function(n) rnorm(n, 0, 0.9)
)
estimators <- data.frame(
  census = rep(c("aggregates", "rows"), c(3, 5)),
  method = c(rep(c("bc_agg", "bc_naive_agg", "naive_agg"), 2), "bc", "naive")
)

# For each estimator, a row for each area: covered, relative error.
one_run <- function(run, shape) {
  set.seed(run)
  population <- data.frame(area, x = shapes[[shape]](length(area)))
  population$y <- exp(7 + population$x + rnorm(30, 0, 0.2)[area] + rnorm(length(area), 0, 0.5))
  weighted <- endsWith(shape, "weighted")
  population$weight <- ifelse(weighted & population$x < 0.5, 5, 1)
  drawn <- Map(
    function(rows, n) sample(rows, n, prob = 1 / population$weight[rows]),
    split(seq_along(area), area), sizes
  )
  truth <- c(tapply(population$y, area, mean))
  censuses <- list(
    aggregates = census_aggregates(~x, population, "area"),
    rows = list(pop_data = population, pop_domains = "area")
  )
  Map(function(census, method) {
    fit <- suppressMessages(suppressWarnings(classes = "saekit_warning", do.call(kde_ebp, c(
      censuses[[census]],
      list(
        fixed = y ~ x, smp_data = population[unlist(drawn), ], smp_domains = "area",
        method = method, weights = if (weighted) "weight", MSE = TRUE, B = replicates, seed = run,
        cpus = 1, rescale_density = method == "bc_agg"
      )
    ))))
    cbind(fit$CI$lower$Mean <= truth & truth <= fit$CI$upper$Mean, fit$ind$Mean / truth - 1)
  }, estimators$census, estimators$method)
}

results <- sapply(names(shapes), simplify = FALSE, function(shape) {
  lapply(seq_len(runs), one_run, shape)
})

show <- function(title, part, areas = TRUE) {
  cells <- sapply(results, function(by_run) {
    vapply(seq_len(nrow(estimators)), function(k) {
      with_se(100 * mc_mean(t(sapply(by_run, function(run) run[[k]][areas, part]))), 1)
    }, "")
  })
  print_table(data.frame(estimators, cells, check.names = FALSE), title)
}
show("Coverage, %", 1)
show("Coverage in areas with 40 or more sampled units, %", 1, sizes >= 40)
show("Relative bias, %", 2)

# Whether cross_validate() prefers the true formula and measures the true error, and what lasso()
# finds among 1,000 columns. Usage: Rscript model-choice.R [runs = 100] [runs of the lasso = 10]
library(saekit, warn.conflicts = FALSE)
for (script in c("common.R", "real-populations.R", "real-unit-fits.R")) {
  source(system.file("replication", script, package = "saekit"))
}
runs <- run_count(100)
lasso_runs <- run_count(10, 2)
options(cli.progress_show_after = Inf, saekit.cpus = 1)
quiet <- function(expr) suppressMessages(suppressWarnings(expr, classes = "saekit_warning"))

# The poor formula has a covariate that is pure noise. Surveys are random within every area.
validate_once <- function(run, source) {
  set.seed(run)
  population <- source()
  population$noise <- rnorm(nrow(population))
  survey <- draw_survey(population, "srs", run)
  full <- attr(population, "formula")
  unit <- lapply(c(full, y ~ noise), function(fixed) {
    ebp(fixed, population, "area", survey, "area", transformation = "log", indicators = "Mean")
  })
  population$index <- fitted(lm(full, population))
  areas <- aggregate(cbind(index, noise, y) ~ area, population, mean)
  each <- function(values, fun) c(tapply(values, survey$area, fun))
  areas$direct <- each(survey$y, mean)
  areas$variance <- (1 - 1 / each(survey$weight, mean)) * each(survey$y, \(y) var(y) / length(y))
  area <- lapply(c(direct ~ index, direct ~ noise), fh, "variance", areas, "area")
  validated <- list(
    Unit = cross_validate(unit[[1]], unit[[2]], pop_data = population, folds = 5),
    Area = cross_validate(area[[1]], area[[2]], folds = 5)
  )
  vapply(validated, function(one) {
    truth <- areas$y[match(one$predictions$Domain, areas$area)]
    true <- colMeans(matrix((one$predictions$Prediction - truth)^2, ncol = 2))
    c(
      prefers = one$scores$Excess[1] == 0, better = true[1] < true[2],
      estimated = one$scores$MSE[1], true = true[1]
    )
  }, numeric(4))
}

houses <- real_population("houses")
sources <- list(lognormal = function() lognormal_population(size = 100), houses = function() houses)
print_table(do.call(rbind, lapply(names(sources), function(name) {
  results <- quiet(sapply(seq_len(runs), validate_once, sources[[name]], simplify = "array"))
  do.call(rbind, lapply(colnames(results), function(level) {
    part <- function(what, kept = TRUE) results[what, level, kept]
    ratio <- function(kept) mean(part("estimated", kept)) / mean(part("true", kept))
    data.frame(
      Population = name, Level = level,
      `Prefers the full formula, %` = with_se(mc_mean(100 * part("prefers")), 1),
      `It is truly better, %` = with_se(mc_mean(100 * part("better")), 1),
      `Estimated over true MSE` = with_se(mc_jackknife(ratio, runs), 2), check.names = FALSE
    )
  }))
})), "Cross-validation")

# The houses' six terms among 1,000 columns of noise, of which half are constant within areas.
select_once <- function(run) {
  survey <- draw_survey(houses, "cluster", run)
  set.seed(run)
  noise <- cbind(
    matrix(rnorm(500 * nrow(survey)), ncol = 500),
    matrix(rnorm(500 * max(houses$area)), ncol = 500)[survey$area, ]
  )
  colnames(noise) <- paste0("noise_", 1:1000)
  real <- labels(terms(attr(houses, "formula")))
  fixed <- reformulate(c(real, colnames(noise)), "y")
  chosen <- lasso(fixed, cbind(survey, noise), "area", transformation = "log", seed = run)$terms
  c(`Real terms, of 6` = sum(chosen %in% real), `Noise terms` = sum(!chosen %in% real))
}
selected <- quiet(sapply(seq_len(lasso_runs), select_once))
means <- apply(selected, 1, function(counts) with_se(mc_mean(counts), 2))
print_table(data.frame(as.list(means), check.names = FALSE), "The lasso")

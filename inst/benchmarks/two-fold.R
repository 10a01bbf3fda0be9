# The two-fold refit beside lme4::lmer(), the refit with a variance function beside nlme::lme(), and
# the cost of a bootstrap replicate of each at 1,000,000 rows, beside the plain model's.

source(system.file("benchmarks", "timing.R", package = "saekit"))
library(saekit)
core <- asNamespace("saekit")

covariates <- paste0("x", 1:9)
fixed <- reformulate(covariates, "income", env = globalenv())

# 100 areas of 20 subdomains, which are numbered throughout.
make_rows <- function(subdomain) {
  columns <- lapply(setNames(nm = covariates), function(name) rnorm(length(subdomain)))
  data.frame(area = (subdomain - 1) %/% 20, subdomain, columns)
}

make_survey <- function(subdomains) {
  survey <- make_rows(rep(sample(2000, subdomains), sample(5:15, subdomains, TRUE)))
  effect <- rnorm(100, sd = 0.15)[survey$area + 1] + rnorm(2000, sd = 0.15)[survey$subdomain]
  error <- rnorm(nrow(survey), sd = 0.4 * exp(survey$x1 / 8))
  survey$income <- 10000 * (1 + 0.2 * (0.1 * rowSums(survey[covariates]) + effect + error))^5
  survey
}

refit_seconds <- function(data, count, ..., shrink_variance = TRUE) {
  survey <- core$prepare_survey(fixed, data, "area", ...)
  settings <- core$unit_settings("log", shrink_variance = shrink_variance)
  copies <- matrix(survey$y, length(survey$y), count)
  cpu_time(core$core_refit_unit_model(survey, settings, copies)) / count
}

time_refits <- function(subdomains) {
  data <- make_survey(subdomains)
  logged <- update(fixed, log(.) ~ .)
  nested <- update(logged, . ~ . + (1 | area / subdomain))
  lme4::lmer(nested, data)
  times <- data.frame(
    refit = c("two-fold", "variance = ~ x1"), units = nrow(data), peer = c("lmer()", "lme()"),
    peer_ms = 1000 * c(
      cpu_time(lme4::lmer(nested, data)),
      cpu_time(nlme::lme(logged, data, ~ 1 | area, weights = nlme::varExp(form = ~x1)))
    ),
    saekit_ms = 1000 * c(
      refit_seconds(data, 200, subdomains = "subdomain"),
      refit_seconds(data, 40, variance = ~x1, shrink_variance = FALSE)
    )
  )
  transform(times, ratio = times$peer_ms / times$saekit_ms)
}

# The difference between two runs leaves out what is done once. Box-Cox, so lambda is sought anew.
replicate_seconds <- function(census, survey, areas = "area", ...) {
  arguments <- list(fixed, quote(census), areas, quote(survey), areas,
    threshold = 6000, indicators = c("Mean", "Head_Count"), MSE = TRUE, cpus = 1,
    misfit = "none", ...
  )
  run <- function(B) cpu_time(suppressMessages(do.call(ebp, c(arguments, B = B))), 0)
  once <- min(run(4), run(4))
  (run(104) - once) / 100
}

time_replicates <- function(census, survey) {
  seconds <- function(...) replicate_seconds(census, survey, ...)
  by_area <- seconds()
  times <- data.frame(
    model = c("two-fold", "clusters", "variance = ~ x1"),
    domains = c("2,000 subdomains", "100 areas", "100 areas"),
    plain_ms = 1000 * c(seconds(areas = "subdomain"), by_area, by_area),
    model_ms = 1000 * c(
      seconds(pop_subdomains = "subdomain", smp_subdomains = "subdomain"),
      seconds(smp_subdomains = "subdomain"), seconds(variance = ~x1)
    )
  )
  transform(times, ratio = times$model_ms / times$plain_ms)
}

set.seed(1)
print_ratios(time_refits(200), time_refits(2000))
print_ratios(time_replicates(make_rows(rep(1:2000, each = 500)), make_survey(1000)))

# The binomial and two-part families: a refit beside lme4's, the cost of a bootstrap replicate
# beside the normal model's, and memory as a census in parts grows.
#
#   Rscript inst/benchmarks/families.R

source(system.file("benchmarks", "timing.R", package = "saekit"))
library(saekit)
core <- asNamespace("saekit")

covariates <- paste0("x", 1:9)
formula_for <- function(response, ...) reformulate(c(covariates, ...), response, env = globalenv())
responses <- c(gaussian = "income", binomial = "case", two_part = "amount")

make_rows <- function(area) {
  data.frame(area, lapply(setNames(nm = covariates), function(name) rnorm(length(area))))
}

add_responses <- function(rows) {
  effect <- function(sd) rnorm(max(rows$area), sd = sd)[rows$area]
  score <- rowSums(rows[covariates])
  rows$income <- exp(9 + 0.1 * score + effect(0.2) + rnorm(nrow(rows), sd = 0.5))
  rows$case <- rbinom(nrow(rows), 1, plogis(1 + 0.3 * score + effect(0.5)))
  rows$amount <- rows$case * rows$income
  rows
}

# A refit's time includes its share of the survey's own fit.
refit_beside_glmer <- function(areas, size) {
  survey <- add_responses(make_rows(rep(seq_len(areas), each = size)))
  draws <- replicate(200, add_responses(survey)$case + 0)
  prepared <- core$prepare_survey(formula_for("case"), survey, "area", family = "binomial")
  settings <- core$unit_settings("no", family = "binomial")
  ours <- cpu_time(core$core_refit_unit_model(prepared, settings, draws)) / ncol(draws)
  mixed <- formula_for("case", "(1 | area)")
  laplace <- cpu_time(lme4::glmer(mixed, survey, binomial))
  quadrature <- cpu_time(peer <- lme4::glmer(mixed, survey, binomial, nAGQ = 25))
  model <- core$fit_unit_model(prepared, settings)$model
  gaps <- c(fixef(model) - fixef(peer), model$variances - lme4::VarCorr(peer)$area[1])
  data.frame(
    units = nrow(survey), refit_ms = 1000 * ours, glmer_ms = 1000 * laplace, ratio = laplace / ours,
    glmer_25_nodes_ms = 1000 * quadrature, ratio_25_nodes = quadrature / ours,
    largest_gap = format(max(abs(gaps)), digits = 1)
  )
}

# The time that 100 more replicates add. Every family estimates what it does by default, and then
# the mean alone.
replicate_costs <- function(census, survey) {
  cost <- function(family, indicators = NULL) {
    run <- function(replicates) {
      arguments <- list(
        formula_for(responses[[family]]), census, "area", survey, "area",
        family = family, indicators = indicators, MSE = TRUE, B = replicates, cpus = 1
      )
      cpu_time(suppressMessages(suppressWarnings(do.call(ebp, arguments))))
    }
    1000 * (run(120) - run(20)) / 100
  }
  all <- vapply(names(responses), cost, 0)
  means <- vapply(names(responses), cost, 0, indicators = "Mean")
  data.frame(
    family = names(responses), replicate_ms = all, ratio = all / all[[1]], mean_only_ms = means,
    mean_only_ratio = means / means[[1]]
  )
}

# Each part has 250,000 rows in 250 areas of its own.
memory_from_parts <- function(parts, survey) {
  file <- tempfile(fileext = ".rds")
  on.exit(unlink(file))
  saveRDS(list(survey = survey, part = make_rows(rep(1:250, each = 1000))), file, compress = FALSE)
  peak <- function(family) {
    eval(bquote(peak_memory(
      given <- readRDS(.(file)),
      ebp(.(formula_for(responses[[family]])),
        census_parts(seq_len(.(parts)), \(i) transform(given$part, area = area + 250 * (i - 1))),
        "area", given$survey, "area",
        family = .(family), MSE = TRUE, B = 10, cpus = 1
      )
    )))[["extra_mb"]]
  }
  data.frame(rows = 250000 * parts, binomial_mb = peak("binomial"), two_part_mb = peak("two_part"))
}

set.seed(1)
print_ratios(refit_beside_glmer(100, 20))
survey <- add_responses(make_rows(rep(seq(1, 999, by = 2), each = 20)))
print_ratios(replicate_costs(make_rows(rep(1:1000, each = 1000)), survey))
print_ratios(memory_from_parts(4, survey), memory_from_parts(16, survey))

# Coverage of sem_ebp() with short chains in its replicates, and with whole ones, on the same
# surveys in seven bands. The misfit check is off.
# Usage: Rscript banded-coverage.R [surveys = 60] [library]
# Given the library of a saekit that has no short chains, that one runs the whole chains.
library(saekit, warn.conflicts = FALSE)
for (script in c("common.R", "real-populations.R", "real-unit-fits.R")) {
  source(system.file("replication", script, package = "saekit"))
}
surveys <- run_count(60)
earlier <- commandArgs(trailingOnly = TRUE)[-1]
options(cli.progress_show_after = Inf)

estimate <- function(arguments) {
  known <- names(arguments) %in% names(formals(saekit::sem_ebp))
  fit <- suppressMessages(suppressWarnings(do.call(saekit::sem_ebp, arguments[known])))
  as.data.frame(saekit::estimators(fit, MSE = TRUE, CI = TRUE))
}
session <- callr::r_session$new(callr::r_session_options(libpath = c(earlier, .libPaths())))

compare_chains <- function(name, transformation, population, ...) {
  classes <- c(0, quantile(population$y, c(0.1, 0.25, 0.4, 0.6, 0.8, 0.92), names = FALSE), Inf)
  estimator <- function(short, run) {
    function(survey, census, threshold, seed) {
      survey$band <- cut(survey$y, classes)
      run(list(
        fixed = update(attr(population, "formula"), band ~ .), pop_data = census,
        pop_domains = "area", smp_data = survey, smp_domains = "area", classes = classes,
        threshold = threshold, transformation = transformation, MSE = TRUE, B = 49, seed = seed,
        cpus = 1, indicators = c("Head_Count", "Mean", "Gini"), misfit = "none",
        short_chains = short
      ))
    }
  }
  estimators <- list(
    whole = estimator(FALSE, function(arguments) session$run(estimate, list(arguments))),
    short = estimator(TRUE, estimate)
  )
  study <- real_study(structure(population, size = 1000), estimators, surveys, ...)
  do.call(rbind, lapply(names(study$truth), function(indicator) {
    truth <- study$truth[[indicator]]
    figures <- lapply(study$figures[names(estimators)], `[[`, indicator)
    covered <- lapply(figures, function(own) 100 * t(own$lower <= truth & truth <= own$upper))
    data.frame(
      Population = name, Scale = transformation, Indicator = indicator,
      lapply(covered, function(each) with_se(mc_mean(each), 1)),
      Change = with_se(mc_mean(covered$short - covered$whole), 1),
      `Ratio of RMSEs` = with_se(mc_mean(t(sqrt(figures$short$mse / figures$whole$mse)))),
      check.names = FALSE
    )
  }))
}

set.seed(1)
lognormal <- function() lognormal_population(size = 100)
print_table(rbind(
  compare_chains("lognormal", "log", lognormal(), source = lognormal),
  compare_chains("lognormal", "box.cox", lognormal(), source = lognormal),
  compare_chains("houses", "log", real_population("houses"))
), "Coverage of 95% intervals, %")
session$close()

# What the misfit check, flexible errors and area means cost, with ten indicators and `B = 200`, on
# the example census and on the same repeated to 1,000,000 rows. Run with `Rscript misfit.R`.

library(saekit)
source(system.file("benchmarks", "timing.R", package = "saekit"))
options(cli.progress_show_after = Inf)

models <- list(
  unchecked = list(misfit = "none"),
  default = list(),
  flexible = list(errors = "flexible"),
  `flexible, area means` = list(errors = "flexible", area_means = TRUE)
)

# The models take turns, and each keeps its best time, so that a busy spell hits none alone.
measure <- function(times, rounds = 3) {
  census <- list2DF(lapply(example_census, rep, times = times))
  run <- function(model) {
    cpu_time(suppressWarnings(classes = "saekit_warning_misfit", do.call(ebp, c(model, list(
      income ~ urban + hh_size + age + sex + education + employment + rooms + assets,
      census, "district", example_survey, "district",
      threshold = 6000, MSE = TRUE, cpus = 1
    )))))
  }
  apply(replicate(rounds, vapply(models, run, 0)), 1, min)
}

small <- measure(1)
large <- measure(50)
print_ratios(data.frame(
  model = names(models), seconds_20k = small, ratio_20k = small / small[["unchecked"]],
  seconds_1m = large, ratio_1m = large / large[["unchecked"]]
))

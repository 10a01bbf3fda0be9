# What each option of ebp() costs beside the plain parametric bootstrap, in time and in memory, on
# the example census and on the same repeated to 1,000,000 rows. Run with `Rscript ebp-options.R`.

source(system.file("benchmarks", "timing.R", package = "saekit"))

options <- list(
  plain = list(),
  wild = list(boot_type = "wild"),
  Guadarrama = list(weights = "weight"),
  nlme_lambda = list(weights = "weight", weights_type = "nlme_lambda"),
  ks = list(lambda_method = "ks"),
  cvm = list(lambda_method = "cvm"),
  pooled_skewness = list(lambda_method = "pooled_skewness"),
  ordernorm = list(transformation = "ordernorm"),
  unit_id = list(unit_id = "id"),
  benchmark = list(
    benchmark = c("Mean", "Head_Count"), benchmark_level = "region", benchmark_weights = "weight"
  ),
  pop_weights = list(pop_weights = "hh_size"),
  aggregate_to = list(aggregate_to = "region")
)

measure <- function(option, times) {
  setup <- bquote({
    census <- list2DF(lapply(example_census, rep, times = .(times)))
    census$id <- seq_len(nrow(census))
    run <- function(census, B) {
      do.call(ebp, c(.(option), list(
        income ~ urban + hh_size + age + sex + education + employment + rooms + assets,
        census, "district", example_survey, "district",
        threshold = 6000, MSE = TRUE, B = B, cpus = 1
      )))
    }
    run(example_census, 2)
  })
  do.call("peak_memory", list(setup, quote(run(census, 200))))
}

small <- vapply(options, measure, double(3), times = 1)
large <- vapply(options, measure, double(3), times = 50)
print_ratios(data.frame(
  option = names(options),
  time_20k = small["cpu_s", ] / small["cpu_s", "plain"], mb_20k = small["extra_mb", ],
  time_1m = large["cpu_s", ] / large["cpu_s", "plain"], mb_1m = large["extra_mb", ]
))

# What poverty lines, further indicators and users' functions cost in ebp(), on 500,000 rows in 50
# areas, with the ten default indicators and 200 replicates on one thread. Run with
# `Rscript custom.R [library]`. The base is the plain run of the saekit in that library, or else of
# this one.

source(system.file("benchmarks", "timing.R", package = "saekit"))

# In a process of its own, so that another version can be timed.
time_cases <- function(cases, library = NULL) {
  callr::r(libpath = c(library, .libPaths()), args = list(cases, cpu_time), function(cases, time) {
    set.seed(1)
    area <- rep(1:50, each = 10000)
    census <- data.frame(area, matrix(stats::rnorm(5e6), ncol = 10))
    census$y <- exp(9 + 0.15 * rowSums(census[-1]) + stats::rnorm(50, sd = 0.25)[area] +
      stats::rnorm(length(area), sd = 0.5))
    census$two <- ifelse(census$X1 > 0, 7000, 5000)
    census$own <- 6000 * exp(0.2 * census$X2)
    run <- function(case) {
      suppressMessages(do.call(saekit::ebp, utils::modifyList(list(
        fixed = stats::reformulate(paste0("X", 1:10), "y"), pop_data = quote(census),
        pop_domains = "area", smp_data = quote(census[seq(1, 500000, by = 200), ]),
        smp_domains = "area", threshold = 6000, MSE = TRUE, B = 200, cpus = 1
      ), eval(case))))
    }
    run(list(B = 2))
    vapply(cases, function(case) min(time(run(case)), time(run(case))), 0)
  })
}

cases <- alist(
  plain = list(),
  `threshold function` = list(threshold = function(y) 0.6 * stats::median(y)),
  `mean_of(), with a jump` = list(custom_indicator = list(x = saekit::mean_of(\(y) y < 5000))),
  `mean_of(), smooth` = list(custom_indicator = list(x = saekit::mean_of(\(y) sqrt(abs(y))))),
  `three lines` = list(threshold = c(low = 4000, middle = 6000, high = 9000)),
  `a column of two lines` = list(threshold = "two"),
  `a line for each unit` = list(threshold = "own"),
  `six further indicators` = list(indicators = c(
    "Mean", "Head_Count", "Poverty_Gap", "Gini", "Quintile_Share", "Median",
    paste0("Quantile_", c(10, 25, 75, 90)),
    "Poor", "Watts", "Theil", "Mean_Log_Deviation", "Atkinson", "Palma"
  ))
)

library <- commandArgs(trailingOnly = TRUE)
seconds <- time_cases(cases)
base <- if (length(library) > 0) time_cases(cases["plain"], library) else seconds[["plain"]]
print_ratios(data.frame(
  case = names(cases), seconds, to_plain = seconds / seconds[["plain"]],
  to_base = seconds / unname(base)
))

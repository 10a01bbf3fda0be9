# summary(), diagnose() and plot() as the survey grows. If they are linear, the time for 1,000 units
# does not rise. Plots are drawn to a PNG device.
library(saekit)
source(system.file("benchmarks", "timing.R", package = "saekit"))

fit_survey <- function(units) {
  set.seed(1)
  areas <- units / 100
  data <- data.frame(area = rep(seq_len(areas), each = 100), matrix(rnorm(units * 10), units))
  data$y <- exp(9 + 0.1 * rowSums(data[-1]) + rnorm(areas, sd = 0.2)[data$area] + rnorm(units) / 2)
  ebp(reformulate(paste0("X", 1:10), "y"), data, "area", data, "area",
    threshold = 5000, indicators = c("Mean", "Head_Count")
  )
}

png(tempfile())
rows <- lapply(c(12500L, 25000L, 50000L, 100000L, 200000L), function(units) {
  fit <- fit_survey(units)
  if (units == 12500) plot(fit)
  seconds <- c(
    summary_s = cpu_time(summary(fit)), diagnose_s = cpu_time(diagnose(fit)),
    plot_s = cpu_time(plot(fit))
  )
  data.frame(units = units, t(seconds), ms_per_1000_units = 1e6 * sum(seconds) / units)
})
invisible(dev.off())
do.call(print_ratios, rows)

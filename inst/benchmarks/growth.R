# How time and memory grow with ten times the survey's size, the areas or the model's columns. Each
# run has a process of its own and one thread. Name estimators on the command line to run only them.

source(system.file("benchmarks", "timing.R", package = "saekit"))

make_data <- function(survey = 2000, areas = 100, columns = 10) {
  set.seed(1)
  draw <- function(n) {
    data <- data.frame(area = seq_len(n) %% areas, matrix(rnorm(n * columns), n))
    data$y <- exp(0.3 * data$X1 + 0.3 * sin(data$area) + rnorm(n, sd = 0.4))
    data
  }
  census <- draw(50000)
  classes <- c(0, 0.5, 0.8, 1, 1.3, 2, Inf)
  sample <- cbind(census[seq_len(survey), ], weight = nrow(census) / survey)
  table <- cbind(draw(3 * areas), variance = 0.003)
  table$y <- plogis(log(table$y))
  list(
    fixed = reformulate(paste0("X", seq_len(columns)), "y"), census = census, survey = sample,
    classes = classes, banded = replace(sample, "y", list(cut(sample$y, classes))), table = table
  )
}

runs <- alist(
  ebp = ebp(fixed, census, "area", survey, "area",
    indicators = c("Mean", "Head_Count"), MSE = TRUE, B = 20
  ),
  sem_ebp = sem_ebp(fixed, census, "area", banded, "area", classes,
    transformation = "log", indicators = "Mean", MSE = TRUE, B = 5
  ),
  kde_ebp = kde_ebp(fixed,
    pop_data = census, pop_domains = "area", smp_data = survey, smp_domains = "area", MSE = TRUE,
    B = 20
  ),
  domain_totals = domain_totals(fixed, census, "area", survey, "area", "eb_bc", MSE = TRUE, B = 20),
  direct = direct("y", survey, "area", "weight", var = TRUE),
  fh = fh(fixed, "variance", table, MSE = TRUE),
  fh_mi = fh_mi(fixed, "variance", rep(list(table), 5), MSE = TRUE),
  fh_merf = fh_merf(fixed, "variance", table, num.trees = 100, tol = 0, maxit = 3),
  fh_beta = fh_beta(fixed, "variance", table, chains = 2, burnin = 100, samples = 200)
)

sizes <- list(
  usual = list(), survey = list(survey = 20000), areas = list(areas = 1000),
  columns = list(columns = 100)
)

measure <- function(name, size) {
  unused <- if (name == "direct") "columns" else if (startsWith(name, "fh")) "survey"
  if (size %in% unused) {
    return("")
  }
  # A first run on tiny data loads the code, which is then not counted.
  setup <- bquote({
    options(saekit.cpus = 1)
    run <- function(data) suppressMessages(suppressWarnings(with(data, .(runs[[name]]))))
    run(.(make_data)(survey = 200, areas = 10, columns = 2))
    data <- do.call(.(make_data), .(sizes[[size]]))
  })
  used <- do.call(peak_memory, list(setup, quote(run(data))))
  sprintf("%.3f s, %.0f MB", used[["cpu_s"]], used[["extra_mb"]])
}

chosen <- intersect(names(runs), commandArgs(trailingOnly = TRUE))
if (length(chosen) == 0) chosen <- names(runs)
cells <- outer(chosen, names(sizes), Vectorize(measure))
colnames(cells) <- c("usual", paste("10 x", names(sizes)[-1]))
print_ratios(data.frame(estimator = chosen, cells, check.names = FALSE))

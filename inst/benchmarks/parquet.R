# Time and peak memory of ebp() on a census in Parquet files, with the ten default indicators. It
# needs Linux, and the packages arrow, callr, future and knitr.
#
#   Rscript inst/benchmarks/parquet.R write FOLDER [rows]
#   Rscript inst/benchmarks/parquet.R run FOLDER [replicates]
#
# `write` makes 100,000,000 rows unless told otherwise, in areas of 20,000 and files of 2,000,000,
# at about 14 bytes a row. `run` takes 200 replicates, first in one process and then on two workers,
# each with one thread. Its memory is the peak of the largest process, and the sum of all peaks
# with the shared libraries counted once.

source(system.file("benchmarks", "timing.R", package = "saekit"))

area_rows <- 20000
file_areas <- 100

# Ten covariates, which give 14 model columns.
make_rows <- function(area) {
  rows <- length(area)
  draw <- function(values) values[sample.int(length(values), rows, replace = TRUE)]
  data.frame(
    area = area, age = draw(18:90), size = draw(1:8), rooms = draw(1:6), urban = draw(0:1),
    water = draw(0:1), phone = draw(0:1), education = draw(factor(1:4)), work = draw(factor(1:3)),
    assets = round(rnorm(rows), 3), lights = rnorm(rows)
  )
}

write_census <- function(folder, rows = 1e8) {
  set.seed(1)
  areas <- ceiling(rows / area_rows)
  files <- file.path(folder, "census", paste0(seq_len(ceiling(areas / file_areas)), ".parquet"))
  if (dir.exists(dirname(files[1]))) stop(folder, " already holds a census.", call. = FALSE)
  dir.create(dirname(files[1]), recursive = TRUE)
  # All files have the same covariates, which is quick to write and no quicker to read.
  part <- make_rows(rep(seq_len(file_areas), each = area_rows))
  for (i in seq_along(files)) {
    own <- part[seq_len(area_rows * min(file_areas, areas - (i - 1) * file_areas)), ]
    own$area <- own$area + as.integer((i - 1) * file_areas)
    arrow::write_parquet(own, files[i], chunk_size = 1e5)
  }
  survey <- make_rows(rep(as.integer(seq(1, areas, length.out = min(areas, 1000))), each = 20))
  x <- scale(model.matrix(~ . - area, survey)[, -1])
  root <- 0.1 * rowSums(x) + rnorm(areas, sd = 0.15)[survey$area] + rnorm(nrow(x), sd = 0.4)
  survey$income <- 10000 * (1 + 0.2 * root)^5
  saveRDS(survey, file.path(folder, "survey.rds"))
}

# Runs in a process of its own.
estimate <- function(folder, replicates, workers) {
  usage <- function() {
    status <- readLines("/proc/self/status")
    mb <- function(field) as.numeric(gsub("\\D", "", status[grep(field, status)])) * 1024 / 1e6
    c(mb = mb("^VmHWM"), libraries = mb("^RssFile"), cpu_s = sum(proc.time()[1:2]))
  }
  environment(usage) <- baseenv()
  if (workers > 1) {
    cluster <- parallelly::makeClusterPSOCK(workers)
    on.exit(parallel::stopCluster(cluster))
    future::plan(future::cluster, workers = cluster)
  }
  survey <- readRDS(file.path(folder, "survey.rds"))
  fixed <- reformulate(setdiff(names(survey), c("area", "income")), "income", env = globalenv())
  seconds <- system.time({
    census <- arrow::open_dataset(file.path(folder, "census"))
    fit <- saekit::ebp(fixed, census, "area", survey, "area",
      threshold = 6000, MSE = TRUE, B = replicates, cpus = 1
    )
  })[["elapsed"]]
  used <- do.call(rbind, c(list(usage()), if (workers > 1) parallel::clusterCall(cluster, usage)))
  rows <- as.double(nrow(census))
  list(fit = fit[c("ind", "MSE", "CI")], table = data.frame(
    rows = rows, B = replicates, workers = workers, elapsed_s = seconds,
    cpu_s = sum(used[, "cpu_s"]),
    cpu_ns_per_unit_and_replicate = 1e9 * sum(used[, "cpu_s"]) / rows / replicates,
    largest_process_mb = max(used[, "mb"]),
    all_processes_mb = sum(used[, "mb"]) - sum(used[-1, "libraries"])
  ))
}

run_census <- function(folder, replicates = 200) {
  runs <- lapply(1:2, function(workers) {
    callr::r(estimate, list(folder, replicates, workers),
      env = c(callr::rcmd_safe_env(), OMP_NUM_THREADS = "1")
    )
  })
  print_ratios(runs[[1]]$table, runs[[2]]$table)
  stopifnot(identical(runs[[1]]$fit, runs[[2]]$fit))
}

given <- commandArgs(trailingOnly = TRUE)
if (length(given) < 2 || !given[1] %in% c("write", "run")) {
  stop("Give `write` or `run`, and a folder.", call. = FALSE)
}
step <- if (given[1] == "write") write_census else run_census
invisible(do.call(step, c(list(given[2]), as.numeric(given[-(1:2)]))))

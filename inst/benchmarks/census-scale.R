# Time and peak memory of ebp() on a census that is read in parts, and how its time grows with the
# number of domains.
#
#   Rscript inst/benchmarks/census-scale.R [rows] [areas] [replicates]
#
# The default is 50,000,000 rows in 5,000 areas with 15 model columns, and 200 replicates. The parts
# have 500,000 rows each, and take 116 bytes a row in R's temporary folder.

source(system.file("benchmarks", "timing.R", package = "saekit"))
library(saekit)

settings <- c(rows = 5e7, areas = 5000, replicates = 200)
given <- as.numeric(commandArgs(trailingOnly = TRUE))
settings[seq_along(given)] <- given

covariates <- paste0("x", 1:14)
fixed <- reformulate(covariates, "income", env = globalenv())

make_rows <- function(area) {
  columns <- lapply(setNames(nm = covariates), function(name) rnorm(length(area)))
  data.frame(area = area, columns)
}

make_survey <- function(areas) {
  sampled <- round(seq(1, areas, length.out = min(areas, 1000)))
  survey <- make_rows(rep(sampled, each = 20))
  effect <- rnorm(areas, sd = 0.15)[survey$area]
  root <- 0.1 * rowSums(survey[covariates]) + effect + rnorm(nrow(survey), sd = 0.4)
  survey$income <- 10000 * (1 + 0.2 * root)^5
  survey
}

run_from_parts <- function(rows, areas, replicates) {
  folder <- tempfile()
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  parts <- split(seq_len(areas), ceiling(seq_len(areas) * ceiling(rows / 5e5) / areas))
  files <- file.path(folder, paste0(seq_along(parts), ".rds"))
  for (i in seq_along(parts)) {
    saveRDS(make_rows(rep(parts[[i]], each = rows / areas)), files[i], compress = FALSE)
  }
  survey_file <- file.path(folder, "survey.rds")
  saveRDS(make_survey(areas), survey_file)
  used <- eval(bquote(peak_memory(
    survey <- readRDS(.(survey_file)),
    ebp(.(fixed), census_parts(.(files), readRDS), "area", survey, "area",
      threshold = 6000, MSE = TRUE, B = .(replicates), cpus = 1
    )
  )))
  data.frame(
    rows = rows, areas = areas, parts = length(parts), B = replicates, cpu_s = used[["cpu_s"]],
    ns_per_unit_and_replicate = 1e9 * used[["cpu_s"]] / rows / replicates,
    process_peak_mb = used[["setup_mb"]] + used[["extra_mb"]]
  )
}

run_many_domains <- function(domains) {
  census <- make_rows(rep(seq_len(domains), each = 10))
  survey <- make_survey(1000)
  run <- function(census, ...) {
    cpu_time(ebp(fixed, census, "area", survey, "area",
      threshold = 6000, indicators = c("Mean", "Head_Count"), MSE = TRUE, B = 10, cpus = 1, ...
    ))
  }
  within_areas <- transform(census, cell = census$area, area = census$area %% 1000 + 1)
  data.frame(
    domains = domains, as_areas_s = run(census),
    as_cells_s = run(within_areas, aggregate_to = "cell")
  )
}

set.seed(1)
print_ratios(do.call(run_from_parts, as.list(settings)))
print_ratios(run_many_domains(1e4), run_many_domains(1e5))

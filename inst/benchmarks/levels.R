# Three poverty lines at three levels beside one of each. Then memory, as the census and the number
# of regions grow.
#
#   Rscript inst/benchmarks/levels.R

source(system.file("benchmarks", "timing.R", package = "saekit"))
library(saekit)

covariates <- paste0("x", 1:9)
model <- reformulate(covariates, "income", env = globalenv())
lines <- c(low = 4000, middle = 6000, high = 9000)

make_rows <- function(area) {
  data.frame(area, lapply(setNames(nm = covariates), function(name) rnorm(length(area))))
}

# Every second area has 20 sampled units.
make_survey <- function(areas) {
  rows <- make_rows(rep(seq(1, areas, by = 2), each = 20))
  errors <- rnorm(areas, sd = 0.2)[rows$area] + rnorm(nrow(rows), sd = 0.5)
  cbind(rows, income = exp(9 + 0.1 * rowSums(rows[covariates]) + errors))
}

# The domains, 20 regions and the nation, with the default indicators.
three_beside_one <- function(areas, size, B) {
  census <- make_rows(rep(seq_len(areas), each = size))
  census$region <- census$area %% 20
  survey <- make_survey(areas)
  run <- function(...) {
    cpu_time(ebp(model, census, "area", survey, "area", MSE = B > 0, B = B, cpus = 1, ...), 1.5)
  }
  one <- run(threshold = 6000)
  three <- run(threshold = lines, higher_levels = c("region", ".all"))
  data.frame(
    areas = as.integer(areas), rows = nrow(census), B = as.integer(B), one_of_each_s = one,
    three_of_each_s = three, ratio = three / one, target = "under 2.5"
  )
}

# Each part has 100,000 rows in 100 areas of its own, which lie in as many regions as they can.
memory_from_parts <- function(parts, regions) {
  file <- tempfile(fileext = ".rds")
  on.exit(unlink(file))
  given <- list(survey = make_survey(100), part = make_rows(rep(1:100, each = 1000)))
  saveRDS(given, file, compress = FALSE)
  found <- eval(bquote(peak_memory(
    given <- readRDS(.(file)),
    ebp(.(model),
      census_parts(seq_len(.(parts)), function(i) {
        ids <- given$part$area + 100 * (i - 1)
        cbind(given$part[-1], area = ids, region = ids %% max(.(regions), 1))
      }),
      "area", given$survey, "area",
      threshold = 6000, MSE = TRUE, cpus = 1, higher_levels = .(if (regions > 0) "region")
    )
  )))
  data.frame(
    rows = as.integer(1e5 * parts), regions = as.integer(regions), B = 200L,
    extra_mb = found[["extra_mb"]]
  )
}

options(scipen = 9)
set.seed(1)
print_ratios(
  three_beside_one(2000, 25, 200), three_beside_one(1000, 300, 200),
  three_beside_one(400, 1000, 200), three_beside_one(100, 10000, 200),
  three_beside_one(1000, 100, 0), three_beside_one(100, 10000, 0)
)
print_ratios(
  memory_from_parts(4, 0), memory_from_parts(4, 20), memory_from_parts(12, 20),
  memory_from_parts(4, 200)
)

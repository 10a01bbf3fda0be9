# Asks for jobs past each stated limit, in a process capped at 3 GB and 20 CPU seconds for each.
# Every one must be refused with one of saekit's errors, in under two seconds. Needs Linux.
#   Rscript tools/limits.R [PATTERN]

jobs <- alist(
  "ebp: B" = unit(ebp, MSE = TRUE, B = 1e6 + 1),
  "ebp: L" = unit(ebp, L = 1e6 + 1),
  "sem_ebp: B" = banded(MSE = TRUE, B = 1e12),
  "sem_ebp: samples" = banded(samples = 1e6 + 1),
  "kde_ebp: B" = unit(kde_ebp, MSE = TRUE, B = 1e6 + 1),
  "domain_totals: B" = unit(domain_totals, method = "eb", MSE = TRUE, B = 1e6 + 1),
  "direct: B" = direct("y", units, "area", var = TRUE, B = 1e6 + 1),
  "fh: B" = area(fh, MSE = TRUE, mse_type = "boot", B = 1e6 + 1),
  "fh: B for criteria" = area(fh, B = c(50, 1e6 + 1)),
  "fh_mi: B" = fh_mi(y ~ x, "v", list(areas, areas), MSE = TRUE, mse_type = "boot", B = 1e6 + 1),
  "fh_merf: B" = area(fh_merf, MSE = TRUE, B = 1e6 + 1),
  "fh_merf: trees" = area(fh_merf, num.trees = 1e6 + 1),
  "fh_beta: samples" = area(fh_beta, samples = 1e6 + 1),
  "columns: categories" = unit(ebp, fixed = y ~ factor(id)),
  "columns: interaction" = unit(ebp, fixed = y ~ factor(id %% 1500) * factor(id %% 1499)),
  "columns: many terms" = unit(ebp, fixed = crossed(14), data = wide),
  "columns: very many terms" = unit(ebp, fixed = crossed(30), data = wide),
  "columns: power of a sum" = unit(ebp, fixed = y ~ .^5, data = wide),
  "columns: long sum" = unit(ebp, fixed = y ~ ., data = cbind(wide[1:9, ], V = diag(1, 9, 2001))),
  "columns: matrix" = unit(ebp, fixed = y ~ outer(x, 1:2001), data = units[1:3000, ]),
  "columns: areas" = area(fh, fixed = y ~ factor(id)),
  "columns: aggregates" = census_aggregates(~ factor(id), units, "area"),
  "memory: model matrix" = unit(ebp, fixed = y ~ factor(id %% 1900L), data = many),
  "memory: ebp replicates" = unit(ebp, MSE = TRUE, B = 1e6),
  "memory: sem_ebp replicates" = banded(MSE = TRUE, B = 1e6, burnin = 0, samples = 4),
  "memory: kde_ebp replicates" = unit(kde_ebp, MSE = TRUE, B = 1e6),
  "memory: totals replicates" = unit(domain_totals, method = "eb_bc", MSE = TRUE, B = 1e6),
  "memory: direct replicates" = direct("y", units, "area", var = TRUE, B = 1e6),
  "memory: fh_merf replicates" = area(fh_merf, MSE = TRUE, B = 1e6),
  "memory: fh_beta draws" = area(fh_beta, samples = 1e6),
  "memory: spatial bootstrap" = area(fh,
    correlation = "spatial", corMatrix = chain, MSE = TRUE, mse_type = "spatialnonparboot"
  )
)

make_units <- function(n) {
  units <- data.frame(id = seq_len(n), area = seq_len(n) %% 2000, x = rnorm(n))
  units$y <- exp(units$x + sin(units$area) + rnorm(n))
  units
}

unit <- function(estimator, ..., fixed = y ~ x, data = units) {
  estimator(fixed,
    pop_data = data, pop_domains = "area", smp_data = data, smp_domains = "area", ...
  )
}

banded <- function(...) {
  classes <- c(0, 0.3, 1, 3, Inf)
  unit(sem_ebp, data = transform(units, y = cut(units$y, classes)), classes = classes, ...)
}

area <- function(estimator, ..., fixed = y ~ x) estimator(fixed, "v", areas, "id", ...)

crossed <- function(count) reformulate(paste0("X", seq_len(count), collapse = " * "), "y")

arguments <- commandArgs(trailingOnly = TRUE)
if (identical(arguments[1], "--job")) {
  library(saekit, warn.conflicts = FALSE)
  set.seed(1)
  units <- make_units(10000)
  many <- make_units(3e5)
  wide <- data.frame(units[c("area", "y")], matrix(rnorm(40 * nrow(units)), ncol = 40))
  areas <- data.frame(id = 1:10000, x = units$x, y = runif(10000), v = 0.01)
  delayedAssign("chain", Matrix::bandSparse(10000, k = c(-1, 1)) + 0)
  attempt <- function(job) try(suppressMessages(suppressWarnings(eval(job))), silent = TRUE)
  seconds <- system.time(end <- attempt(jobs[[arguments[2]]]))
  error <- attr(end, "condition")
  refused <- inherits(error, c("saekit_error_limit", "saekit_error_argument"))
  said <- if (is.null(error)) "not refused" else gsub("\\s+", " ", conditionMessage(error))
  cat(sprintf("%5.2f s  %s\n", sum(seconds[1:2]), strtrim(said, 80)))
  quit(status = if (refused && sum(seconds[1:2]) < 2) 0 else 1)
}

capped <- "ulimit -v 3000000 && ulimit -t 20 && exec %s tools/limits.R --job %s"
passed <- vapply(grep(c(arguments, "")[1], names(jobs), value = TRUE), function(name) {
  cat(sprintf("%-28s", name))
  system(sprintf(capped, shQuote(file.path(R.home("bin"), "Rscript")), shQuote(name))) == 0
}, logical(1))
if (!all(passed)) stop("Not refused at once: ", toString(names(which(!passed))))

# The example districts that have usable direct estimates of all three figures, and two without any.
fh_districts <- function(unsampled = 2) {
  data <- saekit::example_districts
  usable <- which(data$var_mean > 0 & data$var_head_count > 0 & data$var_gini > 0)
  data <- data[sort(c(usable, utils::head(which(data$n == 0), unsampled))), ]
  data$district <- as.character(data$district)
  data
}

fh_neighbours <- function(areas) {
  weights <- saekit::example_neighbours[areas, areas]
  weights / pmax(rowSums(weights), 1e-9)
}

# fh() for mean incomes, unless the arguments say otherwise.
fh_arguments <- function(...) {
  arguments <- list(
    fixed = direct_mean ~ rooms + urban, vardir = "var_mean", combined_data = fh_districts(),
    domains = "district", MSE = TRUE
  )
  given <- list(...)
  arguments[names(given)] <- given
  arguments
}

fit_fh <- function(...) do.call(saekit::fh, fh_arguments(...))

# The arguments of each case that tools/make-fixtures-fh.R runs through emdi.
fh_grid <- function() {
  sampled <- fh_districts(0)
  errors <- array(0, c(3, 3, nrow(sampled)))
  errors[2, 2, ] <- 0.1 / sampled$n
  errors[3, 3, ] <- 0.02 / sampled$n
  all_sampled <- function(...) fh_arguments(combined_data = sampled, ...)
  spatial <- function(...) {
    all_sampled(correlation = "spatial", corMatrix = fh_neighbours(sampled$district), ...)
  }
  logs <- function(...) fh_arguments(transformation = "log", ...)
  rates <- function(...) {
    fh_arguments(
      fixed = direct_head_count ~ urban, vardir = "var_head_count", transformation = "arcsin",
      eff_smpsize = "n_eff", ...
    )
  }
  ginis <- function(...) {
    fh_arguments(fixed = direct_gini ~ urban, vardir = "var_gini", transformation = "logit", ...)
  }
  methods <- c("reml", "ml", "amrl", "ampl", "amrl_yl", "ampl_yl")
  grid <- c(lapply(stats::setNames(nm = methods), function(m) fh_arguments(method = m)), list(
    log_reml = logs(backtransformation = "bc_crude"),
    log_ml = logs(backtransformation = "bc_crude", method = "ml"),
    log_sm = logs(backtransformation = "bc_sm", method = "ml"),
    spatial_reml = spatial(tol = 1e-7),
    spatial_ml = spatial(tol = 1e-7, method = "ml"),
    me = all_sampled(method = "me", Ci = errors, mse_type = "jackknife", tol = 1e-14),
    reblup = all_sampled(method = "reblup", mse_type = "pseudo"),
    reblupbc = all_sampled(method = "reblupbc", mse_type = "pseudo"),
    spatial_reblup = spatial(method = "reblup", mse_type = "pseudo"),
    spatial_reblupbc = spatial(method = "reblupbc", mse_type = "pseudo"),
    reblup_boot = all_sampled(method = "reblup", mse_type = "boot", B = 30),
    criteria = fh_arguments(method = "ml", B = c(0, 300)),
    arcsin_jackknife = rates(backtransformation = "naive", mse_type = "jackknife"),
    arcsin_weighted = rates(backtransformation = "naive", mse_type = "weighted_jackknife")
  ))
  for (method in c("reml", "ml")) {
    for (back in c("naive", "bc")) {
      boot <- list(method = method, backtransformation = back, mse_type = "boot", B = 100)
      grid[[paste("arcsin", method, back, sep = "_")]] <- do.call(rates, boot)
      grid[[paste("logit", method, back, sep = "_")]] <- do.call(ginis, boot)
    }
  }
  for (type in outer(c("spatialparboot", "spatialnonparboot"), c("", "bc"), paste0)) {
    grid[[type]] <- spatial(mse_type = type, B = 100)
  }
  grid
}

# Areas on a ring, each the neighbour of the next, with true values in `truth`.
simulate_areas <- function(count, sd = 1, correlation = 0, unsampled = 0) {
  ring <- outer(seq_len(count), seq_len(count), function(i, j) abs(i - j) %in% c(1, count - 1)) / 2
  data <- data.frame(x = stats::rnorm(count), psi = stats::runif(count, 0.3, 2))
  data$truth <- 10 + data$x + solve(diag(count) - correlation * ring, stats::rnorm(count, sd = sd))
  data$y <- data$truth + stats::rnorm(count, sd = sqrt(data$psi))
  data$y[seq_len(unsampled) * 3] <- NA
  structure(data, ring = ring)
}

fit_fh_bayes <- function() {
  fh(direct_head_count ~ assets, "var_head_count", example_districts, "district",
    method = "hb", transformation = "arcsin", eff_smpsize = "n_eff", population = "households",
    MSE = TRUE
  )
}

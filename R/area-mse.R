spatial_bootstraps <- c(
  spatialparboot = "naive parametric bootstrap",
  spatialparbootbc = "bias corrected parametric bootstrap",
  spatialnonparboot = "naive non-parametric bootstrap",
  spatialnonparbootbc = "bias corrected non-parametric bootstrap"
)

# The values of `mse_type` for each family of area_estimator().
mse_types <- list(
  plain = c("analytical", "jackknife", "weighted_jackknife", "boot"),
  spatial = c("analytical", names(spatial_bootstraps), "boot"),
  robust = c("pseudo", "boot"),
  me = "jackknife",
  time = c("analytical", "boot")
)

# The estimates on the data's scale.
area_estimates <- function(areas, estimator, fit, scale) {
  variance <- switch(scale$backtransformation %||% "naive",
    naive = 0,
    bc_crude = analytical_area_mse(areas, estimator, fit),
    fit$conditional_variance
  )
  back_transform(scale$transformation, fit$prediction, variance)
}

# The `errors` of new_area_result(). `plan` has mse_type, B, seed, level and cpus.
area_errors <- function(areas, estimator, fit, scale, estimate, plan) {
  type <- plan$mse_type
  if (type == "boot" || type %in% names(spatial_bootstraps)) {
    return(bootstrap_area_errors(areas, estimator, fit, scale, plan))
  }
  runner <- new_runner(plan$cpus, "MSE")
  from_core <- function(type) call_core(core_area_mse(areas, estimator, fit, type, runner))
  if (type == "jackknife") check_deletable(areas, estimator, fit)
  on_model_scale <- if (type != "analytical") {
    from_core(type)
  } else if (estimator$family == "spatial") {
    from_core("spatial")
  } else {
    analytical_area_mse(areas, estimator, fit)
  }
  back <- scale$backtransformation %||% "naive"
  if (back == "bc_sm" && type == "analytical") type <- "slud_maiti"
  mse <- if (type == "slud_maiti") {
    from_core(type)
  } else {
    data_scale_mse(scale, fit$prediction, on_model_scale, estimate)
  }
  c(
    list(mse = mse, method = mse_name(type, estimator)),
    area_interval(scale$transformation, fit$prediction, on_model_scale, plan$level)
  )
}

data_scale_mse <- function(scale, prediction, mse, estimate) {
  if (identical(scale$backtransformation, "bc_crude")) {
    return(estimate^2 * mse)
  }
  back_transform_mse(scale$transformation, prediction, mse, estimate)
}

bootstrap_area_errors <- function(areas, estimator, fit, scale, plan) {
  type <- plan$mse_type
  job <- list(
    B = plan$B, seed = plan$seed, transformation = scale$transformation,
    backtransformation = scale$backtransformation %||% "naive",
    pools = NULL, corrected = endsWith(type, "bc")
  )
  if (startsWith(type, "spatialnonpar")) {
    count <- length(areas$labels)
    check_dense_size(count, 2 * count, "the non-parametric spatial bootstrap")
    job$pools <- call_core(core_spatial_residuals(areas, estimator, fit))
  }
  runner <- new_runner(plan$cpus)
  mse <- call_core(core_bootstrap_areas(areas, estimator, fit, job, runner))
  report_failed_replicates(mse$successes, plan$B)
  c(
    list(mse = mse$data_scale, method = mse_name(type, estimator), successes = mse$successes),
    area_interval(
      scale$transformation, fit$prediction, mse$model_scale, plan$level,
      if (job$corrected) Inf else mse$successes
    )
  )
}

check_deletable <- function(areas, estimator, fit) {
  other_type <- if (estimator$family == "plain") "{.code mse_type = \"boot\"} is not affected."
  alone <- fit$leverage > 1 - 1e-8
  if (any(alone)) {
    stop_saekit(c(
      "The jackknife cannot leave out an area that alone determines a coefficient.",
      x = "That holds for {list_values(areas$labels[alone])}.",
      i = "Merge rare categories.",
      i = other_type
    ), "too_little_data")
  }
  # Leaving an area out overstates its own error from beta by a factor of 1 / (1 - leverage). Past
  # 3 / 4, that doubles the standard error.
  sampled <- areas$sampled
  root <- 1 / sqrt(fit$effect_variance + areas$psi)[sampled]
  leverage <- rowSums(qr.Q(qr(root * areas$x[sampled, , drop = FALSE], LAPACK = TRUE))^2)
  if (any(leverage > 0.75)) {
    warn_saekit(c(
      "The jackknife can overstate MSEs many times over, as the leverage of
       {list_values(areas$labels[sampled][leverage > 0.75])} is above 0.75.",
      i = "Check the covariates of such an area, or transform them.",
      i = other_type
    ), "leverage")
  }
}

mse_name <- function(type, estimator) {
  if (type == "analytical" && estimator$family == "spatial") type <- "spatial"
  if (type == "analytical") type <- estimator$method
  c(
    reml = "prasad-rao", ml = "datta-lahiri", amrl = "li-lahiri", ampl = "li-lahiri",
    amrl_yl = "prasad-rao", ampl_yl = "yoshimori-lahiri", spatial = "prasad-rao-Singh",
    slud_maiti = "slud-maiti", jackknife = "jackknife", weighted_jackknife = "weighted jackknife",
    pseudo = "pseudo linearization", boot = "bootstrap", spatial_bootstraps
  )[[type]]
}

# The areas of `each` imputation and the `pooled` ones, all as prepare_areas() lays them out, with
# the same rows and the same sampled areas; and each area's `missing_share`.
prepare_imputed_areas <- function(fixed, vardir, combined_data, domains, transformation,
                                  eff_smpsize, on_model_scale) {
  if (transformation == "arcsin") check_arcsin_size(eff_smpsize) else eff_smpsize <- NULL
  tables <- as_imputations(combined_data, "combined_data")
  if (length(tables) == 1) {
    check_area_data(combined_data, "combined_data")
    stop_one_imputation("combined_data", "For a complete survey, use {.fn fh}.")
  }
  reads <- map_imputations(tables, function(table) {
    read <- read_areas(fixed, vardir, table, domains, transformation, eff_smpsize)
    # Only the range is checked here. Which areas are usable depends on all the imputations.
    suppressWarnings(usable_estimates(read$areas, vardir), classes = "saekit_warning")
    read
  })
  orders <- align_imputations(lapply(reads, function(read) read$areas$labels), "combined_data")
  check_same_areas(reads, orders)
  each <- function(name) Map(function(read, order) read$areas[[name]][order], reads, orders)
  direct <- each("direct")
  scaled <- Map(to_model_scale, transformation, direct, each("vardir"), each("effective_size"))

  areas <- reads[[1]]$areas
  areas$direct <- average_over(direct)
  areas$vardir <- average_over(each("vardir"))
  areas$effective_size <- if (!is.null(eff_smpsize)) do.call(pmin, each("effective_size"))
  sampled <- usable_in_all(areas, direct, scaled, eff_smpsize %||% vardir)
  scaled <- lapply(unname(scaled), lapply, replace, !sampled, NA)
  within <- average_over(lapply(scaled, `[[`, "psi"))
  pooled <- if (on_model_scale) {
    estimates <- lapply(scaled, `[[`, "y")
    list(y = average_over(estimates), psi = within + imputation_variance(estimates))
  } else {
    lapply(pool_before_scaling(areas, imputation_variance(direct), within), replace, !sampled, NA)
  }
  within <- pooled$within %||% within

  areas$vardir <- areas$vardir + imputation_variance(direct)
  areas$data[[vardir]] <- areas$vardir
  if (is.name(reads[[1]]$fixed[[2]])) {
    areas$data[[as.character(reads[[1]]$fixed[[2]])]] <- areas$direct
  }
  areas <- c(areas, pooled[c("y", "psi")], list(sampled = sampled))
  areas <- with_area_covariates(areas, reads[[1]]$fixed, reads[[1]]$data)
  list(
    pooled = areas, missing_share = 1 - within / pooled$psi,
    each = lapply(scaled, function(one) {
      # A variance that happens to be 0 in one imputation would fix that area's effect in its fit.
      chance <- which(one$psi <= 1e-12 * within)
      one$psi[chance] <- within[chance]
      replace(areas, names(one), one)
    })
  )
}

# Warns as for one table, in which an estimate that any imputation puts on the edge lies there.
usable_in_all <- function(areas, direct, scaled, precision_column) {
  for (m in seq_along(direct)) {
    on_edge <- is.infinite(scaled[[m]]$y)
    areas$direct[on_edge] <- direct[[m]][on_edge]
  }
  usable_estimates(areas, precision_column)$sampled
}

# Rubin's rules on the data's scale, and then the delta method. The arcsine's variance `within`
# imputations does not come from `vardir`, so the variance `between` them is added to it.
pool_before_scaling <- function(areas, between, within) {
  scale <- function(variance) {
    to_model_scale(areas$transformation, areas$direct, variance, areas$effective_size)
  }
  pooled <- scale(areas$vardir + between)
  if (areas$transformation == "arcsin") {
    pooled$psi <- within + ifelse(between > 0, between / (4 * areas$direct * (1 - areas$direct)), 0)
  } else {
    within <- scale(areas$vardir)$psi
  }
  c(pooled, list(within = within))
}

# The model's covariates are fixed and complete (Runge 2023, section 2.3.2).
check_same_areas <- function(reads, orders) {
  first <- reads[[1]]
  covariates <- intersect(all.vars(first$fixed[[3]]), names(first$data))
  values <- function(column) if (is.factor(column)) as.character(column) else column
  for (m in seq_along(reads)[-1]) {
    odd <- is.na(first$areas$direct) != is.na(reads[[m]]$areas$direct[orders[[m]]])
    if (any(odd)) {
      stop_saekit(c(
        "The imputations in {.arg combined_data} must have the same sampled areas.",
        x = "Only one of imputations 1 and {m} has an estimate for
             {list_values(first$areas$labels[odd])}."
      ), "imputations")
    }
    data <- take_rows(reads[[m]]$data, orders[[m]])
    same <- vapply(covariates, function(name) {
      isTRUE(all.equal(values(first$data[[name]]), values(data[[name]]), check.attributes = FALSE))
    }, TRUE)
    if (!all(same)) {
      stop_saekit(c(
        "The covariates must be the same in every imputation.",
        x = "Imputations 1 and {m} differ in {list_values(covariates[!same])}.",
        i = "Take them from a census or register, not from the imputed survey."
      ), "imputations")
    }
  }
}

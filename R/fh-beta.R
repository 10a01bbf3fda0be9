#' Bayesian Beta model for rates and Gini coefficients
#'
#' An area-level model for figures between 0 and 1. Each direct estimate has a Beta distribution
#' around the area's true value \eqn{\theta}, and \eqn{\mathrm{logit}(\theta) = x'\beta + v} with a
#' normal area effect \eqn{v} (Fabrizi and Trivisano 2016, as given in section 5.3.3 of Runge's
#' thesis). The estimates are posterior means, and their MSEs are posterior variances. An area
#' without a direct estimate is predicted from its covariates and a new area effect.
#'
#' @section The sampling model:
#' | `type` | Variance of the direct estimate | Precision without `eff_smpsize` | With it |
#' |---|---|---|---|
#' | `"rate"` | \eqn{\theta(1 - \theta) / m} | solved from `vardir` | \eqn{m} is that size |
#' | `"gini"` | \eqn{\theta^2(1 - \theta^2) / (2m)} | solved from `vardir` | [smooth_variance()] |
#'
#' The precision \eqn{m} is solved with the direct estimate in place of \eqn{\theta}, which suits a
#' variance estimated from the same sample. Small samples give noisy variances, so give
#' `eff_smpsize` where you can. An area whose \eqn{m} is unknown or at most 1 is predicted as if
#' unsampled, with a warning. So is a Gini coefficient of exactly 0 or 1.
#'
#' The model takes the direct estimates as unbiased. The plain Gini coefficient of a small sample is
#' too low, and the intervals then miss more often than `level` says: use `gini = "bias_reduced"` in
#' [direct()]. To smooth its variances in another way, give the result of [smooth_variance()] as
#' `vardir`, and no `eff_smpsize`.
#'
#' A rate may be exactly 0 or 1, with the chance that \eqn{m} independent trials give; the Beta part
#' is shifted so that the mean stays \eqn{\theta}. Without `eff_smpsize`, such an area's \eqn{m} is
#' solved at the average rate or, if its variance is 0 or missing, taken as the lower quartile of
#' the others, with a warning.
#'
#' A Beta distribution describes a count of one or two poorly. Where samples expect fewer than about
#' two cases, the model overstates the rate by up to a third of its value. It warns if that holds
#' for most areas. [fh()] with the arcsine transformation is the alternative.
#'
#' @section Priors:
#' The area variance is half-t with 3 degrees of freedom. The coefficients are independent normals
#' around 0 once the model's columns are made uncorrelated, with a mean square of 1. So neither the
#' covariates' units nor the order of a factor's levels changes the result.
#'
#' @section Convergence:
#' `$model$convergence` has the rank-normalised split R-hat and the bulk effective sample size
#' (Vehtari et al. 2021) of each coefficient, the area variance and each sampled area. An R-hat
#' above 1.01 or an effective size below 400 gives a warning. Longer chains usually cure it. If they
#' do not, look for a category whose rates are all 0 or all 1: the data do not bound its
#' coefficient.
#'
#' @param fixed Formula: the direct estimate on the left, the covariates on the right.
#' @param vardir String: the column of sampling variances.
#' @param combined_data Data frame with a row for each area. The direct estimate is `NA` in
#'   unsampled areas.
#' @param domains String: the column that names the areas; `NULL` numbers them.
#' @param type String: `"rate"` for a proportion, or `"gini"` for a Gini coefficient.
#' @param eff_smpsize String or `NULL`: the column of effective sample sizes.
#' @param MSE Logical: whether to return posterior variances and credible intervals. They take no
#'   extra time.
#' @param chains Whole number of chains, at least 2.
#' @param burnin,samples Whole numbers: the draws that each chain discards, and then keeps.
#' @param prior_variance Number: the prior variance of the coefficients.
#' @param prior_scale Number: the scale of the area variance's prior.
#' @param seed Whole number, or `NULL` for a fresh one. R's own random seed is left alone.
#' @param level Number: the probability of the equal-tailed credible intervals.
#' @param cpus Whole number of threads. The result does not depend on it.
#' @return A [result][saekit_result] of class `saekit_fh_beta`, with the estimates in `$ind$FH`.
#'
#'   Its [model][area_model] is on the logit scale, and holds posterior means. `$model$draws` has
#'   the draws of the coefficients and the area variance, chain after chain, and `confint()` gives
#'   their quantiles. A `p.value` is twice the posterior probability of the other sign. Residuals,
#'   sampling variances and `gamma` are linear approximations, for diagnosis only.
#' @references
#' Fabrizi, E. and Trivisano, C. (2016). Small area estimation of the Gini concentration
#' coefficient. *Computational Statistics and Data Analysis* 99, 223-234.
#'
#' Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Buerkner, P.-C. (2021).
#' Rank-normalization, folding, and localization: an improved R-hat for assessing convergence of
#' MCMC. *Bayesian Analysis* 16, 667-718.
#' @seealso [fh()] with `transformation = "logit"`, the frequentist counterpart.
#' @examples
#' fit <- fh_beta(direct_gini ~ assets + urban, "var_gini", example_districts, "district",
#'   type = "gini", eff_smpsize = "n_eff"
#' )
#' head(estimators(fit, "FH", MSE = TRUE, CI = TRUE))
#' confint(fit)
#' head(fit$model$convergence)
#' @export
fh_beta <- function(fixed, vardir, combined_data, domains = NULL, type = "rate", eff_smpsize = NULL,
                    MSE = TRUE, chains = 4, burnin = 500, samples = 2000, prior_variance = 100,
                    prior_scale = 1, seed = 123, level = 0.95,
                    cpus = getOption("saekit.cpus", 2)) {
  check_flag(MSE)
  check_cpus(cpus)
  settings <- list(
    type = check_choice(type, c("rate", "gini")),
    chains = check_count(chains, min = 2, max = 100),
    burnin = check_replicates(burnin, min = 0), samples = check_replicates(samples, min = 10),
    prior_variance = check_number(prior_variance, min = 1e-6, max = 1e6),
    prior_scale = check_number(prior_scale, min = 1e-6, max = 1e6),
    seed = check_seed(seed), level = check_level(level)
  )
  warn_no_effect(level = unless_mse(MSE))
  areas <- prepare_beta_areas(fixed, vardir, combined_data, domains, type, eff_smpsize)
  posterior <- sample_beta_posterior(areas, settings, cpus)
  report_chains(posterior$convergence)
  values <- posterior$values
  if (type == "rate") report_rare_rates(values$mean, areas)

  areas <- with_area_bounds(on_logit_scale(areas, values$mean, type), c(0, 1))
  errors <- if (MSE) {
    list(
      mse = values$variance, lower = values$lower, upper = values$upper, level = level,
      method = "posterior variance", direct = direct_beta_interval(areas, type, level)
    )
  }
  new_area_result(
    "fh_beta", areas, values$mean, errors, new_beta_model(areas, posterior),
    method = paste0("MCMC (", type, ")"),
    scale = list(transformation = "logit", backtransformation = NULL), call = match.call(),
    settings = settings
  )
}

# Gives `values` (the posterior of every area), `logits` (their means), `draws` of the parameters
# and `convergence`.
sample_beta_posterior <- function(areas, settings, cpus) {
  # Sorting the areas by their data gives each the same random numbers in any row order. Covariates
  # break ties through the fitted values, which are the same however they are coded.
  rows <- which(areas$sampled)
  trend <- qr.fitted(qr(areas$x[rows, , drop = FALSE]), areas$direct[rows])
  rows <- rows[order(areas$direct[rows], signif(areas$precision[rows], 10), round(trend, 10))]
  check_dense_size(
    settings$chains * settings$samples, 3 * (length(rows) + ncol(areas$x)), "the chains' draws"
  )
  runner <- new_runner(cpus, "Sampling")
  drawn <- call_core(core_sample_beta(
    areas$direct[rows], areas$precision[rows], areas$x[rows, , drop = FALSE],
    areas$x[!areas$sampled, , drop = FALSE], settings, runner
  ))
  draws <- cbind(drawn$beta, drawn$area_variance)
  colnames(draws) <- c(colnames(areas$x), "(Area variance)")
  summarise <- function(x) {
    call_core(core_summarise_chains(x, settings$chains, settings$level, runner))
  }
  sampled <- summarise(stats::plogis(drawn$logits))[order(rows), , drop = FALSE]
  diagnostics <- rbind(summarise(draws), sampled)

  values <- matrix(0, nrow(areas$x), 4)
  colnames(values) <- c("mean", "variance", "lower", "upper")
  values[areas$sampled, ] <- sampled[, 1:4]
  values[!areas$sampled, ] <- drawn$unsampled
  list(
    values = as.data.frame(values), logits = colMeans(drawn$logits)[order(rows)], draws = draws,
    convergence = data.frame(
      quantity = c(colnames(draws), areas$labels[areas$sampled]),
      r_hat = diagnostics[, 5], effective_size = diagnostics[, 6]
    )
  )
}

report_chains <- function(convergence) {
  poor <- convergence$r_hat > 1.01 | convergence$effective_size < 400
  if (any(poor)) {
    warn_saekit(c(
      "The chains have not mixed well for {list_values(convergence$quantity[poor], 5)}.",
      x = "R-hat reaches {round(max(convergence$r_hat), 3)} (at most 1.01 is safe), and the
           effective sample size falls to {floor(min(convergence$effective_size))} (at least 400).",
      i = "Raise {.arg samples} and {.arg burnin}. {.code $model$convergence} has every figure."
    ), "convergence")
  }
}

report_rare_rates <- function(estimate, areas) {
  cases <- (areas$precision * pmin(estimate, 1 - estimate))[areas$sampled]
  if (mean(cases < 2) > 0.5) {
    warn_saekit(c(
      "In {sum(cases < 2)} of {length(cases)} areas, the sample expects fewer than two cases of the
       rarer outcome.",
      i = "The Beta model then overstates that outcome's rate, by up to a third of its value.",
      i = "Compare it with {.code fh(transformation = \"arcsin\")}, or {.fn benchmark} it."
    ), "rare_rate")
  }
}

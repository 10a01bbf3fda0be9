# The nested-error fit to emdi's example survey, with its search for lambda, beside emdi's.

source(system.file("benchmarks", "timing.R", package = "saekit"))
data("eusilcA_smp", package = "emdi")
fixed <- eqIncome ~ gender + eqsize + cash + self_empl + unempl_ben + age_ben + surv_ben +
  sick_ben + dis_ben + rent + fam_allow + house_allow + cap_inv + tax_adj
core <- asNamespace("saekit")
survey <- core$prepare_survey(fixed, eusilcA_smp, "district")
copies <- matrix(survey$y, length(survey$y), 500)

print_ratios(do.call(rbind, lapply(c("box.cox", "log.shift", "dual"), function(transformation) {
  # With the survey as its census and two simulations, nearly all of emdi's time is its fit.
  peer_seconds <- cpu_time(peer <- emdi::ebp(
    fixed, eusilcA_smp, "district", eusilcA_smp, "district",
    L = 2, threshold = 1e4, transformation = transformation
  ))
  lambda <- peer$transform_param$optimal_lambda
  settings <- core$unit_settings(transformation)
  model <- core$fit_unit_model(survey, core$unit_settings(transformation, lambda = lambda))$model
  ratios <- c(nlme::fixef(model), model$variances) /
    c(nlme::fixef(peer$model), nlme::getVarCov(peer$model), peer$model$sigma^2)
  data.frame(
    transformation,
    emdi_lambda = format(lambda, digits = 7),
    lambda = format(core$fit_unit_model(survey, settings)$transform_param[[1]], digits = 7),
    largest_gap_at_emdi_lambda = format(max(abs(ratios - 1)), digits = 1),
    emdi_ms = 1000 * peer_seconds,
    refit_ms = 1000 * cpu_time(core$core_refit_unit_model(survey, settings, copies)) / ncol(copies)
  )
})))

#include <stdexcept>

#include "bridge_area.h"
#include "core/area/fay_herriot_mse.h"
#include "core/area/posterior_values.h"
#include "core/area/rao_yu_mse.h"
#include "core/area/robust_mse.h"
#include "core/area/spatial_mse.h"
#include "core/bootstrap/area_bootstrap.h"
#include "core/bootstrap/area_jackknife.h"

namespace saekit {
namespace {

// One thread and no progress bar, for a single fit.
Rcpp::List plain_runner() {
  return Rcpp::List::create(Rcpp::Named("threads") = 1, Rcpp::Named("progress") = R_NilValue);
}

AreaSampler make_sampler(const AreaProblem& problem, const AreaFit& fit, Fields areas, int seed) {
  return {*problem.model,
          problem.sample,
          fit,
          label_keys(areas["labels"]),
          static_cast<std::uint32_t>(seed),
          {}};
}

ResidualPools as_residual_pools(Fields pools) {
  return {pools.numbers("innovations"), pools.numbers("errors")};
}

FinitePopulation as_finite_population(Fields population) {
  return {population.values("fraction"), population.values("variance")};
}

dense::Vector second_order_mse(const AreaProblem& problem, const AreaSample& sample,
                               const AreaFit& fit,
                               std::optional<double> uncertainty = std::nullopt) {
  if (const auto* over_time = dynamic_cast<const RaoYu*>(problem.model.get())) {
    return rao_yu_mse(*over_time, sample, fit);
  }
  return analytical_mse(problem.as<FayHerriot>(), sample, fit,
                        uncertainty ? *uncertainty : variance_of_area_variance(sample, fit));
}

BackVariance back_variance(const AreaProblem& problem, const std::string& backtransformation) {
  if (backtransformation == "bc_crude") {
    return [&problem](const AreaSample& sample, const AreaFit& fit) {
      return second_order_mse(problem, sample, fit);
    };
  }
  const double share = backtransformation == "naive" ? 0 : 1;
  return [share](const AreaSample& /*sample*/, const AreaFit& fit) {
    return dense::scaled(fit.conditional_variance, share);
  };
}

}  // namespace
}  // namespace saekit

// [[Rcpp::export(rng = false)]]
Rcpp::List core_fit_areas(SEXP areas, SEXP estimator, bool with_mse) {
  namespace dense = saekit::dense;
  using Rcpp::Named;
  saekit::AreaProblem problem(areas, estimator, saekit::plain_runner());
  saekit::AreaFit fit = problem.model->fit(problem.sample);
  if (saekit::Fields(estimator).text("family") == "plain") {
    fit.log_likelihood = saekit::independent_log_likelihood(problem.sample, fit);
  }
  const dense::Matrix& basis = problem.design.to_original;
  const dense::Matrix vcov =
      dense::times(basis, dense::times(fit.beta_covariance, dense::transposed(basis)));
  const Rcpp::RObject beta_vcov(saekit::wrap_matrix(vcov));
  const Rcpp::RObject basis_vcov(saekit::wrap_matrix(fit.beta_covariance));
  const dense::Vector residuals = problem.design.residuals(problem.sample);
  Rcpp::RObject mse;
  if (with_mse) mse = saekit::copy_to_r(saekit::second_order_mse(problem, problem.sample, fit));
  return Rcpp::List::create(
      Named("beta") = dense::times(basis, fit.beta), Named("beta_vcov") = beta_vcov,
      Named("basis_vcov") = basis_vcov, Named("area_variance") = fit.area_variance,
      Named("correlation") = fit.correlation, Named("passing_share") = fit.passing_share,
      Named("correlation_limit") = problem.neighbours ? problem.neighbours->correlation_limit() : 1,
      Named("log_likelihood") = fit.log_likelihood, Named("converged") = fit.converged,
      Named("synthetic") = fit.synthetic, Named("effect_variance") = fit.effect_variance,
      Named("prediction") = fit.prediction,
      Named("conditional_variance") = fit.conditional_variance,
      Named("leverage") = problem.design.leverage,
      Named("ols_squares") = dense::dot(residuals, residuals), Named("analytical_mse") = mse);
}

// `uncertainty` is the variance of the estimated area variance, or NULL for the asymptotic one.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_analytical_area_mse(SEXP areas, SEXP estimator, SEXP fitted,
                                             SEXP uncertainty) {
  saekit::AreaProblem problem(areas, estimator, saekit::plain_runner());
  const saekit::AreaFit fit = saekit::as_area_fit(fitted);
  if (Rf_isNull(uncertainty)) return saekit::second_order_mse(problem, problem.sample, fit);
  return saekit::second_order_mse(problem, problem.sample, fit, Rf_asReal(uncertainty));
}

// For each row of a panel, the MSE of its change since the period numbered `base`.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_change_mse(SEXP areas, SEXP estimator, SEXP fitted, int base) {
  saekit::AreaProblem problem(areas, estimator, saekit::plain_runner());
  return saekit::rao_yu_mse(problem.as<saekit::RaoYu>(), problem.sample,
                            saekit::as_area_fit(fitted), base - 1);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_panel_loadings(SEXP areas, SEXP estimator, SEXP fitted) {
  saekit::AreaProblem problem(areas, estimator, saekit::plain_runner());
  return saekit::wrap_matrix(saekit::beta_loadings(problem.as<saekit::RaoYu>(), problem.sample,
                                                   saekit::as_area_fit(fitted)));
}

// The other MSEs that need no random numbers.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_area_mse(SEXP areas, SEXP estimator, SEXP fitted, const std::string& type,
                                  const Rcpp::List& runner) {
  saekit::AreaProblem problem(areas, estimator, runner);
  const saekit::AreaSample& sample = problem.sample;
  const saekit::AreaFit fit = saekit::as_area_fit(fitted);
  saekit::Executor& executor = problem.executor;
  if (type == "spatial") {
    return saekit::spatial_mse(problem.as<saekit::SpatialModel>(), sample, fit, executor);
  }
  if (type == "pseudo") {
    return saekit::pseudo_linear_mse(problem.as<saekit::RobustModel>(), sample, fit, executor);
  }
  if (type == "jackknife") return saekit::jackknife_mse(*problem.model, sample, fit, executor);
  const auto& plain = problem.as<saekit::FayHerriot>();
  if (type == "slud_maiti") return saekit::slud_maiti_mse(plain, sample, fit);
  if (type != "weighted_jackknife") throw std::invalid_argument("Unknown MSE: " + type);
  return saekit::weighted_jackknife_mse(plain, sample, fit, executor);
}

// The posterior of each area under "hb". With a `level` of 0, only the estimates.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_area_posterior(SEXP areas, SEXP estimator, SEXP population, double level,
                               const Rcpp::List& runner) {
  using Rcpp::Named;
  saekit::AreaProblem problem(areas, estimator, runner);
  const saekit::PosteriorValues values = saekit::posterior_values(
      problem.as<saekit::HierarchicalBayes>(), problem.sample,
      saekit::as_finite_population(population),
      saekit::area_scale(saekit::Fields(areas).text("transformation")), level, problem.executor);
  return Rcpp::List::create(Named("estimate") = values.estimate, Named("mse") = values.mse,
                            Named("lower") = values.lower, Named("upper") = values.upper,
                            Named("direct_weight") = values.direct_weight);
}

// The standardised residuals that the non-parametric spatial bootstrap resamples.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_spatial_residuals(SEXP areas, SEXP estimator, SEXP fitted) {
  saekit::AreaProblem problem(areas, estimator, saekit::plain_runner());
  const saekit::ResidualPools pools = saekit::spatial_residuals(
      problem.as<saekit::SpatialModel>(), problem.sample, saekit::as_area_fit(fitted));
  return Rcpp::List::create(Rcpp::Named("innovations") = pools.innovations,
                            Rcpp::Named("errors") = pools.errors);
}

// `plan` has B, seed, transformation, backtransformation, and the flag corrected, and the `pools`
// of core_spatial_residuals() or NULL.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_bootstrap_areas(SEXP areas, SEXP estimator, SEXP fitted, SEXP plan,
                                const Rcpp::List& runner) {
  saekit::AreaProblem problem(areas, estimator, runner);
  const saekit::AreaFit fit = saekit::as_area_fit(fitted);
  saekit::Executor& executor = problem.executor;
  const saekit::Fields job(plan);
  saekit::AreaSampler sampler = saekit::make_sampler(problem, fit, areas, job.integer("seed"));
  if (!job.is_null("pools")) sampler.pools = saekit::as_residual_pools(job["pools"]);
  const auto count = job.get<std::uint32_t>("B");
  const saekit::BootstrapMse mse =
      job.flag("corrected")
          ? saekit::corrected_bootstrap_mse(problem.as<saekit::BlupModel>(), sampler, count,
                                            executor)
          : saekit::bootstrap_mse(sampler, saekit::area_scale(job.text("transformation")),
                                  saekit::back_variance(problem, job.text("backtransformation")),
                                  count, executor);
  return Rcpp::List::create(Rcpp::Named("model_scale") = mse.model_scale,
                            Rcpp::Named("data_scale") = mse.data_scale,
                            Rcpp::Named("successes") = static_cast<int>(mse.successes));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_area_penalties(SEXP areas, SEXP estimator, SEXP fitted, int count, int seed,
                               const Rcpp::List& runner) {
  using Rcpp::Named;
  saekit::AreaProblem problem(areas, estimator, runner);
  const saekit::AreaFit fit = saekit::as_area_fit(fitted);
  saekit::Executor& executor = problem.executor;
  const saekit::BootstrapPenalties penalties =
      saekit::bootstrap_penalties(saekit::make_sampler(problem, fit, areas, seed), count, executor);
  return Rcpp::List::create(Named("c") = penalties.aic_c, Named("b1") = penalties.aic_b1,
                            Named("b2") = penalties.aic_b2, Named("symmetry") = penalties.symmetry,
                            Named("successes") = static_cast<int>(penalties.successes));
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_back_transform(const std::string& transformation, std::vector<double> mean,
                                        const std::vector<double>& variance) {
  const saekit::AreaScale scale = saekit::area_scale(transformation);
  for (std::size_t d = 0; d < mean.size(); ++d) {
    mean[d] = saekit::back_transform(scale, mean[d], variance.at(d));
  }
  return mean;
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_back_transform_mse(const std::string& transformation,
                                            const std::vector<double>& mean,
                                            std::vector<double> mse,
                                            const std::vector<double>& estimate) {
  const saekit::AreaScale scale = saekit::area_scale(transformation);
  for (std::size_t d = 0; d < mse.size(); ++d) {
    mse[d] = saekit::expected_squared_error(scale, mean.at(d), mse[d], estimate.at(d));
  }
  return mse;
}

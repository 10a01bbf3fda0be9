#include <memory>
#include <stdexcept>

#include "bridge.h"
#include "core/area/fay_herriot_mse.h"
#include "core/area/measurement_error.h"
#include "core/area/robust_mse.h"
#include "core/area/spatial_mse.h"
#include "core/bootstrap/area_bootstrap.h"
#include "core/bootstrap/area_jackknife.h"

namespace saekit {
namespace {

double number(SEXP list, const char* name) { return Rf_asReal(field(list, name)); }

std::string text(SEXP list, const char* name) { return Rcpp::as<std::string>(field(list, name)); }

dense::Vector numbers(SEXP list, const char* name) {
  const Values values = view(field(list, name));
  return {values.begin(), values.end()};
}

SEXP wrap_matrix(const dense::Matrix& matrix) {
  return Rcpp::NumericMatrix(static_cast<int>(matrix.rows()), static_cast<int>(matrix.cols()),
                             matrix.values().begin());
}

AreaSample read_sample(SEXP areas) {
  AreaSample sample{numbers(areas, "y"), numbers(areas, "psi")};
  for (std::size_t d = 0; d < sample.size(); ++d) {
    if (std::isnan(sample.direct[d] + sample.variance[d])) {
      sample.direct[d] = 0;
      sample.variance[d] = INFINITY;
    }
  }
  return sample;
}

std::unique_ptr<Neighbourhood> read_neighbours(SEXP links, std::size_t areas, Executor& executor) {
  const Values weight = view(field(links, "weight"));
  std::vector<Neighbourhood::Link> list(weight.size());
  if (!list.empty()) {
    const Rcpp::IntegerVector from(field(links, "from"));
    const Rcpp::IntegerVector to(field(links, "to"));
    for (R_xlen_t k = 0; k < from.size(); ++k) list[k] = {from[k] - 1, to[k] - 1, weight[k]};
  }
  return std::make_unique<Neighbourhood>(areas, std::move(list), executor);
}

// One thread and no progress bar, for a single fit.
Rcpp::List plain_runner() { return Rcpp::List::create(Rcpp::Named("threads") = 1); }

// The core's side of prepare_areas(), area_estimator() and new_runner().
struct AreaProblem {
  AreaProblem(SEXP areas, SEXP estimator, const Rcpp::List& runner)
      : executor(runner),
        sample(read_sample(areas)),
        design(view_matrix(field(areas, "x")), sample) {
    const std::string family = text(estimator, "family");
    const std::string method = text(estimator, "method");
    const Convergence convergence{number(estimator, "tol"),
                                  static_cast<int>(number(estimator, "maxit"))};
    if (family == "robust" || family == "spatial") {
      neighbours = read_neighbours(field(estimator, "links"), sample.size(), executor);
    }
    if (family == "robust") {
      RobustTuning tuning;
      tuning.huber = number(estimator, "k");
      if (method == "reblupbc") tuning.translation = number(estimator, "mult_constant");
      model = std::make_unique<RobustModel>(design, *neighbours, tuning, convergence);
    } else if (family == "spatial") {
      model = std::make_unique<SpatialModel>(design, *neighbours, method == "reml", convergence);
    } else if (family == "me") {
      const MatrixView errors = view_matrix(field(estimator, "errors"));
      model = std::make_unique<MeasurementErrorModel>(design, errors, convergence);
    } else {
      VarianceMethod variance(method);
      const Values interval = view(field(estimator, "interval"));
      variance.lower = interval[0];
      variance.upper = interval[1];
      model = std::make_unique<FayHerriot>(design, variance);
    }
  }

  template <typename Model>
  const Model& as() const {
    return dynamic_cast<const Model&>(*model);
  }

  RExecutor executor;
  AreaSample sample;
  AreaBasis design;
  std::unique_ptr<Neighbourhood> neighbours;
  std::unique_ptr<AreaModel> model;
};

// All of core_fit_areas()'s result that an MSE needs.
AreaFit read_fit(SEXP list) {
  AreaFit fit;
  fit.beta_covariance = dense::Matrix(view_matrix(field(list, "basis_vcov")));
  fit.area_variance = number(list, "area_variance");
  fit.correlation = number(list, "correlation");
  fit.synthetic = numbers(list, "synthetic");
  fit.effect_variance = numbers(list, "effect_variance");
  fit.prediction = numbers(list, "prediction");
  fit.conditional_variance = numbers(list, "conditional_variance");
  return fit;
}

AreaSampler make_sampler(const AreaProblem& problem, const AreaFit& fit, SEXP areas, int seed) {
  return {*problem.model,
          problem.sample,
          fit,
          label_keys(field(areas, "labels")),
          static_cast<std::uint32_t>(seed),
          {}};
}

BackVariance back_variance(const AreaProblem& problem, const std::string& backtransformation) {
  if (backtransformation == "bc_crude") {
    return [&problem](const AreaSample& sample, const AreaFit& fit) {
      return analytical_mse(problem.as<FayHerriot>(), sample, fit,
                            variance_of_area_variance(sample, fit));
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
Rcpp::List core_fit_areas(SEXP areas, SEXP estimator) {
  namespace dense = saekit::dense;
  using Rcpp::Named;
  saekit::AreaProblem problem(areas, estimator, saekit::plain_runner());
  saekit::AreaFit fit = problem.model->fit(problem.sample);
  if (saekit::text(estimator, "family") == "plain") {
    fit.log_likelihood = saekit::independent_log_likelihood(problem.sample, fit);
  }
  const dense::Matrix& basis = problem.design.to_original;
  const dense::Matrix vcov =
      dense::times(basis, dense::times(fit.beta_covariance, dense::transposed(basis)));
  const Rcpp::RObject beta_vcov(saekit::wrap_matrix(vcov));
  const Rcpp::RObject basis_vcov(saekit::wrap_matrix(fit.beta_covariance));
  return Rcpp::List::create(
      Named("beta") = dense::times(basis, fit.beta), Named("beta_vcov") = beta_vcov,
      Named("basis_vcov") = basis_vcov, Named("area_variance") = fit.area_variance,
      Named("correlation") = fit.correlation,
      Named("correlation_limit") = problem.neighbours ? problem.neighbours->correlation_limit() : 1,
      Named("log_likelihood") = fit.log_likelihood, Named("converged") = fit.converged,
      Named("synthetic") = fit.synthetic, Named("effect_variance") = fit.effect_variance,
      Named("prediction") = fit.prediction,
      Named("conditional_variance") = fit.conditional_variance,
      Named("leverage") = problem.design.leverage,
      Named("ols_residuals") = problem.design.residuals(problem.sample));
}

// `uncertainty` is the variance of the estimated area variance, or NULL for the asymptotic one.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_analytical_area_mse(SEXP areas, SEXP estimator, SEXP fitted,
                                             SEXP uncertainty) {
  saekit::AreaProblem problem(areas, estimator, saekit::plain_runner());
  const saekit::AreaFit fit = saekit::read_fit(fitted);
  return saekit::analytical_mse(problem.as<saekit::FayHerriot>(), problem.sample, fit,
                                Rf_isNull(uncertainty)
                                    ? saekit::variance_of_area_variance(problem.sample, fit)
                                    : Rf_asReal(uncertainty));
}

// The other MSEs that need no random numbers.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_area_mse(SEXP areas, SEXP estimator, SEXP fitted, const std::string& type,
                                  const Rcpp::List& runner) {
  saekit::AreaProblem problem(areas, estimator, runner);
  const saekit::AreaSample& sample = problem.sample;
  const saekit::AreaFit fit = saekit::read_fit(fitted);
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

// `plan` has B, seed, transformation, backtransformation, and the flags resample and corrected.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_bootstrap_areas(SEXP areas, SEXP estimator, SEXP fitted, SEXP plan,
                                const Rcpp::List& runner) {
  saekit::AreaProblem problem(areas, estimator, runner);
  const saekit::AreaFit fit = saekit::read_fit(fitted);
  saekit::Executor& executor = problem.executor;
  saekit::AreaSampler sampler =
      saekit::make_sampler(problem, fit, areas, static_cast<int>(saekit::number(plan, "seed")));
  if (saekit::number(plan, "resample") != 0) {
    sampler.pools =
        saekit::spatial_residuals(problem.as<saekit::SpatialModel>(), problem.sample, fit);
  }
  const auto count = static_cast<std::uint32_t>(saekit::number(plan, "B"));
  const saekit::BootstrapMse mse =
      saekit::number(plan, "corrected") != 0
          ? saekit::corrected_bootstrap_mse(problem.as<saekit::BlupModel>(), sampler, count,
                                            executor)
          : saekit::bootstrap_mse(
                sampler, saekit::area_scale(saekit::text(plan, "transformation")),
                saekit::back_variance(problem, saekit::text(plan, "backtransformation")), count,
                executor);
  return Rcpp::List::create(Rcpp::Named("model_scale") = mse.model_scale,
                            Rcpp::Named("data_scale") = mse.data_scale,
                            Rcpp::Named("successes") = static_cast<int>(mse.successes));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_area_penalties(SEXP areas, SEXP estimator, SEXP fitted, int count, int seed,
                               const Rcpp::List& runner) {
  using Rcpp::Named;
  saekit::AreaProblem problem(areas, estimator, runner);
  const saekit::AreaFit fit = saekit::read_fit(fitted);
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

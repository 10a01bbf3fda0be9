#include <limits>
#include <utility>

#include "bridge.h"
#include "core/bootstrap/direct.h"
#include "core/indicator/bias_reduced_gini.h"
#include "core/numeric/random.h"

namespace saekit {
namespace {

DirectEstimator make_estimator(SEXP survey, SEXP targets) {
  const bool bias_reduced = Rcpp::as<bool>(field(targets, "bias_reduced"));
  Indicators indicators;
  std::vector<double> when_empty;
  const double missing = std::numeric_limits<double>::quiet_NaN();
  for (const auto& name : Rcpp::as<std::vector<std::string>>(field(targets, "indicators"))) {
    indicators.push_back(name == "Gini" && bias_reduced ? make_bias_reduced_gini()
                                                        : make_indicator(name));
    when_empty.push_back(name == "Total" ? 0 : missing);
  }
  SEXP custom = field(targets, "custom");
  for (R_xlen_t k = 0; k < Rf_xlength(custom); ++k) {
    indicators.push_back(make_custom_indicator(VECTOR_ELT(custom, k)));
    when_empty.push_back(missing);
  }
  return {view(field(survey, "y")), zero_based(field(survey, "domain")),
          static_cast<std::size_t>(Rf_xlength(field(survey, "labels"))), std::move(indicators),
          std::move(when_empty)};
}

std::unique_ptr<Resampler> make_resampler(Values weights, SEXP plan) {
  const auto type = Rcpp::as<std::string>(field(plan, "type"));
  if (type == "replicate") return supplied_resampler(view_matrix(field(plan, "weights")));

  const Values sizes = view(field(plan, "stratum_sizes"));
  const Values fractions = view(field(plan, "fractions"));
  ClusterDesign design{zero_based(field(plan, "cluster")),
                       {sizes.begin(), sizes.end()},
                       {fractions.begin(), fractions.end()}};
  const auto seed = static_cast<std::uint32_t>(Rcpp::as<int>(field(plan, "seed")));
  auto resampler = type == "rao_wu" ? rao_wu_resampler(weights, std::move(design), seed)
                                    : naive_resampler(weights, std::move(design), seed);
  SEXP x = field(plan, "x");
  if (Rf_isNull(x)) return resampler;
  return calibrated_resampler(std::move(resampler), view_matrix(x), view(field(plan, "totals")));
}

}  // namespace
}  // namespace saekit

// The estimates of each domain and indicator and, with a resampling `plan`, their variances.
// `rule` is NULL, or a function(y, weights) that gives each replicate's poverty line.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_direct(SEXP survey, SEXP targets, double threshold, SEXP rule, SEXP plan,
                       const Rcpp::List& runner) {
  using saekit::field;
  const saekit::DirectEstimator estimator = saekit::make_estimator(survey, targets);
  const saekit::Values weights = saekit::view(field(survey, "weights"));
  const std::vector<double> estimates =
      estimator.estimate(saekit::each_unit_once(weights), threshold);
  if (Rf_isNull(plan)) return Rcpp::List::create(Rcpp::Named("estimate") = estimates);

  saekit::ThresholdRule line;
  if (!Rf_isNull(rule)) {
    line = [function = Rcpp::Function(rule)](const saekit::Population& units) {
      return Rcpp::as<double>(
          function(saekit::copy_to_r(units.values()), saekit::copy_to_r(units.weights())));
    };
  }
  const saekit::VarianceFormula formula{Rcpp::as<std::uint32_t>(field(plan, "B")),
                                        saekit::view(field(plan, "coefficients")),
                                        Rcpp::as<bool>(field(plan, "around_estimate"))};
  saekit::RExecutor executor(runner);
  const saekit::DirectVariances result =
      saekit::direct_variances(estimator, estimates, threshold, line,
                               *saekit::make_resampler(weights, plan), formula, executor);
  return Rcpp::List::create(
      Rcpp::Named("estimate") = estimates, Rcpp::Named("variance") = result.variances,
      Rcpp::Named("usable") = result.usable, Rcpp::Named("drawn") = static_cast<int>(result.drawn));
}

// The uniform draws that replace outliers in a Pareto tail.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_tail_uniforms(int count, int seed) {
  saekit::Stream stream(static_cast<std::uint32_t>(seed), "pareto tail", 0, 0);
  Rcpp::NumericVector draws(count);
  for (double& draw : draws) draw = stream.uniform();
  return draws;
}

#include <algorithm>
#include <limits>
#include <utility>

#include "bridge_targets.h"
#include "core/bootstrap/direct.h"
#include "core/indicator/bias_reduced_gini.h"
#include "core/numeric/random.h"

namespace saekit {
namespace {

DirectEstimator as_direct_estimator(Fields survey, Fields targets) {
  Targets wanted = as_line_targets(targets, targets["custom"], [&](const std::string& name) {
    return name == "Gini" && targets.flag("bias_reduced") ? make_bias_reduced_gini()
                                                          : make_indicator(name);
  });
  std::vector<double> when_empty(wanted.all.size(), std::numeric_limits<double>::quiet_NaN());
  const auto measures = targets.get<std::vector<std::string>>("measures");
  for (std::size_t k = 0; k < measures.size(); ++k) {
    if (measures[k] == "Total" || measures[k] == "Poor") when_empty[k] = 0;
  }
  return {survey.values("y"), zero_based(survey["domain"]),
          static_cast<std::size_t>(Rf_xlength(survey["labels"])), std::move(wanted),
          std::move(when_empty)};
}

ClusterDesign as_cluster_design(Fields design) {
  const Values sizes = design.values("stratum_sizes");
  return {zero_based(design["cluster"]), {sizes.begin(), sizes.end()}, design.numbers("fractions")};
}

std::unique_ptr<Resampler> as_uncalibrated_resampler(Fields plan, Values weights) {
  if (plan.is_null("design")) return supplied_resampler(plan.matrix("weights"));
  const auto make = plan.text("type") == "rao_wu" ? rao_wu_resampler : naive_resampler;
  return make(weights, as_cluster_design(plan["design"]),
              static_cast<std::uint32_t>(plan.integer("seed")));
}

std::unique_ptr<Resampler> as_resampler(Fields plan, Values weights) {
  auto resampler = as_uncalibrated_resampler(plan, weights);
  if (plan.is_null("calibration")) return resampler;
  const Fields calibration = plan["calibration"];
  return calibrated_resampler(std::move(resampler), calibration.matrix("x"),
                              calibration.values("totals"));
}

VarianceFormula as_variance_formula(Fields plan) {
  return {plan.get<std::uint32_t>("B"), plan.values("coefficients"), plan.flag("around_estimate")};
}

}  // namespace
}  // namespace saekit

// The estimates of each domain and indicator and, with a resampling `plan`, their variances.
// `rule` is NULL, or a function(y, weights) that gives each replicate's poverty line.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_direct(SEXP survey, SEXP targets, SEXP rule, SEXP plan, const Rcpp::List& runner) {
  const saekit::DirectEstimator estimator = saekit::as_direct_estimator(survey, targets);
  const saekit::Values weights = saekit::Fields(survey).values("weights");
  const std::vector<double> estimates = estimator.estimate(saekit::each_unit_once(weights));
  if (Rf_isNull(plan)) return Rcpp::List::create(Rcpp::Named("estimate") = estimates);

  saekit::ThresholdRule line;
  if (!Rf_isNull(rule)) {
    line = [function = Rcpp::Function(rule)](const saekit::Population& units) {
      return Rcpp::as<double>(
          function(saekit::copy_to_r(units.values()), saekit::copy_to_r(units.weights())));
    };
  }
  saekit::RExecutor executor(runner);
  const saekit::DirectVariances result =
      saekit::direct_variances(estimator, estimates, line, *saekit::as_resampler(plan, weights),
                               saekit::as_variance_formula(plan), executor);
  return Rcpp::List::create(
      Rcpp::Named("estimate") = estimates, Rcpp::Named("variance") = result.variances,
      Rcpp::Named("usable") = result.usable, Rcpp::Named("lowest") = result.lowest,
      Rcpp::Named("highest") = result.highest,
      Rcpp::Named("drawn") = static_cast<int>(result.drawn));
}

// rao_wu_changes() as a matrix of clusters by `replicates`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_rao_wu_changes(const std::vector<int>& stratum_sizes, int key,
                                        const std::vector<int>& replicates, int seed) {
  const std::vector<std::size_t> sizes(stratum_sizes.begin(), stratum_sizes.end());
  int clusters = 0;
  for (const int size : stratum_sizes) clusters += size;
  Rcpp::NumericMatrix changes(clusters, static_cast<int>(replicates.size()));
  double* column = changes.begin();
  for (const int replicate : replicates) {
    const std::vector<double> drawn = saekit::rao_wu_changes(
        sizes, static_cast<std::uint32_t>(seed), static_cast<std::uint64_t>(key),
        static_cast<std::uint32_t>(replicate));
    column = std::copy(drawn.begin(), drawn.end(), column);
  }
  return changes;
}

// The uniform draws that replace outliers in a Pareto tail.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_tail_uniforms(int count, int seed) {
  saekit::Stream stream(static_cast<std::uint32_t>(seed), "pareto tail", 0, 0);
  Rcpp::NumericVector draws(count);
  for (double& draw : draws) draw = stream.uniform();
  return draws;
}

#include "core/bootstrap/direct.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/bootstrap/driver.h"

namespace saekit {
namespace {

// The units of a replicate, each as often as it was drawn.
struct DrawnUnits {
  std::vector<double> y;
  std::vector<double> weights;
  std::vector<double> lines;

  void add(Values all, Values own_lines, const Resample& sample, std::size_t unit) {
    for (std::size_t k = 0; k < sample.counts[unit]; ++k) {
      y.push_back(all[unit]);
      weights.push_back(sample.weights[unit]);
      if (!own_lines.empty()) lines.push_back(own_lines[unit]);
    }
  }
};

// `values` are finite. A spread of the size of rounding error is 0, which models must tell from a
// very precise estimate.
double replicate_variance(Values values, Values coefficients, double estimate,
                          bool around_estimate) {
  double sum = 0;
  for (const double value : values) sum += value;
  const auto count = static_cast<double>(values.size());
  const double centre = around_estimate ? estimate : sum / count;
  double variance = 0;
  for (std::size_t b = 0; b < values.size(); ++b) {
    const double coefficient = coefficients.empty() ? 1 / (count - 1) : coefficients[b];
    variance += coefficient * (values[b] - centre) * (values[b] - centre);
  }
  return std::sqrt(variance) <= 1e-12 * std::abs(centre) ? 0 : variance;
}

}  // namespace

DirectEstimator::DirectEstimator(Values y, const std::vector<std::size_t>& domain,
                                 std::size_t domains, Targets targets,
                                 std::vector<double> when_empty)
    : y_(y), members_(domains), targets_(std::move(targets)), when_empty_(std::move(when_empty)) {
  for (std::size_t i = 0; i < domain.size(); ++i) members_[domain[i]].push_back(i);
}

std::vector<double> DirectEstimator::estimate(const Resample& sample,
                                              const ThresholdRule& rule) const {
  const std::vector<double> lines = rule ? std::vector{threshold(sample, rule)} : targets_.lines;
  const std::size_t domains = members_.size();
  std::vector<double> estimates(domains * targets_.all.size());
  DrawnUnits units;
  for (std::size_t d = 0; d < domains; ++d) {
    units.y.clear();
    units.weights.clear();
    units.lines.clear();
    for (const std::size_t unit : members_[d]) units.add(y_, targets_.survey_lines, sample, unit);
    const Population ranked = Population(units.y, units.weights).with_lines(units.lines);
    for (const Selected& selected : targets_.all) {
      // Negative replicate weights can leave a sum, but no distribution to rank.
      const bool defined = selected.indicator->kind() == Indicator::Kind::kAdditive
                               ? !units.y.empty()
                               : ranked.total_weight() > 0;
      estimates[selected.place * domains + d] =
          defined ? selected.indicator->evaluate(ranked, selected.threshold(lines))
                  : when_empty_[selected.place];
    }
  }
  return estimates;
}

double DirectEstimator::threshold(const Resample& sample, const ThresholdRule& rule) const {
  DrawnUnits units;
  for (std::size_t unit = 0; unit < y_.size(); ++unit) units.add(y_, {}, sample, unit);
  if (units.y.empty()) return std::numeric_limits<double>::quiet_NaN();
  return rule(Population(units.y, units.weights));
}

DirectVariances direct_variances(const DirectEstimator& estimator, Values estimates,
                                 const ThresholdRule& rule, const Resampler& resampler,
                                 const VarianceFormula& formula, Executor& executor) {
  std::vector<std::vector<double>> replicates(formula.replicates);
  const auto drawn = run_replicates(executor, formula.replicates, [&](std::uint32_t b) {
    replicates[b - 1] = estimator.estimate(resampler.draw(b), rule);
  });

  DirectVariances result{
      std::vector<double>(estimates.size(), std::numeric_limits<double>::quiet_NaN()),
      std::vector<int>(estimates.size()),
      {estimates.begin(), estimates.end()},
      {estimates.begin(), estimates.end()},
      drawn.size()};
  std::vector<double> values;
  std::vector<double> coefficients;
  for (std::size_t i = 0; i < estimates.size(); ++i) {
    if (i % 1024 == 0) executor.poll();
    values.clear();
    coefficients.clear();
    for (const std::uint32_t b : drawn) {
      if (!std::isfinite(replicates[b - 1][i])) continue;
      values.push_back(replicates[b - 1][i]);
      result.lowest[i] = std::min(result.lowest[i], values.back());
      result.highest[i] = std::max(result.highest[i], values.back());
      if (!formula.coefficients.empty()) coefficients.push_back(formula.coefficients[b - 1]);
    }
    result.usable[i] = static_cast<int>(values.size());
    if (values.size() > 1 && std::isfinite(estimates[i])) {
      result.variances[i] =
          replicate_variance(values, coefficients, estimates[i], formula.around_estimate);
    }
  }
  return result;
}

}  // namespace saekit

#include "core/predict/aggregate_mean.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/numeric/kernel_density.h"
#include "core/numeric/kernels.h"
#include "core/numeric/linear.h"

namespace saekit {
namespace {

// Divides by the standard deviation with n - 1, as the authors' software does. `weights` have the
// mean 1. Values that differ only by rounding become 0, and the result is then false.
bool standardise(Span<double> values, Values weights) {
  const auto n = static_cast<double>(values.size());
  const double mean = kernels().dot(values.data(), weights.data(), values.size()) / n;
  double squares = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] -= mean;
    squares += weights[i] * values[i] * values[i];
  }
  const double degrees = n - kernels().dot(weights.data(), weights.data(), weights.size()) / n;
  const bool varies = degrees > 0 && squares > 1e-22 * n * mean * mean;
  const double factor = varies ? std::sqrt(degrees / squares) : 0;
  for (double& value : values) value *= factor;
  return varies;
}

bool is_linear(const UnitModel& model) { return model.transform.name == "no"; }

}  // namespace

AggregateMean::AggregateMean(const AreaSamples& survey, const CensusMoments& census,
                             AggregateMethod method)
    : survey_(survey), census_(census), method_(method) {}

std::vector<double> AggregateMean::density_logs(const UnitModel& model, Values fitted) const {
  std::vector<double> pool;
  std::vector<double> weights;
  std::vector<std::optional<KernelDensity>> own(survey_.rows.size());
  bool any_varies = false;
  for (std::size_t d = 0; d < own.size(); ++d) {
    const std::size_t first = pool.size();
    for (const std::size_t i : survey_.rows[d]) {
      if (survey_.weights[i] == 0) continue;
      pool.push_back(fitted[i]);
      weights.push_back(survey_.weights[i]);
    }
    const std::size_t count = pool.size() - first;
    const Span<double> scores = Span<double>(pool).slice(first, count);
    const bool varies = standardise(scores, Values(weights).slice(first, count));
    if (varies && count >= method_.min_sample) {
      own[d].emplace(scores, Values(weights).slice(first, count));
    }
    if (!varies && method_.rescaled) {
      // Its zeros would give the pool a false peak, and rescaling would then stretch the tails.
      pool.resize(first);
      weights.resize(first);
    }
    any_varies = any_varies || varies;
  }
  std::optional<KernelDensity> pooled;
  if (any_varies) pooled.emplace(pool, weights);
  std::vector<double> logs(census_.sizes.size());
  for (std::size_t area = 0; area < logs.size(); ++area) {
    const int d = census_.survey_area[area];
    const auto& density = d >= 0 && own[d] ? own[d] : pooled;
    const double variance = census_.variance(model.beta, area);
    // A survey that varies within no area shows no shape, so the normal one stands in.
    double excess = 0.5 * variance;
    if (density) {
      excess =
          density->log_mean_exp(std::sqrt(variance / (method_.rescaled ? density->variance() : 1)));
    }
    logs[area] = census_.mean(model.beta, area) + excess;
  }
  return logs;
}

void AggregateMean::estimate(const UnitModel& model, Values y, Values census_logs,
                             Span<double> means) const {
  const auto effect = [&](int d) { return d < 0 ? 0 : model.effects.location.means[d]; };
  if (is_linear(model)) {
    // The second line of equation (3).
    for (std::size_t area = 0; area < means.size(); ++area) {
      means[area] = census_.mean(model.beta, area) + effect(census_.survey_area[area]);
    }
    make_transformation(model.transform)->inverse(means, means);
    return;
  }
  const std::vector<double> fitted = linear_predictor(survey_.x, model.beta);
  std::vector<double> logs(census_logs.begin(), census_logs.end());
  if (method_.synthetic == Synthetic::kDensity) logs = density_logs(model, fitted);
  // The predicted mean of each area's unobserved units, on the model's scale.
  for (std::size_t area = 0; area < means.size(); ++area) {
    const int d = census_.survey_area[area];
    double centre =
        method_.synthetic == Synthetic::kMean ? census_.mean(model.beta, area) : logs[area];
    if (method_.synthetic == Synthetic::kCensus && d >= 0) {
      std::vector<double> sample;
      for (const std::size_t i : survey_.rows[d]) sample.push_back(fitted[i]);
      centre = log_mean_of_rest(centre, census_.sizes[area], sample);
    }
    const double variance =
        d < 0 ? model.effects.location.variance : model.effects.location.variances[d];
    means[area] =
        centre + effect(d) + (method_.corrected ? 0.5 * (variance + model.errors.variance) : 0);
  }
  make_transformation(model.transform)->inverse(means, means);
  if (method_.synthetic == Synthetic::kDensity) return;
  for (std::size_t area = 0; area < means.size(); ++area) {
    const int d = census_.survey_area[area];
    if (d < 0) continue;
    double excess = 0;
    for (const std::size_t i : survey_.rows[d]) excess += y[i] - means[area];
    means[area] +=
        excess / std::max(census_.sizes[area], static_cast<double>(survey_.rows[d].size()));
  }
}

double log_mean_of_rest(double log_mean, double size, Values sample) {
  const double count = size - static_cast<double>(sample.size());
  double rest = size;
  for (const double eta : sample) rest -= std::exp(eta - log_mean);
  // Nothing is left only if the sampled units are the whole area, or are not in the census.
  return rest > 0 && count > 0 ? log_mean + std::log(rest / count) : log_mean;
}

double log_mean_exp(MatrixView x, std::size_t first, std::size_t count, Values beta) {
  std::vector<double> terms = linear_predictor(x, beta, first, count);
  const double largest = *std::max_element(terms.begin(), terms.end());
  kernels().affine(terms.data(), 1, -largest, terms.data(), count);
  kernels().exp(terms.data(), terms.data(), count);
  return largest + std::log(kernels().sum(terms.data(), count) / static_cast<double>(count));
}

}  // namespace saekit

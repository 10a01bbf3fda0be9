#include "core/unit/area_pooling.h"

#include <cmath>
#include <utility>

#include "core/numeric/kernels.h"

namespace saekit {
namespace {

constexpr std::size_t kPlausibleValues = 41;

// Takes the median of the plausible variances, and returns the common part.
double settle(const Pooling& pooling, AreaTerm& term) {
  term.variance = term.plausible[kPlausibleValues / 2];
  Pooling::Shrunk shrunk = pooling.shrink(term.variance);
  term.means = std::move(shrunk.means);
  term.variances = std::move(shrunk.variances);
  return shrunk.common;
}

}  // namespace

double pool_locations(const Measured& measured, double between, AreaTerm& location) {
  const Pooling pooling(measured, between);
  location.plausible = pooling.quantiles(kPlausibleValues);
  return settle(pooling, location);
}

AreaTerm pool_spreads(const Measured& log_spreads) {
  const std::vector<double> zeros(log_spreads.values.size());
  AreaTerm spread{0, zeros, zeros, {}};
  if (!log_spreads.can_pool()) return spread;
  const Pooling pooling(log_spreads);
  spread.plausible = pooling.quantiles(kPlausibleValues);
  for (double& variance : spread.plausible) variance *= weight_of_evidence(pooling.evidence(), 1);
  settle(pooling, spread);
  return spread;
}

RelativeNoise relative_noise(const AreaShares& survey, const AreaTerm& log_spread) {
  RelativeNoise noise;
  for (const double mean : log_spread.means) noise.factors.push_back(std::exp(2 * mean));
  for (std::size_t i = 0; i < survey.area.size(); ++i) {
    noise.mean_square += survey.weights[i] * noise.factors[survey.area[i]];
  }
  for (double& factor : noise.factors) factor /= noise.mean_square;
  return noise;
}

}  // namespace saekit

#include "core/area/posterior_values.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/numeric/normal.h"
#include "core/numeric/search.h"

namespace saekit {
namespace {

struct Component {
  double weight;
  double mean;
  double variance;
};

using Mixture = std::vector<Component>;

template <typename Function>
double average(const Mixture& mixture, const Function& function) {
  double sum = 0;
  for (const Component& part : mixture) sum += part.weight * function(part.mean, part.variance);
  return sum;
}

double square(double value) { return value * value; }

Component moments(const Mixture& mixture) {
  const double centre = average(mixture, [](double mean, double /*variance*/) { return mean; });
  return {1, centre, average(mixture, [centre](double mean, double variance) {
            return variance + square(mean - centre);
          })};
}

// The point with probability `tail` below it (side -1) or above it (side 1). Cantelli's inequality
// brackets it.
double quantile(const Mixture& mixture, double tail, int side) {
  const Component whole = moments(mixture);
  const double centre = whole.mean;
  const double sd = std::sqrt(whole.variance);
  const double target = normal_quantile(tail);
  const auto excess = [&](double z) {
    const double beyond = average(mixture, [&](double mean, double variance) {
      return normal_cdf((side * (mean - centre) - z * sd) / std::sqrt(variance));
    });
    return normal_quantile(std::clamp(beyond, 1e-300, 1 - 1e-15)) - target;
  };
  return centre + side * sd * find_root(excess, -1, 1 / std::sqrt(tail), 1e-9);
}

// The sampling variance bounds every component's. Without such a bound the posterior has tails like
// Student's, whose exponential has no moments, so the normal of its mean and variance stands in.
Mixture with_moments(const Mixture& mixture, AreaScale scale, double sampling_variance) {
  return scale == AreaScale::kLog && sampling_variance > 1 ? Mixture{moments(mixture)} : mixture;
}

}  // namespace

PosteriorValues posterior_values(const HierarchicalBayes& model, const AreaSample& sample,
                                 const FinitePopulation& population, AreaScale scale, double level,
                                 Executor& executor) {
  const std::vector<VarianceNode> nodes = model.posterior(sample);
  const dense::Vector zeros(sample.size());
  PosteriorValues values{zeros, zeros, zeros, zeros, zeros};
  const auto summarise = [&](std::size_t d) {
    const double fraction = population.fraction[d];
    Mixture mixture;
    for (const VarianceNode& node : nodes) {
      const ConditionalValue value = model.conditional(sample, node, d);
      mixture.push_back(
          {node.weight, value.mean + fraction * (sample.direct[d] - value.mean), value.variance});
      values.direct_weight[d] += node.weight * (fraction + (1 - fraction) * value.shrinkage);
    }
    // The other units' errors average 0 on the data's scale, so they leave the estimate alone.
    const double estimate = average(
        with_moments(mixture, scale, sample.variance[d]),
        [scale](double mean, double variance) { return back_transform(scale, mean, variance); });
    values.estimate[d] = estimate;
    if (level == 0) return;
    for (Component& part : mixture) part.variance += population.variance[d];
    values.mse[d] = average(with_moments(mixture, scale, sample.variance[d]),
                            [=](double mean, double variance) {
                              return expected_squared_error(scale, mean, variance, estimate);
                            });
    values.lower[d] = back_transform(scale, quantile(mixture, (1 - level) / 2, -1), 0);
    values.upper[d] = back_transform(scale, quantile(mixture, (1 - level) / 2, 1), 0);
  };
  constexpr std::size_t block = 128;
  executor.run((sample.size() + block - 1) / block, [&](std::size_t task) {
    const std::size_t end = std::min((task + 1) * block, sample.size());
    for (std::size_t d = task * block; d < end; ++d) summarise(d);
  });
  return values;
}

}  // namespace saekit

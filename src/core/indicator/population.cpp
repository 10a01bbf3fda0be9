#include "core/indicator/population.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/kernels.h"

namespace saekit {

Population::Population(Values values, Values weights, Weights kind)
    : values_(values),
      weights_(weights),
      kind_(kind),
      total_weight_(weights.empty() ? static_cast<double>(values.size())
                                    : kernels().sum(weights.data(), weights.size())) {}

double Population::total() const {
  return weights_.empty() ? kernels().sum(values_.data(), size())
                          : kernels().dot(values_.data(), weights_.data(), size());
}

Population::Place Population::locate(double target) const {
  if (weights_.empty()) {
    const double count = std::clamp(std::ceil(target), 1.0, total_weight_);
    return {static_cast<std::size_t>(count) - 1, count};
  }
  // Whole blocks first: their sums vectorise, and a running sum does not.
  constexpr std::size_t kBlock = 64;
  std::size_t i = 0;
  double through = 0;
  for (; i + kBlock < size(); i += kBlock) {
    const double block = kernels().sum(weights_.data() + i, kBlock);
    if (through + block >= target) break;
    through += block;
  }
  through += weights_[i];
  while (through < target && i + 1 < size()) through += weights_[++i];
  return {i, through};
}

double Population::step_quantile(double p) const {
  // Rounding in a sum of weights must not decide whether it meets the share.
  const double slack = 1e-12 * total_weight_;
  const double target = p * total_weight_;
  const Place place = locate(std::max(target - slack, slack));
  if (place.through > target + slack || p >= 1) return values_[place.index];
  return (values_[place.index] + values_[locate(place.through + slack).index]) / 2;
}

double Population::quantile(double p) const {
  if (!weights_.empty() && kind_ == Weights::kSurvey) return step_quantile(p);
  const double rank = 1 + (total_weight_ - 1) * p;
  const double whole = std::floor(rank);
  const Place place = locate(whole);
  const double below = values_[place.index];
  if (place.through > whole || rank == whole || place.index + 1 == size()) return below;
  return below + (rank - whole) * (values_[place.index + 1] - below);
}

}  // namespace saekit

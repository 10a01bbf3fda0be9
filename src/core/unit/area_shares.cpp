#include "core/unit/area_shares.h"

#include "core/numeric/kernels.h"

namespace saekit {

AreaShares::AreaShares(const SurveyDesign& design, Values given)
    : area(design.area.begin(), design.area.end()),
      weights(given.begin(), given.end()),
      shares(area.size()),
      sizes(design.areas) {
  weights.resize(area.size(), 1);
  const double total = kernels().sum(weights.data(), weights.size());
  std::vector<double> sums(design.areas);
  for (std::size_t i = 0; i < area.size(); ++i) sums[area[i]] += weights[i];
  for (std::size_t i = 0; i < area.size(); ++i) {
    if (weights[i] > 0) shares[i] = weights[i] / sums[area[i]];
    sizes[area[i]] += shares[i] * shares[i];
    weights[i] /= total;
  }
  for (double& size : sizes) size = size > 0 ? 1 / size : 0;
}

std::vector<double> AreaShares::means(Values values) const {
  std::vector<double> result(sizes.size());
  for (std::size_t i = 0; i < area.size(); ++i) result[area[i]] += shares[i] * values[i];
  return result;
}

}  // namespace saekit

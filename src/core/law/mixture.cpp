#include "core/law/mixture.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/error.h"
#include "core/numeric/kernels.h"

namespace saekit {
namespace {

// Above this many steps from the lowest mean to the highest, gaps are looked for.
constexpr double kDenseSteps = 8192;
// More nodes than this mean that the SD is negligible beside the spread of the means.
constexpr double kMostNodes = 1 << 22;

double nodes_needed(Values sorted, double step, double gap_steps) {
  double count = gap_steps;
  for (std::size_t i = 1; i < sorted.size(); ++i) {
    count += std::min((sorted[i] - sorted[i - 1]) / step, gap_steps);
  }
  return count;
}

}  // namespace

void Mixture::clear() {
  nodes.clear();
  masses.clear();
  runs_.clear();
}

double Mixture::add(Values means, Values weights, const Stencil& stencil) {
  double low = means[0];
  double high = low;
  kernels().extend_range(means.data(), means.size(), &low, &high);
  if (!std::isfinite(high - low + stencil.step))
    throw FitError("The model's predictions are not finite.");
  // A step below the means' own rounding would put nodes on top of each other.
  double step = std::max({stencil.step, 1e-14 * std::max(high, -low), 1e-300});
  if (high - low <= kDenseSteps * step) {
    add_cluster(means, weights, low, high, step, stencil);
    return step;
  }

  sorted_means_.assign(means.begin(), means.end());
  sorted_weights_.assign(weights.begin(), weights.end());
  ranker_.sort(sorted_means_, sorted_weights_);
  const Values sorted = sorted_means_;
  const auto gap_steps = static_cast<double>(stencil.masses.size() + 8);
  while (nodes_needed(sorted, step, gap_steps) > kMostNodes) step *= 2;
  for (std::size_t first = 0, last = 1; first < sorted.size(); first = last++) {
    while (last < sorted.size() && sorted[last] - sorted[last - 1] <= gap_steps * step) ++last;
    const std::size_t count = last - first;
    add_cluster(sorted.slice(first, count),
                weights.empty() ? weights : Values(sorted_weights_).slice(first, count),
                sorted[first], sorted[last - 1], step, stencil);
  }
  return step;
}

void Mixture::add_cluster(Values means, Values weights, double low, double high, double step,
                          const Stencil& stencil) {
  const auto below = static_cast<double>(stencil.below);
  const double weight = bins_.fill(means, weights, low, high, step);

  const std::size_t start = masses.size();
  convolver_.append(bins_.masses, stencil.masses, masses);
  const std::size_t count = masses.size() - start;
  nodes.resize(start + count);
  const Span<double> added(&masses[start], count);
  const double first_node = low - (below + 1) * step;
  for (std::size_t i = 0; i < count; ++i) {
    nodes[start + i] = first_node + static_cast<int>(i) * step;
    added[i] = added[i] > 0 ? added[i] : 0;
  }
  runs_.push_back({start, count, step});
  const double sum = kernels().sum(added.data(), count);
  if (sum > 0) kernels().affine(added.data(), weight / sum, 0, added.data(), count);
}

}  // namespace saekit

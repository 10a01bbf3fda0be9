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

// Gregory's end corrections for the midpoint rule, on both sides of a cut just below `above`.
void correct_at_cut(Span<double> masses, double above) {
  constexpr double kFactors[] = {25.0 / 24, 7.0 / 8, 13.0 / 12, 13.0 / 12, 7.0 / 8, 25.0 / 24};
  if (above < 3 || above + 3 > static_cast<double>(masses.size())) return;
  const auto first = static_cast<std::size_t>(above) - 3;
  for (std::size_t k = 0; k < 6; ++k) masses[first + k] *= kFactors[k];
}

}  // namespace

void Mixture::clear() {
  nodes.clear();
  masses.clear();
}

double Mixture::add(Values means, Values weights, const Stencil& stencil, double cut) {
  double low = means[0];
  double high = low;
  kernels().extend_range(means.data(), means.size(), &low, &high);
  if (!std::isfinite(high - low + stencil.step))
    throw FitError("The model's predictions are not finite.");
  // A step below the means' own rounding would put nodes on top of each other.
  double step = std::max({stencil.step, 1e-14 * std::max(high, -low), 1e-300});
  if (high - low <= kDenseSteps * step) {
    add_cluster(means, weights, low, high, step, cut, stencil);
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
                sorted[first], sorted[last - 1], step, cut, stencil);
  }
  return step;
}

void Mixture::add_cluster(Values means, Values weights, double low, double high, double step,
                          double cut, const Stencil& stencil) {
  const std::size_t span = stencil.masses.size() - 1;
  const auto below = static_cast<double>(stencil.below);
  const auto above = static_cast<double>(span - stencil.below);
  // The cut falls midway between two nodes.
  const bool holds_cut = cut > low - below * step && cut < high + above * step;
  double origin = holds_cut ? cut - (std::ceil((cut - low) / step - 0.5) + 0.5) * step : low;
  while (origin > low) origin -= step;
  const double scale = 1 / step;
  const double weight = bins_.fill(means, weights, origin, high, step);

  const std::size_t start = masses.size();
  convolver_.append(bins_.masses, stencil.masses, masses);
  const std::size_t count = masses.size() - start;
  nodes.resize(start + count);
  const Span<double> added(&masses[start], count);
  const double first_node = origin - (below + 1) * step;
  for (std::size_t i = 0; i < count; ++i) {
    nodes[start + i] = first_node + static_cast<int>(i) * step;
    added[i] = added[i] > 0 ? added[i] : 0;
  }
  if (holds_cut) correct_at_cut(added, std::round((cut - first_node) * scale + 0.5));
  const double sum = kernels().sum(added.data(), count);
  if (sum > 0) kernels().affine(added.data(), weight / sum, 0, added.data(), count);
}

}  // namespace saekit

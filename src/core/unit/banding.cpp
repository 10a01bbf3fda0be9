#include "core/unit/banding.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <set>
#include <utility>

#include "core/numeric/error.h"

namespace saekit {
namespace {

// Without a closed band, the standard deviation of the finite bounds stands in for its width.
double typical_width(const Bands& bands) {
  std::set<std::pair<double, double>> closed;
  std::vector<double> finite;
  for (std::size_t j = 0; j < bands.lower.size(); ++j) {
    const double width = bands.upper[j] - bands.lower[j];
    if (std::isfinite(width) && width > 0) closed.emplace(bands.lower[j], bands.upper[j]);
    finite.push_back(std::isfinite(bands.lower[j]) ? bands.lower[j] : bands.upper[j]);
  }
  double sum = 0;
  for (const auto& [lower, upper] : closed) sum += upper - lower;
  if (!closed.empty()) return sum / static_cast<double>(closed.size());
  const auto n = static_cast<double>(finite.size());
  for (const double bound : finite) sum += bound;
  double squares = 0;
  for (const double bound : finite) squares += (bound - sum / n) * (bound - sum / n);
  return std::sqrt(squares / n);
}

}  // namespace

std::vector<double> Bands::midpoints(double floor) const {
  const double width = typical_width(*this);
  std::vector<double> middle(lower.size());
  for (std::size_t j = 0; j < middle.size(); ++j) {
    const double from = std::isinf(lower[j]) ? upper[j] - width : lower[j];
    const double to = std::isinf(upper[j]) ? lower[j] + width : upper[j];
    middle[j] = from == to ? to : 0.5 * (std::max(from, floor) + to);
  }
  return middle;
}

Bands Banding::apply(Values y) const {
  Bands bands{{y.begin(), y.end()}, {y.begin(), y.end()}};
  for (std::size_t j = 0; j < y.size(); ++j) {
    if (!std::isfinite(y[j])) throw FitError("A simulated response is not finite.");
    int from = first[j];
    int to = last[j];
    if (from < 0) continue;
    const double answer = y[j] * scale[j];
    while (answer > cuts[to]) from = std::exchange(to, above[to]);
    while (answer < cuts[from]) to = std::exchange(from, below[from]);
    if (exact_above[from] != 0) continue;
    bands.lower[j] = cuts[from] / scale[j];
    bands.upper[j] = cuts[to] / scale[j];
  }
  return bands;
}

}  // namespace saekit

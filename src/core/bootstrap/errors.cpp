#include "core/bootstrap/errors.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "core/bootstrap/link.h"
#include "core/numeric/kernels.h"
#include "core/numeric/normal.h"

namespace saekit {
namespace {

// A new error falls below the k-th smallest of n with probability k / (n + 1). Where there are too
// few for that, the errors are taken as normal.
double error_quantile(Span<double> errors, double p) {
  const auto n = static_cast<double>(errors.size());
  const double rank = p * (n + 1);
  if (rank < 1 || rank >= n) {
    return normal_quantile(p) *
           std::sqrt(kernels().dot(errors.data(), errors.data(), errors.size()) / n);
  }
  double* below = errors.begin() + static_cast<std::size_t>(rank) - 1;
  std::nth_element(errors.begin(), below, errors.end());
  const double above = *std::min_element(below + 1, errors.end());
  return *below + (rank - std::floor(rank)) * (above - *below);
}

}  // namespace

ErrorSummary summarise_errors(double estimate, Values estimates, Values truths,
                              Indicator::Range range, double level) {
  // Pairs of true value and estimate, then the survey's own estimate.
  std::vector<double> values;
  values.reserve(2 * truths.size() + 1);
  double squares = 0;
  for (std::size_t b = 0; b < truths.size(); ++b) {
    const double error = truths[b] - estimates[b];
    if (!std::isfinite(error)) continue;
    squares += error * error;
    values.push_back(truths[b]);
    values.push_back(estimates[b]);
  }
  const std::size_t count = values.size() / 2;
  const auto left_out = static_cast<double>(truths.size() - count);
  if (count == 0 || !std::isfinite(estimate)) {
    const double missing = std::numeric_limits<double>::quiet_NaN();
    return {missing, missing, missing, left_out};
  }
  if (squares == 0) return {0, estimate, estimate, left_out};
  values.push_back(estimate);

  double low = estimate;
  double high = estimate;
  kernels().extend_range(values.data(), values.size(), &low, &high);
  const Link link = Link::holding(range, low, high);
  for (double& value : values) value = link.forward(value);
  for (std::size_t b = 0; b < count; ++b) values[b] = values[2 * b] - values[2 * b + 1];

  const auto bound = [&](double p) {
    return link.inverse(values.back() + error_quantile({values.data(), count}, p));
  };
  const double lower = std::max(bound((1 - level) / 2), low < 0 ? -HUGE_VAL : 0);
  return {squares / static_cast<double>(count), std::min(estimate, lower),
          std::max(estimate, bound((1 + level) / 2)), left_out};
}

void reach_end(double end, double estimate, Values estimates, Values truths, double level,
               ErrorSummary& errors) {
  const double tail = (1 - level) / 2;
  std::vector<std::pair<double, bool>> replicates;  // farthest first
  for (std::size_t b = 0; b < truths.size(); ++b) {
    if (!std::isfinite(truths[b] - estimates[b])) continue;
    replicates.emplace_back(-std::abs(estimates[b] - end), truths[b] == end);
  }
  std::sort(replicates.begin(), replicates.end());
  double count = 0;
  double hits = 0;
  for (const auto& [nearness, hit] : replicates) {
    // It takes this many to see a share as small as the tail.
    if (-nearness < std::abs(estimate - end) && count * tail >= 1) break;
    count += 1;
    hits += hit ? 1 : 0;
  }
  if (!(hits > tail * count) || !std::isfinite(estimate)) return;
  errors.lower = std::min(errors.lower, end);
  errors.upper = std::max(errors.upper, end);
}

}  // namespace saekit

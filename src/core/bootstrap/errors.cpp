#include "core/bootstrap/errors.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "core/numeric/kernels.h"
#include "core/numeric/normal.h"

namespace saekit {
namespace {

using Range = Indicator::Range;

// The range that holds for values from `low` to `high`.
Range usable_range(Range range, double low, double high) {
  if (range == Range::kShare && low >= 0 && high <= 1) return range;
  if (range == Range::kAtLeastOne && low >= 1) return range;
  return range != Range::kAny && low > 0 ? Range::kPositive : Range::kAny;
}

void to_link_scale(Range range, Span<double> values) {
  if (range == Range::kShare) {
    for (double& value : values) value = std::asin(std::sqrt(value));
  } else if (range != Range::kAny) {
    kernels().log(values.data(), values.data(), values.size());
  }
}

double from_link_scale(Range range, double value) {
  if (range == Range::kAny) return value;
  if (range == Range::kShare) return std::pow(std::sin(std::clamp(value, 0.0, kPi / 2)), 2);
  return std::max(std::exp(value), range == Range::kAtLeastOne ? 1.0 : 0.0);
}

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

ErrorSummary summarise_errors(double estimate, Values estimates, Values truths, Range range,
                              double level) {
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
  range = usable_range(range, low, high);
  to_link_scale(range, values);
  for (std::size_t b = 0; b < count; ++b) values[b] = values[2 * b] - values[2 * b + 1];

  const auto bound = [&](double p) {
    return from_link_scale(range, values.back() + error_quantile({values.data(), count}, p));
  };
  return {squares / static_cast<double>(count), std::min(estimate, bound((1 - level) / 2)),
          std::max(estimate, bound((1 + level) / 2)), left_out};
}

}  // namespace saekit

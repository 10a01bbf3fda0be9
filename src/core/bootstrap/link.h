#pragma once

#include <algorithm>
#include <cmath>

#include "core/indicator/indicator.h"
#include "core/numeric/kernels.h"
#include "core/numeric/normal.h"

namespace saekit {

// The scale on which an indicator's errors depend little on its level: the arcsine of the root for
// shares, the log for positive figures, and otherwise its own.
class Link {
 public:
  using Range = Indicator::Range;

  explicit Link(Range range) : range_(range) {}

  // The link for `range`, or a plainer one if the values from `low` to `high` leave it.
  static Link holding(Range range, double low, double high) {
    if (Link(range).holds(low) && Link(range).holds(high)) return Link(range);
    return Link(range != Range::kAny && low > 0 ? Range::kPositive : Range::kAny);
  }

  Range range() const { return range_; }

  bool holds(double value) const {
    if (range_ == Range::kShare) return value >= 0 && value <= 1;
    return range_ == Range::kAny || (range_ == Range::kPositive ? value > 0 : value >= 1);
  }

  double forward(double value) const {
    if (range_ == Range::kAny) return value;
    return range_ == Range::kShare ? std::asin(std::sqrt(value)) : std::log(value);
  }

  void forward(Span<double> values) const {
    if (range_ == Range::kAny) return;
    (range_ == Range::kShare ? kernels().arcsine_root : kernels().log)(values.data(), values.data(),
                                                                       values.size());
  }

  double inverse(double value) const {
    if (range_ == Range::kAny) return value;
    if (range_ == Range::kShare) return std::pow(std::sin(std::clamp(value, 0.0, kPi / 2)), 2);
    return std::max(std::exp(value), range_ == Range::kAtLeastOne ? 1.0 : 0.0);
  }

  // What one unit of the link's scale is worth at `value`.
  double unit_at(double value) const {
    if (range_ == Range::kAny) return 1;
    return range_ == Range::kShare ? 2 * std::sqrt(std::abs(value * (1 - value))) : std::abs(value);
  }

 private:
  Range range_;
};

}  // namespace saekit

#include "core/numeric/truncated_normal.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "core/numeric/normal.h"

namespace saekit {
namespace {

// An interval that starts beyond this is handled on the log scale.
constexpr double kFarTail = 6;

// P(Z > x) to a relative 1e-9, by a Taylor series from the nearest node: several times faster
// than erfc. The mass beyond kReach is below 1e-14 of that beyond kFarTail, and is ignored.
class TailTable {
 public:
  TailTable() {
    for (int k = 0; k <= 2 * kReach * kPerUnit; ++k) {
      const double x = node(k);
      nodes_.push_back({normal_cdf(-x), normal_density(x)});
    }
  }

  double operator()(double x) const {
    x = std::min(std::max(x, -1.0 * kReach), 1.0 * kReach);
    const int k = static_cast<int>(x * kPerUnit + (kReach * kPerUnit + 0.5));
    const double at = node(k);
    const double d = at - x;
    const double square = at * at;
    // The density's derivatives are Hermite polynomials times the density.
    const double h2 = (square - 1) * (1.0 / 6);
    const double h3 = at * (square - 3) * (1.0 / 24);
    const double h4 = (square * (square - 6) + 3) * (1.0 / 120);
    return nodes_[k][0] + nodes_[k][1] * d * (1 + d * (0.5 * at + d * (h2 + d * (h3 + d * h4))));
  }

 private:
  static constexpr int kReach = 10;
  static constexpr int kPerUnit = 64;
  static double node(int k) { return k * (1.0 / kPerUnit) - kReach; }

  std::vector<std::array<double, 2>> nodes_;
};

// normal_quantile() to within 1e-9, by a Taylor series from the nearest node.
class QuantileTable {
 public:
  QuantileTable() : nodes_(kNodes) {
    for (int k = kFirst; k <= kNodes - kFirst; ++k) {
      const double z = normal_quantile(k * (1.0 / kNodes));
      nodes_[k] = {z, 1 / normal_density(z)};
    }
  }

  double operator()(double p) const {
    const int k = (static_cast<int>(p * (2 * kNodes)) + 1) / 2;
    if (k < kFirst || k > kNodes - kFirst) return normal_quantile(p);
    const auto [z, slope] = nodes_[k];
    const double d = (p - k * (1.0 / kNodes)) * slope;
    const double third = (1 + 2 * z * z) * (1.0 / 6);
    const double fourth = z * (7 + 6 * z * z) * (1.0 / 24);
    return z + d * (1 + d * (0.5 * z + d * (third + d * fourth)));
  }

 private:
  static constexpr int kNodes = 2048;
  static constexpr int kFirst = 24;

  std::vector<std::array<double, 2>> nodes_;
};

// density(x) / P(Z > x) by Laplace's continued fraction, for x >= kFarTail.
double hazard(double x) {
  double value = x;
  for (int k = 20; k > 0; --k) value = x + k / value;
  return value;
}

// -log(P(Z > start + offset) / P(Z > start)), which is convex in the offset.
double cumulative_hazard(double start, double offset) {
  return offset * (start + 0.5 * offset) + std::log(hazard(start + offset) / hazard(start));
}

double far_tail_quantile(double lower, double upper, double probability) {
  if (std::isinf(lower)) return lower;
  const double mass = std::isinf(upper) ? 1 : -std::expm1(-cumulative_hazard(lower, upper - lower));
  const double target = -std::log1p(-probability * mass);
  double offset = target / hazard(lower);
  for (int step = 0; step < 5; ++step) {
    offset -= (cumulative_hazard(lower, offset) - target) / hazard(lower + offset);
  }
  return lower + offset;
}

}  // namespace

void truncated_normal_quantiles(Values lower, Values upper, Values probability, Span<double> z) {
  static const TailTable tail;
  static const QuantileTable quantile;
  // Each interval is mirrored to lean right, where tail probabilities keep their precision. Two
  // short loops overlap more work in the processor than one long one.
  const auto side = [&](std::size_t i) { return std::copysign(1.0, lower[i] + upper[i]); };
  for (std::size_t i = 0; i < z.size(); ++i) {
    const double sign = side(i);
    z[i] = (1 - probability[i]) * tail(sign * lower[i]) + probability[i] * tail(sign * upper[i]);
  }
  for (std::size_t i = 0; i < z.size(); ++i) {
    double value = 0;
    if (lower[i] > kFarTail) {
      value = far_tail_quantile(lower[i], upper[i], probability[i]);
    } else if (upper[i] < -kFarTail) {
      value = -far_tail_quantile(-upper[i], -lower[i], 1 - probability[i]);
    } else {
      value = -side(i) * quantile(z[i]);
    }
    z[i] = std::min(std::max(value, lower[i]), upper[i]);
  }
}

}  // namespace saekit

#include "core/unit/normality.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <vector>

#include "core/numeric/normal.h"

namespace saekit {
namespace {

// The normal distribution function by cubic Hermite interpolation, within 1e-10. A bootstrap that
// chooses lambda by these distances would otherwise spend most of its time in erfc().
class CdfTable {
 public:
  CdfTable() {
    for (int k = 0; k <= 2 * kReach * kSteps + 1; ++k) {
      const double z = static_cast<double>(k) / kSteps - kReach;
      nodes_.push_back({normal_cdf(z), normal_density(z) / kSteps});
    }
  }

  double operator()(double z) const {
    const double position = std::min(std::max(0.0, z + kReach), 2.0 * kReach) * kSteps;
    const auto k = static_cast<int>(position);
    const double s = position - k;
    const Node& a = nodes_[k];
    const Node& b = nodes_[k + 1];
    const double rise = b.value - a.value;
    return a.value + s * (a.slope + s * (3 * rise - 2 * a.slope - b.slope +
                                         s * (a.slope + b.slope - 2 * rise)));
  }

 private:
  static constexpr int kReach = 7;
  static constexpr int kSteps = 64;
  struct Node {
    double value;
    double slope;
  };
  std::vector<Node> nodes_;
};

// Their normal probabilities, ascending. Those are nearly uniform, so buckets sort them in linear
// time.
std::vector<double> sorted_probabilities(Span<double> values, double sd) {
  static const CdfTable cdf;
  const std::size_t n = values.size();
  const auto last = static_cast<double>(n - 1);
  const double precision = 1 / sd;
  std::vector<std::uint32_t> ends(n + 1);
  for (double& value : values) {
    value = cdf(value * precision);
    ++ends[static_cast<std::uint32_t>(value * last) + 1];
  }
  const std::uint32_t fullest = *std::max_element(ends.begin(), ends.end());
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<double> sorted(n);
  for (const double value : values)
    sorted[ends[static_cast<std::uint32_t>(value * last)]++] = value;
  if (fullest > 128) {
    std::sort(sorted.begin(), sorted.end());
    return sorted;
  }
  for (std::size_t i = 1; i < n; ++i) {
    const double value = sorted[i];
    std::size_t j = i;
    for (; j > 0 && sorted[j - 1] > value; --j) sorted[j] = sorted[j - 1];
    sorted[j] = value;
  }
  return sorted;
}

// Each probability's gap to the middle of its step of the empirical distribution function.
void to_gaps(Span<double> values, double sd) {
  const std::vector<double> sorted = sorted_probabilities(values, sd);
  const double step = 1 / static_cast<double>(sorted.size());
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    values[i] = std::abs(sorted[i] - (static_cast<double>(i) + 0.5) * step);
  }
}

}  // namespace

double skewness(Values values) {
  const auto n = static_cast<double>(values.size());
  const double mean = std::reduce(values.begin(), values.end(), 0.0) / n;
  double second = 0;
  double third = 0;
  for (const double value : values) {
    const double deviation = value - mean;
    second += deviation * deviation;
    third += deviation * deviation * deviation;
  }
  return second > 0 ? third / second / std::sqrt(second / n) : 0;
}

double kolmogorov_distance(Span<double> values, double sd) {
  to_gaps(values, sd);
  return *std::max_element(values.begin(), values.end()) + 0.5 / static_cast<double>(values.size());
}

double cramer_distance(Span<double> values, double sd) {
  to_gaps(values, sd);
  const auto n = static_cast<double>(values.size());
  return (std::inner_product(values.begin(), values.end(), values.begin(), 0.0) + 1 / (12 * n)) / n;
}

}  // namespace saekit

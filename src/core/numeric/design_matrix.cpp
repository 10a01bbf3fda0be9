#include "core/numeric/design_matrix.h"

#include <algorithm>
#include <array>
#include <limits>

namespace saekit {

namespace {

// Separate running sums let the processor overlap the additions.
constexpr std::size_t kLanes = 2;
using Lanes = std::array<double, kLanes>;

}  // namespace

ColumnSummary summarise_column(Values values, double centre) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  Lanes sum{};
  Lanes squares{};
  Lanes min{kInfinity, kInfinity};
  Lanes max{-kInfinity, -kInfinity};
  const auto add = [&](std::size_t lane, double value) {
    const double difference = value - centre;
    sum[lane] += difference;
    squares[lane] += difference * difference;
    min[lane] = std::min(min[lane], value);
    max[lane] = std::max(max[lane], value);
  };
  std::size_t i = 0;
  for (; i + kLanes <= values.size(); i += kLanes) {
    add(0, values[i]);
    add(1, values[i + 1]);
  }
  if (i < values.size()) add(0, values[i]);
  return {sum[0] + sum[1], squares[0] + squares[1], std::min(min[0], min[1]),
          std::max(max[0], max[1])};
}

bool all_finite(Values values) {
  // Zero times a number is zero, and times anything else is NaN.
  std::array<double, 4> zeros{};
  std::size_t i = 0;
  for (; i + zeros.size() <= values.size(); i += zeros.size()) {
    zeros[0] += 0 * values[i];
    zeros[1] += 0 * values[i + 1];
    zeros[2] += 0 * values[i + 2];
    zeros[3] += 0 * values[i + 3];
  }
  for (; i < values.size(); ++i) zeros[0] += 0 * values[i];
  return zeros[0] + zeros[1] + zeros[2] + zeros[3] == 0;
}

}  // namespace saekit

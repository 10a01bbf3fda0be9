#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <vector>

#include "core/numeric/kernels.h"
#include "core/numeric/span.h"

// Steps shared by the transformations that work through log(y + shift).

namespace saekit {

// Below this, a power's difference from 1 is taken by expm1() and its relatives, since dividing
// it by lambda would magnify the rounding of the vector kernels past 1e-12.
inline constexpr double kSmallLambda = 1e-4;

// log((y + shift) / scale), or -Inf where y + shift is not positive.
inline void shifted_log(Values y, double shift, double scale, Span<double> logs) {
  const double factor = 1 / scale;
  for (std::size_t i = 0; i < y.size(); ++i) logs[i] = std::max(y[i] + shift, 0.0) * factor;
  kernels().log(logs.data(), logs.data(), logs.size());
}

inline std::vector<double> shifted_log(Values y, double shift, double scale = 1) {
  std::vector<double> logs(y.size());
  shifted_log(y, shift, scale, logs);
  return logs;
}

// The inverse of shifted_log().
inline void shifted_exp(Values logs, double shift, double scale, Span<double> y) {
  kernels().exp(logs.data(), y.data(), y.size());
  if (shift == 0 && scale == 1) return;
  for (double& value : y) value = value * scale - shift;
}

inline double sum_of(Values values) { return std::reduce(values.begin(), values.end(), 0.0); }

}  // namespace saekit

#pragma once

#include <algorithm>
#include <cmath>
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
  kernels().affine_within(y.data(), 1, shift, 0, HUGE_VAL, logs.data(), y.size());
  if (scale != 1) kernels().affine(logs.data(), 1 / scale, 0, logs.data(), logs.size());
  kernels().log(logs.data(), logs.data(), logs.size());
}

inline std::vector<double> shifted_log(Values y, double shift, double scale = 1) {
  std::vector<double> logs(y.size());
  shifted_log(y, shift, scale, logs);
  return logs;
}

// The inverse of shifted_log().
inline void shifted_exp(Values logs, double shift, double scale, Span<double> y) {
  kernels().scaled_exp(logs.data(), y.data(), y.size(), 1, HUGE_VAL, scale, -shift);
}

inline double sum_of(Values values) { return std::reduce(values.begin(), values.end(), 0.0); }

}  // namespace saekit

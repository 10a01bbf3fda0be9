#pragma once

#include <cmath>

namespace saekit {

constexpr double kPi = 3.14159265358979323846;

inline double normal_density(double z) { return 0.3989422804014327 * std::exp(-0.5 * z * z); }

// Keeps its relative precision in the lower tail; use symmetry for the upper one.
inline double normal_cdf(double z) { return 0.5 * std::erfc(-0.7071067811865476 * z); }

// Full precision for p from 1e-300 up; -Inf and Inf at 0 and 1.
double normal_quantile(double p);

}  // namespace saekit

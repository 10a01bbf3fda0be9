#include "core/transform/area_scale.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/numeric/normal.h"

namespace saekit {
namespace {

constexpr double kRightAngle = kPi / 2;
constexpr double kReach = 8;  // standard deviations that hold all but 1e-15 of the mass

double squared_sine(double angle) {
  const double sine = std::sin(std::clamp(angle, 0.0, kRightAngle));
  return sine * sine;
}

// Runge (2023), eq. 2.19, in closed form where the distribution is clear of both ends.
double expected_rate(double mean, double variance) {
  const double sd = std::sqrt(variance);
  const double lower = std::max(-kReach, -mean / sd);
  const double upper = std::min(kReach, (kRightAngle - mean) / sd);
  if (lower == -kReach && upper == kReach) {
    return (1 - std::cos(2 * mean) * std::exp(-2 * variance)) / 2;
  }
  if (lower >= upper) return squared_sine(mean);

  constexpr int panels = 96;  // of Simpson's rule
  const double width = (upper - lower) / panels;
  double sum = 0;
  for (int k = 0; k <= panels; ++k) {
    const double z = lower + k * width;
    const int weight = k % panels == 0 ? 1 : 2 + 2 * (k % 2);
    sum += weight * squared_sine(mean + sd * z) * normal_density(z);
  }
  return std::min(1.0, sum * width / 3 + normal_cdf(-upper));
}

double logistic(double value) { return 1 / (1 + std::exp(-value)); }

// Runge (2023), eq. 5.8. The trapezoidal rule converges geometrically here, once its step is small
// beside the distance to the logistic's poles. A fixed Gauss-Hermite rule fails at a large
// variance.
double expected_logistic(double mean, double variance) {
  const double sd = std::sqrt(variance);
  const double step = 0.8 / std::clamp(1.5 * sd, 1.0, 200.0);
  double sum = normal_density(0) * logistic(mean);
  for (int k = 1; k * step < kReach; ++k) {
    const double z = k * step;
    sum += normal_density(z) * (logistic(mean - sd * z) + logistic(mean + sd * z));
  }
  return std::min(1.0, sum * step);
}

}  // namespace

AreaScale area_scale(const std::string& name) {
  if (name == "no") return AreaScale::kIdentity;
  if (name == "log") return AreaScale::kLog;
  if (name == "arcsin") return AreaScale::kArcsin;
  if (name == "logit") return AreaScale::kLogit;
  throw std::invalid_argument("Unknown transformation: " + name);
}

double back_transform(AreaScale scale, double mean, double variance) {
  if (scale == AreaScale::kIdentity || std::isnan(mean)) return mean;
  if (scale == AreaScale::kLog) return std::exp(mean + variance / 2);
  if (scale == AreaScale::kArcsin) {
    return variance > 0 ? expected_rate(mean, variance) : squared_sine(mean);
  }
  return variance > 0 ? expected_logistic(mean, variance) : logistic(mean);
}

double expected_squared_error(AreaScale scale, double mean, double variance, double estimate) {
  if (scale == AreaScale::kIdentity) return variance + (mean - estimate) * (mean - estimate);
  constexpr int kSteps = 32;  // of the trapezoidal rule, on each side
  const double sd = std::sqrt(variance);
  double sum = 0;
  for (int k = -kSteps; k <= kSteps; ++k) {
    const double z = k * kReach / kSteps;
    const double error = back_transform(scale, mean + sd * z, 0) - estimate;
    sum += normal_density(z) * error * error;
  }
  return sum * kReach / kSteps;
}

}  // namespace saekit

#pragma once

#include <algorithm>
#include <cstddef>

#include "core/numeric/span.h"

// The law named "learned" has any shape. Its ErrorSpec::shape holds the errors' quantiles at evenly
// spaced normal scores, and straight lines join them.
namespace saekit::learned {

constexpr double kLastScore = 6.5;
constexpr double kKnotsPerScore = 32;
constexpr std::size_t kKnots = 417;

constexpr double score_of(std::size_t knot) {
  return static_cast<double>(knot) / kKnotsPerScore - kLastScore;
}

// The SD of the normal law that has the same central two thirds.
inline double body_sd(Values quantiles) {
  constexpr auto kOneScore = static_cast<std::size_t>(kKnotsPerScore);
  return (quantiles[kKnots / 2 + kOneScore] - quantiles[kKnots / 2 - kOneScore]) / 2;
}

// An area's spread stretches the errors up to this many such SDs, and only moves those beyond. The
// spread is measured on the body, and under a logarithm a stretched outlier would decide the mean.
constexpr double kBodyReach = 2.5;

inline double stretch(double error, double spread, double limit) {
  return error + (spread - 1) * std::min(std::max(error, -limit), limit);
}

inline double unstretch(double error, double spread, double limit) {
  return stretch(error, 1 / spread, spread * limit);
}

}  // namespace saekit::learned

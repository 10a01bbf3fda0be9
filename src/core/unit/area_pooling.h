#pragma once

// The laws of the areas' locations and spreads, from a noisy measurement of each.

#include <cstddef>
#include <vector>

#include "core/law/area_effects.h"
#include "core/numeric/pooling.h"
#include "core/unit/area_shares.h"

namespace saekit {

// An area says nothing of its spread with fewer degrees of freedom, and its errors count as no
// smaller than this share of the others', however many are tied.
constexpr double kFewestDegrees = 2;
constexpr double kLeastSpread = 0.1;

// An area's gamma: the weight of its own data in its location.
inline double own_weight(const AreaTerm& location, std::size_t area) {
  return location.variance > 0 ? 1 - location.variances[area] / location.variance : 0;
}

// Returns the part that all areas share. `between` counts the coefficients that rest on differences
// between areas.
double pool_locations(const Measured& measured, double between, AreaTerm& location);

// The areas differ only as far as the evidence goes.
AreaTerm pool_spreads(const Measured& log_spreads);

// How the noise of each area's location follows its spread.
struct RelativeNoise {
  std::vector<double> factors;
  double mean_square = 0;  // the units' mean squared spread
};

RelativeNoise relative_noise(const AreaShares& survey, const AreaTerm& log_spread);

}  // namespace saekit

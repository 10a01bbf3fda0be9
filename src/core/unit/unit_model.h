#pragma once

#include <cstdint>
#include <vector>

#include "core/numeric/span.h"
#include "core/transform/transformation.h"

namespace saekit {

// A fitted nested-error model, T(y) = x'beta + u + e, reduced to what prediction needs. Every
// unit-level estimator produces one, for the survey and for each bootstrap replicate.
struct UnitModel {
  TransformSpec transform;
  std::vector<double> beta;
  double area_variance = 0;  // sigma^2_u
  double unit_variance = 0;  // sigma^2_e
  // Given the survey, a sampled area's effect is normal with this mean and variance.
  std::vector<double> effect_mean;
  std::vector<double> effect_variance;
};

// One way to fit a UnitModel to a response, for a survey whose covariates and areas are fixed.
class UnitFitter {
 public:
  virtual ~UnitFitter() = default;

  // Fits the response `y` of a bootstrap replicate (numbered from 1), given on the original
  // scale. Called from several threads at once. Throws FitError if there is no fit.
  virtual UnitModel refit(Values y, std::uint32_t replicate) const = 0;
};

}  // namespace saekit

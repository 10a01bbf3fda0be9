#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/law/area_effects.h"
#include "core/law/error_law.h"
#include "core/numeric/span.h"
#include "core/transform/transformation.h"

namespace saekit {

// A fitted nested-error model, T(y) = x'beta + u + e, as plain data. Every unit-level estimator
// produces one, for the survey and for each bootstrap replicate.
struct UnitModel {
  std::vector<double> beta;
  AreaEffects effects;
  TransformSpec transform;
  ErrorSpec errors;
};

// A unit's response, given its x'beta and its area's effects: an error behind a transformation.
struct UnitLaw {
  explicit UnitLaw(const UnitModel& model)
      : transformation(make_transformation(model.transform)),
        errors(make_error_law(model.errors)) {}

  std::unique_ptr<const Transformation> transformation;
  std::unique_ptr<const ErrorLaw> errors;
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

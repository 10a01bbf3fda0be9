#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "core/law/area_effects.h"
#include "core/law/error_law.h"
#include "core/law/presence.h"
#include "core/numeric/span.h"
#include "core/transform/transformation.h"

namespace saekit {

// Each unit's error is multiplied by exp(z'beta / 2), with z'beta kept within these limits.
struct VarianceFunction {
  std::vector<double> beta;  // empty for equal variances
  double lowest = 0;
  double highest = 0;
};

enum class Family : std::uint8_t { kGaussian, kBinomial, kTwoPart };

// A fitted nested-error model, T(y) = x'beta + u + e, as plain data. Every unit-level estimator
// produces one, for the survey and for each bootstrap replicate.
//
// With a `presence`, it is the model of the positive responses. If those are all 1, `beta` is
// empty.
struct UnitModel {
  std::vector<double> beta;
  AreaEffects effects;
  TransformSpec transform;
  ErrorSpec errors;
  VarianceFunction variances;
  std::optional<Presence> presence;

  bool has_amount() const { return !presence || !beta.empty(); }
  Family family() const {
    if (!presence) return Family::kGaussian;
    return has_amount() ? Family::kTwoPart : Family::kBinomial;
  }
};

// A unit's response, given its x'beta and its area's effects: an error behind a transformation.
struct UnitLaw {
  explicit UnitLaw(const UnitModel& model)
      : transformation(make_transformation(model.transform)),
        errors(make_error_law(model.errors)),
        family(model.family()) {}

  std::unique_ptr<const Transformation> transformation;
  std::unique_ptr<const ErrorLaw> errors;
  Family family;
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

#pragma once

#include <optional>
#include <vector>

#include "core/unit/effect_groups.h"
#include "core/unit/unit_model.h"

namespace saekit {

// Turns a fit under normal errors into the flexible model, and keeps its beta. From the residuals
// it learns each area's location by Huber's (1964) estimator, each area's spread, the errors'
// shape, and how uncertain the two variances among areas are. Under a variance function the errors
// are taken on each unit's own scale, and with subareas as deviations from those. Immutable, so
// threads share it.
class FlexibleErrors {
 public:
  // Empty `weights` are all 1. It refers to the design, but not to the weights.
  FlexibleErrors(const SurveyDesign& design, Values weights);

  // `residuals` are t - x'beta. `between` counts the coefficients that rest on differences between
  // areas. Throws FitError.
  void learn(std::vector<double> residuals, double between, UnitModel& model) const;

  // How far the residuals of a normal fit are from normal errors with one variance. If they are
  // such errors, this is about chi-squared with 3 degrees of freedom.
  double departure(Values residuals, const UnitModel& model) const;

 private:
  std::optional<EffectGroups> scaled_groups(const UnitModel& model) const;
  std::vector<double> unit_errors(Values residuals, const EffectGroups& groups,
                                  const AreaEffects& effects) const;
  double body_sd(Values errors) const;
  Measured measure_locations(Span<double> residuals, const EffectGroups& groups,
                             const AreaEffects& effects, double& centre) const;
  std::vector<double> spent_degrees(std::vector<double> own) const;
  Measured measure_spreads(Values errors, const EffectGroups& groups,
                           const AreaEffects& effects) const;

  SurveyDesign design_;
  AreaShares survey_;
  EffectGroups groups_;  // under equal variances
};

}  // namespace saekit

#pragma once

#include <vector>

#include "core/unit/area_pooling.h"
#include "core/unit/unit_model.h"

namespace saekit {

// Turns a fit under normal errors into the flexible model, and keeps its beta. From the residuals
// it learns each area's location by Huber's (1964) estimator, each area's spread, the errors'
// shape, and how uncertain the two variances among areas are. Immutable, so threads share it.
class FlexibleErrors {
 public:
  // Empty `weights` are all 1. It keeps no view of its arguments.
  FlexibleErrors(const SurveyDesign& design, Values weights);

  // `residuals` are t - x'beta. `between` counts the coefficients that rest on differences between
  // areas. Throws FitError.
  void learn(std::vector<double> residuals, double between, UnitModel& model) const;

  // How far the residuals of a normal fit are from normal errors with one variance. If they are
  // such errors, this is about chi-squared with 3 degrees of freedom.
  double departure(Values residuals, const UnitModel& model) const;

 private:
  std::vector<double> unit_errors(Values residuals, const AreaTerm& location) const;
  double body_sd(Values errors) const;
  Measured measure_locations(Values residuals, AreaTerm location) const;
  Measured measure_spreads(Values errors, const AreaTerm& location) const;

  AreaShares survey_;
  double columns_;
};

}  // namespace saekit

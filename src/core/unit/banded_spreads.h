#pragma once

#include <vector>

#include "core/unit/area_shares.h"
#include "core/unit/unit_model.h"

namespace saekit {

// The flexible model for a response in bands, which show an area's spread but hide the errors'
// shape. It follows a chain that draws the responses under one variance, and refers to `design`.
class BandedSpreads {
 public:
  BandedSpreads(const SurveyDesign& design, Values weights);

  // A completed response on the model's scale, and its fit.
  void add(Values t, const UnitModel& fit);

  // Changes the chain's average model. `between` is as for FlexibleErrors::learn().
  void learn(double between, UnitModel& model) const;

 private:
  const SurveyDesign& design_;
  AreaShares survey_;
  double count_ = 0;
  // Of each area's mean squared error over sigma^2_e, less 1.
  std::vector<double> sums_;
  std::vector<double> squares_;
};

}  // namespace saekit

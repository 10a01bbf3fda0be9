#pragma once

#include <vector>

#include "core/bootstrap/generator.h"

namespace saekit {

// A survey's rows under a fitted model. It refers to `law`.
class SurveyResiduals {
 public:
  SurveyResiduals(const UnitModel& model, const UnitLaw& law, const SurveyUnits& survey);

  // The transformed responses less `fitted`, and 0 for a response that is no amount.
  std::vector<double> of(Values y) const;

  std::vector<double> fitted;  // x'beta plus the area's predicted effect
  std::vector<double> scales;  // of the errors

 private:
  const UnitLaw& law_;
};

}  // namespace saekit

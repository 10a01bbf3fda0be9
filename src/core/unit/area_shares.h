#pragma once

#include <vector>

#include "core/unit/area_design.h"

namespace saekit {

// A survey's weights, as the means over its areas need them.
struct AreaShares {
  // Empty `given` weights are all 1. It keeps no view of its arguments.
  AreaShares(const SurveyDesign& design, Values given);

  std::vector<double> means(Values values) const;

  std::vector<int> area;
  std::vector<double> weights;  // with a sum of 1
  std::vector<double> shares;   // with a sum of 1 in each area
  std::vector<double> sizes;    // Kish's (1965) effective size of each area
};

}  // namespace saekit

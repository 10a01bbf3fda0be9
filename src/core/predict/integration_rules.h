#pragma once

#include <vector>

#include "core/law/error_law.h"

namespace saekit {

// Estimates are computed finely. The bootstrap's many copies of them need only be accurate beside
// their own errors.
enum class Precision { kFine, kRough };

// The grids and quadrature rules of one precision.
struct Rules {
  Resolution additive;
  Resolution ranked;
  std::vector<double> shares;
  Quadrature effect;
  Quadrature spread;
  // For a logit effect: alone, where nodes are cheap, and beside an amount.
  Quadrature logit;
  Quadrature joint;
  double logit_step;
  // Units whose own poverty lines differ by less than this share are integrated together.
  double line_width;
};

const Rules& rules(Precision precision);

}  // namespace saekit

#pragma once

#include <vector>

#include "core/law/scaled_mixture.h"
#include "core/pool/grid.h"
#include "core/predict/chances.h"
#include "core/predict/integration_rules.h"

namespace saekit {

// The mean of all the populations that a cell may have, given a survey. It keeps its buffers
// between uses, on one thread.
class ExpectedPopulation {
 public:
  void add(const Conditional& given, Precision precision, const Grid& grid, Span<double> masses);

 private:
  ScaledMixture mixture_;
  Chances chances_;
  std::vector<double> edges_;
};

}  // namespace saekit

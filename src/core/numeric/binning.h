#pragma once

#include <vector>

#include "core/numeric/span.h"

namespace saekit {

// Moves weighted values to evenly spaced nodes by cubic interpolation, so that a smooth function's
// sum over the nodes has an error of order step^4. It keeps its buffers between uses.
class CubicBins {
 public:
  // The values lie from `origin` to `high`, and empty `weights` are 1 each. Returns their sum.
  double fill(Values values, Values weights, double origin, double high, double step);

  // At origin - step, origin and so on. Some may be negative.
  std::vector<double> masses;

 private:
  std::vector<double> moments_;
};

}  // namespace saekit

#pragma once

#include <array>
#include <functional>

namespace saekit {

using Point = std::array<double, 2>;

struct Summit {
  Point point;
  double value;
  bool converged;
};

// Climbs a smooth function of two variables within a box, by Newton's method on central
// differences. The variables should be scaled so that a step of 1 is large, and the function must
// be defined slightly beyond the box. It stops after a step below `tolerance`.
Summit climb(const std::function<double(Point)>& function, Point start, Point lower, Point upper,
             double tolerance, int iterations);

}  // namespace saekit

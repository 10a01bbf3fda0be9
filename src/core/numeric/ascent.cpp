#include "core/numeric/ascent.h"

#include <algorithm>
#include <cmath>

namespace saekit {
namespace {

constexpr double kSpacing = 1e-3;
constexpr double kLongestStep = 2;
constexpr double kLeastCurvature = 1e-6;  // below this, second differences are rounding error
constexpr double kLeastGain = 1e-9;

struct Derivatives {
  Point slope;
  Point curvature;  // minus the second derivatives
  double twist;     // minus the mixed one
};

Derivatives measure(const std::function<double(Point)>& function, const Summit& at) {
  const auto rise = [&](int first, int second) {
    return function({at.point[0] + first * kSpacing, at.point[1] + second * kSpacing}) - at.value;
  };
  // In this order the second variable changes only twice, which callers can exploit.
  const double east = rise(1, 0);
  const double west = rise(-1, 0);
  const double north = rise(0, 1);
  const double north_east = rise(1, 1);
  const double south = rise(0, -1);
  const double south_west = rise(-1, -1);
  constexpr double area = kSpacing * kSpacing;
  return {{(east - west) / (2 * kSpacing), (north - south) / (2 * kSpacing)},
          {-(east + west) / area, -(north + south) / area},
          (east + west + north + south - north_east - south_west) / (2 * area)};
}

// Along each principal axis the absolute curvature is used, so the step always goes uphill.
Point newton_step(const Derivatives& local) {
  const double angle = std::atan2(2 * local.twist, local.curvature[0] - local.curvature[1]) / 2;
  const double cosine = std::cos(angle);
  const double sine = std::sin(angle);
  Point step{0, 0};
  for (const Point& axis : {Point{cosine, sine}, Point{-sine, cosine}}) {
    const double curvature = local.curvature[0] * axis[0] * axis[0] +
                             local.curvature[1] * axis[1] * axis[1] +
                             2 * local.twist * axis[0] * axis[1];
    const double slope = local.slope[0] * axis[0] + local.slope[1] * axis[1];
    const double length = std::clamp(slope / std::max(std::abs(curvature), kLeastCurvature),
                                     -kLongestStep, kLongestStep);
    step = {step[0] + length * axis[0], step[1] + length * axis[1]};
  }
  return step;
}

// Where the box stops a variable that presses against it, the other's share of the joint step may
// lead downhill (Bertsekas 1982). Each then takes its own.
Point step_in_box(Derivatives local, Point point, Point lower, Point upper) {
  Point step = newton_step(local);
  const auto is_stopped = [&](int k) {
    return local.slope[k] < 0 ? point[k] + std::min(step[k], 0.0) <= lower[k]
                              : point[k] + std::max(step[k], 0.0) >= upper[k];
  };
  if (!is_stopped(0) && !is_stopped(1)) return step;
  local.twist = 0;
  step = newton_step(local);
  for (const int k : {0, 1}) {
    if (point[k] == (local.slope[k] < 0 ? lower[k] : upper[k])) step[k] = 0;
  }
  return step;
}

}  // namespace

Summit climb(const std::function<double(Point)>& function, Point start, Point lower, Point upper,
             double tolerance, int iterations) {
  Summit summit{start, function(start), false};
  for (int iteration = 0; iteration < iterations && !summit.converged; ++iteration) {
    const Summit from = summit;
    Point step = step_in_box(measure(function, from), from.point, lower, upper);
    do {
      for (const int k : {0, 1}) {
        summit.point[k] = std::clamp(from.point[k] + step[k], lower[k], upper[k]);
      }
      summit.value = function(summit.point);
      summit.converged = std::max(std::abs(step[0]), std::abs(step[1])) < tolerance;
      step = {step[0] / 2, step[1] / 2};
    } while (summit.value < from.value - kLeastGain && !summit.converged);
    summit.converged = summit.converged || summit.value < from.value + kLeastGain;
  }
  return summit;
}

}  // namespace saekit

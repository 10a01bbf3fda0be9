#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/span.h"

namespace saekit {

// A smooth function at many points, from its values at a few. A polynomial goes through some of
// those, the pivots, and is tested on the others. It has a high degree in the points' location, and
// is linear in their other coordinates.
class Surface {
 public:
  // Each coordinate is overwritten. `unit` is a change of location over which the function bends.
  Surface(Span<double> location, double unit);
  // The slope in a `strong` coordinate changes sooner with the location.
  void add(Span<double> coordinate, bool strong);

  // Call after the last add(). Returns the points at which the function is needed.
  const std::vector<std::size_t>& choose(std::size_t tests);

  // Fills in the other `values`, unless the tests' mean squared error is above `tolerance` times
  // the values' mean squared distance from `others`. Returns whether it did. Where the known values
  // are at least 0, so are the rest, and likewise at most 1 for a `share`.
  bool interpolate(Span<double> values, Values others, double tolerance, bool share);

 private:
  void add_times_location();

  std::vector<double> location_;
  double reach_;
  // Term by term; after choose(), each pivot's weight at each point.
  std::vector<double> terms_;
  std::size_t pivots_ = 0;
  std::vector<std::size_t> chosen_;  // the pivots, and then the tests
  std::vector<double> known_;
  std::vector<double> fitted_;
  std::vector<double> distances_;
};

}  // namespace saekit

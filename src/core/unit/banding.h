#pragma once

#include <vector>

#include "core/numeric/span.h"

namespace saekit {

// What is known of each unit's response. Equal bounds are an exact value; an open end is infinite.
struct Bands {
  std::vector<double> lower;
  std::vector<double> upper;

  bool all_exact() const { return lower == upper; }

  // An open band reaches the mean width of the distinct closed bands beyond its finite bound
  // (Walter et al. 2021, section 4.1, whose printed formulas misplace a bracket). No band reaches
  // below `floor`, where the transformation ends.
  std::vector<double> midpoints(double floor) const;
};

// The questionnaire: the band that each unit would report for any value of its response. A unit's
// bands are found by walking outwards from the one that it did report, so they may differ by unit.
struct Banding {
  std::vector<double> cuts;  // ascending, from -Inf to Inf
  // For each cut, the other end of the band above it and of the band below it.
  std::vector<int> above;
  std::vector<int> below;
  // For each cut, whether values just above it are reported exactly, as under top-coding.
  std::vector<int> exact_above;
  // For each unit, the cuts around its answer (-1 if it always answers exactly) and their divisor.
  std::vector<int> first;
  std::vector<int> last;
  std::vector<double> scale;

  Bands apply(Values y) const;
};

}  // namespace saekit

#pragma once

#include <cstddef>
#include <vector>

#include "core/predict/targets.h"
#include "core/unit/unit_model.h"

namespace saekit {

// The law by which populations are drawn, the poverty lines, and the cuts: the indicators' breaks
// on the model's scale.
struct Scale {
  Scale(const UnitLaw& law, const Selection& all, Values poverty_lines);

  double line_of(const Selected& selected) const { return selected.threshold(lines); }
  // Ascending. There are none for an indicator that takes each unit's own line.
  Values cuts_of(const Selected& selected) const { return cut_sets[cut_set[selected.place]]; }
  // Adds the indicator's cuts at this line to `cuts`, which stay ascending and distinct.
  void add_cuts(const Indicator& indicator, double line, std::vector<double>& cuts) const;

  const Transformation* transformation;
  const ErrorLaw* errors;
  Family family;
  std::vector<double> lines;
  // The distinct sets of cuts, and which of them the indicator at each place has.
  std::vector<std::vector<double>> cut_sets;
  std::vector<std::size_t> cut_set;
};

}  // namespace saekit

#include "core/predict/scale.h"

#include <algorithm>
#include <cmath>

namespace saekit {

Scale::Scale(const UnitLaw& law, const Selection& all, Values poverty_lines)
    : transformation(law.transformation.get()),
      errors(law.errors.get()),
      family(law.family),
      lines(poverty_lines.begin(), poverty_lines.end()) {
  for (const Selected& selected : all) {
    std::vector<double> cuts;
    if (selected.line != kUnitLines) add_cuts(*selected.indicator, line_of(selected), cuts);
    cut_set.push_back(std::find(cut_sets.begin(), cut_sets.end(), cuts) - cut_sets.begin());
    if (cut_set.back() == cut_sets.size()) cut_sets.push_back(cuts);
  }
}

void Scale::add_cuts(const Indicator& indicator, double line, std::vector<double>& cuts) const {
  std::vector<double> breaks = indicator.breaks(line);
  if (breaks.empty()) return;
  transformation->forward(breaks, breaks);
  // Box-Cox reaches 0 at the end of its range.
  const Transformation::Range range = transformation->range();
  for (const double value : breaks) {
    const double cut = std::clamp(value, range.lower, range.upper);
    if (std::isfinite(cut)) cuts.push_back(cut);
  }
  std::sort(cuts.begin(), cuts.end());
  cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
}

}  // namespace saekit

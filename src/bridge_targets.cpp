#include "bridge_targets.h"

#include <stdexcept>

namespace saekit {

Targets as_line_targets(Fields targets, SEXP custom, const IndicatorMaker& make) {
  Targets result;
  result.lines = targets.numbers("threshold");
  result.survey_lines = targets.values("unit_lines");
  const auto measures = targets.get<std::vector<std::string>>("measures");
  const std::vector<int> lines = targets.indices("line");
  if (lines.size() != measures.size() + Rf_xlength(custom)) {
    throw std::invalid_argument("Each indicator needs its entry among the lines.");
  }
  for (std::size_t k = 0; k < lines.size(); ++k) {
    const bool built_in = k < measures.size();
    const auto own = static_cast<R_xlen_t>(k - measures.size());
    result.add(built_in ? make(measures[k]) : make_custom_indicator(VECTOR_ELT(custom, own)),
               lines[k] == kNoLine || targets.is_null("line_column") ? lines[k] : kUnitLines);
  }
  return result;
}

}  // namespace saekit

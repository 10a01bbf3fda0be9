#include "bridge_targets.h"

#include <algorithm>
#include <stdexcept>

#include "core/indicator/tabulated_mean.h"

namespace saekit {
namespace {

std::unique_ptr<Indicator> as_custom_indicator(SEXP given) {
  if (Rf_isFunction(given) != FALSE) return make_custom_indicator(given);
  const Fields table(given);
  return make_tabulated_mean(
      {table.numbers("knots"), table.numbers("values"), table.numbers("breaks")});
}

}  // namespace

bool calls_r(const Rcpp::List& custom) {
  return std::any_of(custom.begin(), custom.end(),
                     [](SEXP given) { return Rf_isFunction(given) != FALSE; });
}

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
    result.add(built_in ? make(measures[k]) : as_custom_indicator(VECTOR_ELT(custom, own)),
               lines[k] == kNoLine || targets.is_null("line_column") ? lines[k] : kUnitLines);
  }
  return result;
}

}  // namespace saekit

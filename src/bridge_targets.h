#pragma once

// R's description of what is to be estimated.

#include <functional>

#include "bridge.h"
#include "core/predict/targets.h"

namespace saekit {

// Whether any of these custom indicators is a function, and not a table.
bool calls_r(const Rcpp::List& custom);

using IndicatorMaker = std::function<std::unique_ptr<Indicator>(const std::string&)>;

// `targets` is from lay_out_targets(), with its `threshold` and `unit_lines` filled in. `custom`
// has its custom indicators made standard or tabulated, and `make` gives the built-in ones by their
// measures.
Targets as_line_targets(Fields targets, SEXP custom, const IndicatorMaker& make);

}  // namespace saekit

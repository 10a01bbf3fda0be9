#pragma once

#include <memory>
#include <vector>

#include "core/indicator/indicator.h"

namespace saekit {

// A function as the broken line through its `values` at two or more ascending `knots`. It is
// undefined beyond them, and beside a value that is not finite.
struct FunctionTable {
  std::vector<double> knots;
  std::vector<double> values;
  std::vector<double> breaks;
};

// The weighted mean of that function. It is NaN if the function is undefined for more than a
// millionth of the weight.
std::unique_ptr<Indicator> make_tabulated_mean(FunctionTable table);

}  // namespace saekit

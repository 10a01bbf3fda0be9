#pragma once

#include <memory>

#include "core/indicator/indicator.h"

namespace saekit {

// The Gini coefficient of a weighted sample, without the pairs of a unit with itself (Fabrizi and
// Trivisano 2016; Runge 2023, equation 5.2). It is NaN for one unit.
std::unique_ptr<Indicator> make_bias_reduced_gini();

}  // namespace saekit

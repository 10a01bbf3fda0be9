#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/span.h"

namespace saekit {

// The weights of the model-based direct estimator (Bocci and Smith, eq. 9) under the log model.
// They reproduce the population's size and its sum of predictions, which are of y + shift and so
// positive. `predicted` and `area` describe the sampled units. The others number `rest_units`, and
// `rest_predicted` is the sum of their predictions in each area.
std::vector<double> model_calibration_weights(Values predicted, Span<const std::size_t> area,
                                              double rest_units, Values rest_predicted,
                                              double area_variance, double unit_variance);

}  // namespace saekit

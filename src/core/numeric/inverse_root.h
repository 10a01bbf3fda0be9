#pragma once

#include <functional>

#include "core/numeric/dense.h"
#include "core/numeric/executor.h"

namespace saekit {

using LinearMap = std::function<dense::Vector(Values)>;

// The inverse square root of a symmetric, positive semi-definite map, applied to a vector in its
// range. An eigendecomposition would take minutes for a few thousand rows, and Eigen's cannot be
// interrupted; this needs only the map's products, and polls between them.
dense::Vector inverse_root_times(const LinearMap& map, Values v, Executor& executor);

}  // namespace saekit

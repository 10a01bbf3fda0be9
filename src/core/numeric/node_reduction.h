#pragma once

#include <cstddef>

#include "core/numeric/quadrature.h"
#include "core/numeric/span.h"

namespace saekit {

// The Gaussian rule of `count` nodes for a discrete distribution, whose `masses` sum to 1: it keeps
// the first 2 count - 1 moments. Nodes that the distribution has no use for get no weight.
Quadrature reduce_nodes(Values points, Values masses, std::size_t count);

}  // namespace saekit

#pragma once

#include "core/numeric/dense.h"

namespace saekit {

// The lower triangular T that turns variables with this covariance into uncorrelated ones of
// variance 1. A variable that the earlier ones explain gets a row of zeros; Eigen's factorisations
// would reorder the variables or fail. Reads the lower triangle.
dense::Matrix whitening(const dense::Matrix& covariance);

}  // namespace saekit

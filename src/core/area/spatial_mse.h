#pragma once

#include "core/area/spatial_model.h"
#include "core/numeric/executor.h"

namespace saekit {

// The second-order MSE g1 + g2 + 2 g3 - g4 of Singh, Shukla and Kundu (2005), with their bias term
// under ML. It takes a fixed number of sparse factorisations, and forms no dense matrix.
dense::Vector spatial_mse(const SpatialModel& model, const AreaSample& sample, const AreaFit& fit,
                          Executor& executor);

}  // namespace saekit

#pragma once

#include "core/area/robust_model.h"
#include "core/numeric/executor.h"

namespace saekit {

// The MSE by pseudo-linearisation (Chambers, Chandra and Tzavidis 2011; Warnholz 2016): the robust
// predictor is written as a weighted sum of the direct estimates, and its weights taken as fixed.
dense::Vector pseudo_linear_mse(const RobustModel& model, const AreaSample& sample,
                                const AreaFit& fit, Executor& executor);

}  // namespace saekit

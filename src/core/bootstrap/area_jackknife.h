#pragma once

#include "core/area/area_model.h"
#include "core/numeric/executor.h"

// Both jackknives refit the model once for each sampled area, and are for independent areas.
namespace saekit {

// Jiang, Lahiri and Wan (2002): every parameter is estimated again without the area.
dense::Vector jackknife_mse(const AreaModel& model, const AreaSample& sample, const AreaFit& fit,
                            Executor& executor);

// Chen and Lahiri (2002): only the area variance is, and an area counts less the higher its
// leverage.
dense::Vector weighted_jackknife_mse(const BlupModel& model, const AreaSample& sample,
                                     const AreaFit& fit, Executor& executor);

}  // namespace saekit

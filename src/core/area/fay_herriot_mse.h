#pragma once

#include "core/area/fay_herriot.h"

namespace saekit {

// The asymptotic variance of the estimated area variance, for independent areas.
double variance_of_area_variance(const AreaSample& sample, const AreaFit& fit);

// The second-order MSE g1 + g2 + 2 g3, less the effect on g1 of the bias of the variance estimator:
// Prasad and Rao (1990), Datta and Lahiri (2000), Li and Lahiri (2010), Yoshimori and Lahiri
// (2014). `uncertainty` is the variance of the estimated area variance.
dense::Vector analytical_mse(const FayHerriot& model, const AreaSample& sample, const AreaFit& fit,
                             double uncertainty);

// The MSE of exp(prediction + g1 / 2) after a fit by ML to logarithms: Slud and Maiti (2006).
dense::Vector slud_maiti_mse(const FayHerriot& model, const AreaSample& sample, const AreaFit& fit);

}  // namespace saekit

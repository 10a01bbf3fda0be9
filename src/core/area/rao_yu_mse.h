#pragma once

#include <optional>

#include "core/area/rao_yu.h"

namespace saekit {

// The second-order MSE g1 + g2 + 2 g3 of each row's prediction, less under ML the effect on g1 of
// the parameters' bias. With a `base` period, it is the MSE of the change since then, and NaN in an
// area that has no row for it.
dense::Vector rao_yu_mse(const RaoYu& model, const AreaSample& sample, const AreaFit& fit,
                         std::optional<int> base = std::nullopt);

// (I - G W) X: how much each row's prediction moves with beta, through which areas share errors.
dense::Matrix beta_loadings(const RaoYu& model, const AreaSample& sample, const AreaFit& fit);

}  // namespace saekit

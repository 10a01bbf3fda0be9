#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "core/bootstrap/generator.h"
#include "core/predict/cell.h"

namespace saekit {

// Calls `use` with every response of each replicate's census: the one that predict_batch() draws.
// The `coefficients` apply to the batches' x and z, which may hold only the linear predictors.
void draw_censuses(const std::vector<CensusBatch>& batches, const Coefficients& coefficients,
                   const Generator& world, const std::vector<std::uint32_t>& replicates,
                   const std::function<void(Values)>& use);

}  // namespace saekit

#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "core/bootstrap/generator.h"
#include "core/predict/cell.h"

namespace saekit {

// The poverty line of some responses. If they are only stand-ins, it may be NaN.
using LineRule = std::function<double(Values y, bool stand_ins)>;

// The poverty line that `rule` gives for the responses of each replicate's census. `estimated` has
// those of the replicates' surveys. The `coefficients` apply to the batches' x and z, which may
// hold only the linear predictors.
//
// Some 20,000 units stand in for a large census, if in the first replicates they give nearly
// the line that all its units give. Otherwise the rule sees every unit of every replicate.
std::vector<double> census_lines(const std::vector<CensusBatch>& batches,
                                 const Coefficients& coefficients, const Generator& world,
                                 const std::vector<std::uint32_t>& replicates, Values estimated,
                                 const LineRule& rule);

}  // namespace saekit

#pragma once

#include <memory>

#include "core/unit/area_design.h"
#include "core/unit/variance_ratio.h"

namespace saekit {

// The search for both ratios of the two-fold model. Setting it up and each evaluation are linear in
// the subareas. It also serves a design without subareas, whose second ratio is then 0.
std::unique_ptr<RatioSearch> make_two_fold_search(const AreaDesign& design);

}  // namespace saekit

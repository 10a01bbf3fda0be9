#pragma once

#include <cstdint>
#include <vector>

#include "core/bootstrap/generator.h"
#include "core/numeric/executor.h"

namespace saekit {

// The replicates whose survey could be refitted.
struct Replicates {
  std::vector<std::uint32_t> numbers;
  std::vector<UnitModel> models;
};

// The first phase of the bootstrap, which needs no census.
Replicates refit_surveys(const Generator& world, const UnitFitter& fitter, std::uint32_t count,
                         Executor& executor);

}  // namespace saekit

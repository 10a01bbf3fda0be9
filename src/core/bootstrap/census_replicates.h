#pragma once

#include <vector>

#include "core/bootstrap/census_job.h"

namespace saekit {

// Predicts each cell and, as the second phase of the bootstrap, draws its census in each replicate
// and predicts that from the refitted model. Returns what the sinks kept of each cell.
std::vector<Records> predict_batch(const CensusBatch& batch, const Generator& world,
                                   const CensusJob& job, Executor& executor);

}  // namespace saekit

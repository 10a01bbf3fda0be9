#pragma once

#include <memory>
#include <vector>

#include "core/bootstrap/sink.h"
#include "core/bootstrap/survey_replicates.h"
#include "core/bootstrap/watcher.h"
#include "core/predict/predictor.h"

namespace saekit {

struct CensusJob {
  Targets targets;
  SimulationSettings simulation;
  Values responses;       // the survey's, for census units that it observed
  Replicates replicates;  // none: no bootstrap
  // Where a fit does not see a replicate's exact responses, a column of those that it assumes.
  MatrixView assumed_responses;
  Sinks sinks;
  std::function<std::unique_ptr<Watcher>()> make_watcher = nullptr;
};

// Predicts each cell and, as the second phase of the bootstrap, draws its census in each replicate
// and predicts that from the refitted model. Returns what the sinks kept of each cell.
std::vector<Records> predict_batch(const CensusBatch& batch, const Generator& world,
                                   const CensusJob& job, Executor& executor);

}  // namespace saekit

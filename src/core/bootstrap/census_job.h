#pragma once

#include <functional>
#include <memory>

#include "core/bootstrap/sink.h"
#include "core/bootstrap/survey_replicates.h"
#include "core/bootstrap/survey_scores.h"
#include "core/bootstrap/watcher.h"
#include "core/predict/predictor.h"

namespace saekit {

// What a pass over the census is to do.
struct CensusJob {
  Targets targets;
  SimulationSettings simulation;
  Values responses;       // the survey's, for census units that it observed
  Replicates replicates;  // none: no bootstrap
  SurveyScores scores;
  // Where a fit does not see a replicate's exact responses, a column of those that it assumes.
  MatrixView assumed_responses;
  Sinks sinks;
  // Whether cells' additive predictions will be summed, as a watcher's are. An error that is
  // negligible in each cell may not be in their sum, so those are then not interpolated.
  bool sums_cells = false;
  std::function<std::unique_ptr<Watcher>()> make_watcher = nullptr;
};

}  // namespace saekit

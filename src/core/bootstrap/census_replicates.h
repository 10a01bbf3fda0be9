#pragma once

#include <functional>
#include <vector>

#include "core/bootstrap/errors.h"
#include "core/bootstrap/survey_replicates.h"
#include "core/predict/predictor.h"

namespace saekit {

struct CensusJob {
  PredictionSettings settings;
  double threshold = 0;
  Values responses;  // the survey's, for census units that it observed

  // No replicates: no bootstrap. The poverty lines are one for each replicate.
  Replicates replicates;
  Values estimated_thresholds;
  Values true_thresholds;
  // Where a fit does not see a replicate's exact responses, a column of those that it assumes.
  MatrixView assumed_responses;
  double level = 0.95;
  // The places of indicators whose replicates are returned, and not only summarised.
  std::vector<std::size_t> kept;
};

struct CellResult {
  std::vector<double> estimates;
  std::vector<double> undefined;
  Shape shape;
  std::vector<ErrorSummary> errors;
  // For each kept indicator in turn, its value in every replicate.
  std::vector<double> kept_estimates;
  std::vector<double> kept_truths;
};

// Each cell's estimates and, as the second phase of the bootstrap, their errors: a replicate's
// census is drawn, and its true indicators are set against those that its refitted model predicts.
std::vector<CellResult> predict_batch(const CensusBatch& batch, const Superpopulation& world,
                                      const CensusJob& job, Executor& executor);

// Calls `use` with every response of each replicate's census: the one that predict_batch() draws.
// `beta` applies to the batches' x, which may be x'beta alone.
void draw_censuses(const std::vector<CensusBatch>& batches, Values beta,
                   const Superpopulation& world, const std::vector<std::uint32_t>& replicates,
                   const std::function<void(Values)>& use);

}  // namespace saekit

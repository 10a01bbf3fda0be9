#pragma once

#include <cstdint>
#include <vector>

#include "core/bootstrap/generator.h"
#include "core/numeric/dense.h"
#include "core/numeric/executor.h"

namespace saekit {

// What the normal scores behind each replicate's survey say, in a working model that is linear and
// normal in them and has the generator's variances. Their joint law is known whatever the real
// model is, and they nearly decide its refit. So they serve as controls. It is plain data.
//
// A group is a sampled area or, after those, a sampled subarea. A column is one of the model's, or
// the square of x'beta. All is empty if the generator's errors do not come from scores.
struct SurveyScores {
  enum Shape : std::uint8_t { kSpread, kSpreadByMean, kSpreadByEffect, kSkewness, kShapes };

  // The degrees of freedom within the subareas: in all, and in each area.
  double freedom = 0;
  std::vector<double> freedoms;
  // For each group: the variance of its effect given the survey, apart from its area's, and the
  // share of its area's deviation that reaches it.
  std::vector<double> variances;
  std::vector<double> loadings;
  dense::Matrix effects;  // replicates x groups: the predicted effects
  dense::Matrix spreads;  // replicates x areas: the squares within each, less their mean

  dense::Matrix column_effects;  // columns x groups: what each column would be predicted as
  dense::Matrix whitening;       // of the columns' generalised least squares
  dense::Matrix projections;     // replicates x columns: the whitened errors of those
  dense::Matrix shapes;          // replicates x kShapes, each of variance 1
};

SurveyScores score_surveys(const Generator& world, const SurveyUnits& survey,
                           const std::vector<std::uint32_t>& replicates, Executor& executor);

}  // namespace saekit

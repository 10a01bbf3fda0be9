#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/executor.h"
#include "core/numeric/span.h"

namespace saekit {

// A bias-corrected predictor under the log model (Bocci and Smith, eqs. 6 and 11). For a unit of
// area d it predicts y + shift by
//   exp(z'beta + constant[d] - |root (z - shrinkage[d] * mean[d])|^2 / 2),
// where root'root is the covariance of beta, and mean[d] is the area's mean of z in the survey.
// The last d stands for every unsampled area.
struct LogRule {
  Values beta;
  MatrixView root;  // lower triangle
  Values constant;
  Values shrinkage;
  MatrixView means;  // a row for each d
};

// Consecutive rows of one area.
struct RowGroup {
  std::size_t first;
  std::size_t count;
  std::size_t area;
};

// Writes the prediction for each of the group's rows of `z` to `out`.
void predict_lognormal(const LogRule& rule, MatrixView z, RowGroup group, Span<double> out);

// Each group's weighted sum of predictions under each rule, as a groups x rules matrix.
void sum_lognormal(const std::vector<LogRule>& rules, MatrixView z, Values weights,
                   const std::vector<RowGroup>& groups, Executor& executor, Span<double> sums);

}  // namespace saekit

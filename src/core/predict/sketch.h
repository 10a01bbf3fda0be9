#pragma once

#include <optional>
#include <vector>

#include "core/predict/conditional.h"

namespace saekit {

// A large cell in miniature, for the bootstrap: runs of units with nearly one x'beta are each one
// unit, with their mean covariates and their total weight. A replicate's coefficients are near the
// survey's, so they too differ little within a run, and that little is taken as normal.
struct Sketch {
  static constexpr std::size_t kDistances = 128;

  Cell cell;
  // Laid out for kernels().linear: the runs' covariates, and some units' distances from theirs.
  std::vector<double> tiles;
  std::vector<double> distances;
  double hidden_variance = 0;  // of x'beta within the runs
  // The SD of the cell's sampling noise over that of the sketch's.
  double shrinkage = 1;
};

// Gives none where the cell is small or its tail too long for one, or the model has more than one
// linear predictor. `relative_variance` is the response's, over its squared mean.
std::optional<Sketch> make_sketch(const Conditional& given, const MatrixView& x,
                                  double relative_variance);

}  // namespace saekit

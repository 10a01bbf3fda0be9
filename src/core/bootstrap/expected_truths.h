#pragma once

#include <vector>

#include "core/bootstrap/given_effects.h"
#include "core/predict/predictor.h"

namespace saekit {

// The mean of a cell's true figures given each replicate's effects, from integrals at a few.
class ExpectedTruths {
 public:
  static bool suits(const Cell& cell, const Generator& world, std::size_t replicates);

  explicit ExpectedTruths(std::size_t replicates) : effects_(replicates) {}

  // Threads may keep different replicates at once.
  void keep(std::size_t b, AreaState effects) { effects_[b] = effects; }

  // By place, each replicate's mean, or none where that is not known well enough. `estimates` has
  // the replicates' predictions, indicator by indicator.
  std::vector<std::vector<double>> find(const Cell& cell, const Generator& world,
                                        const std::vector<Scale>& scales,
                                        const CellPredictor& predictor, Values estimates,
                                        PredictionTools& tools, Executor& executor) const;

 private:
  std::vector<AreaState> effects_;
};

}  // namespace saekit

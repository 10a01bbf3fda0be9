#pragma once

#include <vector>

#include "core/predict/sketch.h"

namespace saekit {

// The coefficients of many models, one model's after another's, as kernels().linear reads them.
struct StackedCoefficients {
  explicit StackedCoefficients(const std::vector<UnitModel>& all);

  const std::vector<UnitModel>& models;
  std::vector<double> amount;
  std::vector<double> presence;
  std::vector<double> variance;
};

// A cell's covariates, laid out for kernels().linear.
struct CellCovariates {
  CellCovariates() = default;
  CellCovariates(const Cell& cell, const CensusBatch& batch)
      : x(cell.tiles(batch.x)), z(cell.tiles(batch.z)) {}
  explicit CellCovariates(const Sketch& sketch) : x(sketch.tiles), distances(sketch.distances) {}

  std::vector<double> x;
  std::vector<double> z;
  std::vector<double> distances;
};

// A cell's linear predictors under kLinearWidth successive models. It keeps its buffers between
// uses, on one thread.
class RefitColumns {
 public:
  void compute(const CellCovariates& covariates, const StackedCoefficients& stack,
               std::size_t first);

  // The cell's distribution under the model at place `b`, which is one of those. Call it once for
  // each.
  Conditional given(std::size_t b, const Cell& cell, const Scale& scale,
                    const ObservedValues& observed);

 private:
  const StackedCoefficients* stack_ = nullptr;
  std::size_t first_ = 0;
  std::vector<double> means_;
  std::vector<double> logits_;
  std::vector<double> log_scales_;
  std::vector<double> distances_;
};

}  // namespace saekit

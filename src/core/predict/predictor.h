#pragma once

#include <cstdint>
#include <vector>

#include "core/predict/integration.h"
#include "core/predict/simulation.h"

namespace saekit {

struct SimulationSettings {
  std::size_t populations = 0;  // 0: as many as accuracy needs
  std::uint32_t seed = 0;
};

// Buffers that one thread uses for cell after cell.
struct PredictionTools {
  Integrator integrator;
  Simulator simulator;
  Evaluator evaluator;
};

// Whether the indicator has a finite expectation where this share of the responses are 0.
bool has_mean(const Indicator& indicator, double share_zero);

// The empirical best predictor of one cell's indicators. Additive ones are integrated. Ranked ones
// are integrated where the cell is large and simulated where it is not; opaque ones are simulated.
class CellPredictor {
 public:
  // Computes the estimates, from the survey's model.
  CellPredictor(const Conditional& given, const Selection& indicators, SimulationSettings settings,
                PredictionTools& tools, Executor& executor);

  Values estimates() const { return estimates_; }
  // For each indicator, the share of simulated populations in which it was not finite.
  Values undefined() const { return undefined_; }
  const Shape& shape() const { return shape_; }

  // Call once before repeat(), with the same distribution as above.
  void calibrate(const Conditional& given, PredictionTools& tools);

  // The estimates that a bootstrap replicate's model gives. Ranked indicators are integrated
  // roughly, then corrected by what that integration missed of the survey's estimate: the cell's
  // finite size, mostly. Where that correction would be large, they are simulated instead.
  // Threads may share the predictor.
  void repeat(const Conditional& given, std::uint32_t replicate, PredictionTools& tools,
              Executor& executor, Span<double> out) const;

 private:
  bool is_large(const Cell& cell, const Indicator& indicator) const;

  const Selection& indicators_;
  SimulationSettings settings_;
  Selection additive_;
  Selection ranked_;
  Selection opaque_;
  Selection infinite_;
  std::vector<double> estimates_;
  std::vector<double> undefined_;
  Shape shape_;

  Selection corrected_;
  Selection resimulated_;
  std::vector<double> rough_;
  double rough_spread_ = 0;
};

}  // namespace saekit

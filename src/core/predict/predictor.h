#pragma once

#include <cstdint>
#include <vector>

#include "core/predict/integration.h"
#include "core/predict/simulation.h"

namespace saekit {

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

  // The indicators by the way in which replicates predict them.
  struct Routes {
    // Those of them that are `wanted`, by place.
    Routes only(const std::vector<bool>& wanted) const;
    bool simulates() const { return !resimulated.empty() || !opaque.empty(); }

    Selection additive;
    Selection corrected;
    Selection resimulated;
    Selection opaque;
    Selection infinite;
  };
  const Routes& routes() const { return routes_; }

  // Call before repeat(), with the same distribution as above or with its Sketch's. The first step
  // chooses the routes.
  void calibrate_integrals(const Conditional& given, PredictionTools& tools);
  void calibrate_simulations(const Conditional& given, PredictionTools& tools, Executor& executor);

  // The estimates that a bootstrap replicate's model gives. Ranked indicators are integrated
  // roughly, then corrected by what that integration missed of the survey's estimate: the cell's
  // finite size, mostly. Where that correction would be large, a few populations stand in for the
  // integral, with the same random numbers in every replicate. Threads may share the predictor.
  void repeat(const Conditional& given, const Routes& routes, PredictionTools& tools,
              Executor& executor, Span<double> out) const;

 private:
  bool is_large(const Cell& cell, const Indicator& indicator) const;
  void simulate_roughly(const Conditional& given, const Routes& routes, PredictionTools& tools,
                        Executor& executor, Span<double> out) const;

  const Selection& indicators_;
  SimulationSettings settings_;
  Selection ranked_;
  Routes routes_;
  std::vector<double> estimates_;
  std::vector<double> undefined_;
  Shape shape_;

  std::vector<double> rough_;
  double rough_spread_ = 0;
};

}  // namespace saekit

#pragma once

#include <vector>

#include "core/bootstrap/cell_draw.h"
#include "core/bootstrap/given_effects.h"
#include "core/predict/predictor.h"
#include "core/predict/sketch.h"

namespace saekit {

// A large cell's true figures, without drawing its units. Given the effects they are an integral
// plus sampling noise, and the noise of the cell's Sketch is the same but for its size. It keeps
// its buffers between uses, on one thread.
class SketchTruth {
 public:
  // `draw` is the sketch's, and `scale` has the drawn errors. Turns the sketch's figures in
  // `values` into the cell's.
  void shrink(const Sketch& sketch, const CellDraw& draw, const Generator& world,
              const Scale& scale, const CellPredictor& predictor, PredictionTools& tools,
              Executor& executor, Span<double> values);

  // Call after shrink(), with the sketch's population. Returns one with the cell's figures, which
  // lasts until the next call.
  Population population(const Sketch& sketch, const Population& drawn);

 private:
  GivenEffects given_;
  std::vector<double> expected_;
  ScaledMixture mixture_;
  std::vector<double> values_;
  std::vector<double> weights_;
};

}  // namespace saekit

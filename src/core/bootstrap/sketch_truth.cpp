#include "core/bootstrap/sketch_truth.h"

#include "core/numeric/kernels.h"

namespace saekit {

void SketchTruth::shrink(const Sketch& sketch, const CellDraw& draw, const Generator& world,
                         const Scale& scale, const CellPredictor& predictor, PredictionTools& tools,
                         Executor& executor, Span<double> values) {
  given_.set(sketch.cell, draw.effects, world, scale, draw.observed, sketch.hidden_variance);
  expected_.resize(values.size());
  predictor.repeat(given_.get(), predictor.routes(), tools, executor, expected_);
  for (std::size_t k = 0; k < values.size(); ++k) {
    values[k] = expected_[k] + sketch.shrinkage * (values[k] - expected_[k]);
  }
}

Population SketchTruth::population(const Sketch& sketch, const Population& drawn) {
  static const Resolution resolution(16, 5.5, 1, false);
  const Conditional& given = given_.get();
  mixture_.clear();
  mixture_.add(given.free, given.cell.weights, 0, *given.scale.errors,
               given.blur(given.cell.groups.front()), resolution);
  given.scale.transformation->inverse(mixture_.nodes(), mixture_.nodes());
  values_.clear();
  weights_.clear();
  const auto append = [&](Values values, Values weights, double share) {
    values_.insert(values_.end(), values.begin(), values.end());
    weights_.resize(values_.size());
    kernels().affine(weights.data(), share, 0, weights_.data() + weights_.size() - weights.size(),
                     weights.size());
  };
  append(mixture_.nodes(), mixture_.masses(), 1 - sketch.shrinkage);
  append(given.observed.values, given.observed.weights, 1 - sketch.shrinkage);
  append(drawn.values(), drawn.weights(), sketch.shrinkage);
  return Population(values_, weights_);
}

}  // namespace saekit

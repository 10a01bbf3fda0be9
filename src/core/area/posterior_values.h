#pragma once

#include "core/area/hierarchical_bayes.h"
#include "core/transform/area_scale.h"

namespace saekit {

// How each area's own units make its figure differ from the model's value. Both are zero for an
// infinite population.
struct FinitePopulation {
  Values fraction;  // of the area that its direct estimate stands for
  Values variance;  // that its other units add, on the model's scale
};

// For each area, on the data's scale.
struct PosteriorValues {
  dense::Vector estimate;
  dense::Vector mse;
  dense::Vector lower;
  dense::Vector upper;
  dense::Vector direct_weight;  // in the prediction on the model's scale
};

// Posterior means and, if `level` is above 0, their MSEs and equal-tailed intervals.
PosteriorValues posterior_values(const HierarchicalBayes& model, const AreaSample& sample,
                                 const FinitePopulation& population, AreaScale scale, double level,
                                 Executor& executor);

}  // namespace saekit

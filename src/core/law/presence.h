#pragma once

#include <cstddef>
#include <vector>

#include "core/law/area_effects.h"
#include "core/numeric/span.h"

namespace saekit {

// Several distributions, each as `count` quadrature nodes whose weights sum to 1.
struct NodeTable {
  std::size_t count = 0;
  std::vector<double> values;
  std::vector<double> weights;

  Values values_of(std::size_t i) const { return Values(values).slice(i * count, count); }
  Values weights_of(std::size_t i) const { return Values(weights).slice(i * count, count); }
};

// A logistic mixed model of whether a unit's response is above 0.
struct Presence {
  std::vector<double> beta;
  AreaEffects effects;
  // The posteriors of each sampled area's effect, and of each sampled subarea's total one. Only the
  // survey's own fit has them. Without, they are taken as normal.
  NodeTable area_nodes;
  NodeTable subarea_nodes;
  // Between an area's effect here and its effect on the amount: their correlation among the areas,
  // and for each sampled area the second's regression on the first, given the survey.
  double correlation = 0;
  std::vector<double> slopes;
};

}  // namespace saekit

#pragma once

#include <cstddef>
#include <vector>

#include "core/unit/area_pooling.h"

namespace saekit {

// How a survey's units inform the effects, for estimators that work from a measurement of each
// cell. The cells are the subareas, or without those the areas.
class EffectGroups {
 public:
  // `factors` multiply the units' error variances and divide their weights. Either may be empty.
  EffectGroups(const SurveyDesign& design, Values weights, Values factors);

  const AreaShares& cells() const { return cells_; }
  bool has_subareas() const { return !parents_.empty(); }
  std::size_t area_of(std::size_t cell) const { return has_subareas() ? parents_[cell] : cell; }
  // The roots of the factors, or none.
  Values scales() const { return scales_; }
  // Each cell's share of all weight, and the variance of an error over that of its mean error.
  Values masses() const { return masses_; }
  Values precisions() const { return precisions_; }

  // Each cell's u + v.
  std::vector<double> totals(const AreaEffects& effects) const;
  // The weight of each cell's own measurement in that.
  std::vector<double> own_weights(const AreaEffects& effects) const;
  // What the totals would be for these measurements, shrunk towards `common` as the effects were.
  std::vector<double> shrunk(Values values, double common, const AreaEffects& effects) const;

  // Pools the areas' locations, and fits the subareas' effects beneath them at their present
  // variance. Returns the part that all share. `between` is as for pool_locations().
  double pool(const Measured& measured, double between, AreaEffects& effects) const;

 private:
  // Each subarea's weight in its area's measurement.
  std::vector<double> shares(const SubareaTerm& subareas) const;
  std::vector<double> area_sums(Values shares, Values values) const;

  std::size_t areas_;
  std::vector<std::size_t> parents_;
  std::vector<double> scales_;
  AreaShares cells_;
  std::vector<double> masses_;
  std::vector<double> precisions_;
};

// Weights over these factors, of which there may be none. Empty `weights` are all 1.
std::vector<double> divided(Values weights, Values factors);

}  // namespace saekit

#pragma once

#include <cstddef>
#include <vector>

#include "core/area/fay_herriot.h"
#include "core/numeric/executor.h"

namespace saekit {

// One node of the quadrature over the area variance. Given that variance, beta is normal.
struct VarianceNode {
  double weight = 0;
  double area_variance = 0;
  dense::Vector beta;
  dense::Matrix beta_covariance;
};

// The normal posterior of one area's value at a node.
struct ConditionalValue {
  double mean;
  double variance;
  double shrinkage;  // gamma
};

// The Fay-Herriot model with flat priors on beta and, between two bounds, on the area variance.
// That variance's posterior is the restricted likelihood, so one quadrature gives every area's
// posterior as a mixture of normals, in time linear in the number of areas.
class HierarchicalBayes : public AreaModel {
 public:
  // `method` gives the bounds. Long work polls `executor`, which must outlive the model.
  HierarchicalBayes(const AreaBasis& design, VarianceMethod method, Executor& executor)
      : AreaModel(design), known_variance_(design, method), executor_(executor) {}

  // Weights sum to 1. Without an upper bound, the variance has a posterior mean only with five
  // more sampled areas than coefficients; with fewer this throws FitError.
  std::vector<VarianceNode> posterior(const AreaSample& sample) const;

  ConditionalValue conditional(const AreaSample& sample, const VarianceNode& node,
                               std::size_t area) const;

  // Posterior means and variances.
  AreaFit fit(const AreaSample& sample) const override;

 private:
  FayHerriot known_variance_;
  Executor& executor_;
};

}  // namespace saekit

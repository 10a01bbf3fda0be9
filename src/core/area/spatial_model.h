#pragma once

#include "core/area/area_model.h"
#include "core/area/sar_covariance.h"

namespace saekit {

// Generalised least squares under a spatial covariance, which must outlive it.
class SpatialRegression {
 public:
  SpatialRegression(const dense::Matrix& x, const SarCovariance& covariance);

  dense::Vector coefficients(Values direct) const;

  // P v, where P = inverse(V) (I - X Q X' inverse(V)) and Q is the covariance of beta.
  dense::Vector project(Values v) const;

  const dense::Matrix& weighted_x() const { return weighted_x_; }  // inverse(V) X
  const dense::Inverse& inverse() const { return inverse_; }       // Q

 private:
  const SarCovariance& covariance_;
  dense::Matrix weighted_x_;
  dense::Inverse inverse_;
};

// A model whose area effects follow a simultaneous autoregression, fitted by REML or ML: Petrucci
// and Salvati (2006). Unsampled areas borrow from their neighbours.
class SpatialModel : public BlupModel {
 public:
  SpatialModel(const AreaBasis& design, const Neighbourhood& neighbours, bool restricted,
               Convergence convergence)
      : BlupModel(design),
        neighbours_(neighbours),
        restricted_(restricted),
        convergence_(convergence) {}

  AreaFit fit(const AreaSample& sample) const override;
  AreaFit blup(const AreaSample& sample, double area_variance, double correlation) const override;
  dense::Vector blup_mse(const AreaSample& sample, const AreaFit& fit) const override;
  dense::Vector effects(const AreaFit& fit, dense::Vector innovations) const override;

  const Neighbourhood& neighbours() const { return neighbours_; }
  bool restricted() const { return restricted_; }

 private:
  const Neighbourhood& neighbours_;
  bool restricted_;
  Convergence convergence_;
};

// A rough size for the area variance, above zero, at which to start a search.
double starting_variance(const AreaBasis& design, const AreaSample& sample);

}  // namespace saekit

#pragma once

#include <cmath>

#include "core/area/area_model.h"
#include "core/area/sar_covariance.h"

namespace saekit {

struct RobustTuning {
  double huber = 1.345;  // k: standardised residuals beyond it lose weight
  // How many sampling standard deviations a prediction may lie from its direct estimate.
  double translation = INFINITY;

  double weight(double standardised) const {
    return std::abs(standardised) > huber ? huber / std::abs(standardised) : 1;
  }
};

// The weight of each area in the equations for beta and the variance parameters.
dense::Vector residual_weights(const RobustTuning& tuning, const AreaSample& sample,
                               const AreaFit& fit);

// The robust EBLUP of Warnholz (2016): Huber's function bounds each area's influence on the ML
// equations (Sinha and Rao 2009). With an empty neighbourhood the areas are independent.
class RobustModel : public AreaModel {
 public:
  RobustModel(const AreaBasis& design, const Neighbourhood& neighbours, RobustTuning tuning,
              Convergence convergence)
      : AreaModel(design), neighbours_(neighbours), tuning_(tuning), convergence_(convergence) {}

  AreaFit fit(const AreaSample& sample) const override;
  dense::Vector effects(const AreaFit& fit, dense::Vector innovations) const override;

  const Neighbourhood& neighbours() const { return neighbours_; }
  const RobustTuning& tuning() const { return tuning_; }

 private:
  const Neighbourhood& neighbours_;
  RobustTuning tuning_;
  Convergence convergence_;
};

// The robust area effects as a linear map B of the residuals from x' beta, once its weights have
// settled. With weights E on the errors and U on the effects, B = inverse(U) S U, where S is the
// ordinary smoother G inverse(V) at the sampling variances Psi U / E.
class RobustSmoother {
 public:
  RobustSmoother(const RobustModel& model, const AreaSample& sample, const AreaFit& fit);

  const dense::Vector& effects() const { return effects_; }
  dense::Vector apply(Values v) const;              // B v
  dense::Vector row(std::size_t area) const;        // of B
  dense::Vector effect_covariance(Values v) const;  // G v

 private:
  double area_variance_;
  SarCovariance covariance_;
  dense::Vector effect_weight_;
  dense::Vector effects_;
};

}  // namespace saekit

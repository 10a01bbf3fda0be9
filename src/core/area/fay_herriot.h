#pragma once

#include <cmath>
#include <string>

#include "core/area/area_model.h"

namespace saekit {

// How the area variance is estimated: by the maximum of a likelihood, times an adjustment that
// keeps it above zero, within bounds. Equal bounds fix it.
struct VarianceMethod {
  enum class Adjustment { kNone, kLiLahiri, kYoshimoriLahiri };

  // From "reml", "ml", "amrl", "ampl", "amrl_yl" or "ampl_yl".
  explicit VarianceMethod(const std::string& name);

  bool restricted = true;
  Adjustment adjustment = Adjustment::kNone;
  double lower = 0;
  double upper = INFINITY;
};

// Fay and Herriot (1979): independent areas. Time and memory are linear in their number.
class FayHerriot : public BlupModel {
 public:
  FayHerriot(const AreaBasis& design, VarianceMethod method) : BlupModel(design), method_(method) {}

  AreaFit fit(const AreaSample& sample) const override;
  AreaFit blup(const AreaSample& sample, double area_variance, double correlation) const override;
  dense::Vector blup_mse(const AreaSample& sample, const AreaFit& fit) const override;

  const VarianceMethod& method() const { return method_; }

 private:
  VarianceMethod method_;
};

// The normal log-likelihood of a sample at the fit of a model with independent areas.
double independent_log_likelihood(const AreaSample& sample, const AreaFit& fit);

}  // namespace saekit

#pragma once

#include <memory>
#include <vector>

#include "core/numeric/span.h"
#include "core/unit/area_design.h"
#include "core/unit/unit_model.h"
#include "core/unit/variance_ratio.h"

namespace saekit {

// The nested-error model of Battese, Harter and Fuller (1988), t = x'beta + u + e, for any number
// of responses on one design. Immutable, so threads share it. Everything may throw FitError.
class NestedError {
 public:
  // With `precisions`, which must be positive, a unit's error variance is sigma^2_e / precision.
  explicit NestedError(const SurveyDesign& design, Values precisions = {});

  // Fits a response that is already on the model's scale; the result's `transform` is the caller's
  // to fill. Unless empty, `residuals` receives sqrt(precision) (t - x'beta - u).
  UnitModel fit(Values t, Likelihood likelihood = Likelihood::kReml,
                Span<double> residuals = {}) const;

  // The maximised log-likelihood, with nlme's constants. Cheaper than fit().
  double log_likelihood(Values t, Likelihood likelihood) const;

  // The observations that count in a likelihood: n - p under REML, else n.
  double degrees_of_freedom(Likelihood likelihood) const;

  // Each area's gamma: the weight of its own data in its effect.
  std::vector<double> shrinkage(double area_variance, double unit_variance) const;

  // How many coefficients of this fit rest on differences between areas.
  double between_coefficients(const UnitModel& fit) const {
    return design_.between_trace(shrinkage(fit.effects.location.variance, fit.errors.variance));
  }

  bool has_constant() const { return !design_.basis().constant().empty(); }
  const AreaDesign& design() const { return design_; }

 private:
  AreaDesign design_;
  std::unique_ptr<RatioSearch> search_;
  double log_precision_ = 0;
  double log_design_;
};

}  // namespace saekit

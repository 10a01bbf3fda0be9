#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/numeric/span.h"
#include "core/unit/area_design.h"
#include "core/unit/unit_model.h"
#include "core/unit/variance_ratio.h"

namespace saekit {

// Returns its argument. Throws FitError if the levels of the design cannot be told apart.
const SurveyDesign& identifiable(const SurveyDesign& design);

// A fit, with what its likelihood says of it.
struct MixedFit {
  UnitModel model;
  std::vector<double> residuals;  // each over its own multiple of sigma_e
  double log_likelihood = 0;
  // Of a variance function: what its ridge takes from the log-likelihood, and its effective size.
  double penalty = 0;
  double variance_degrees = 0;
};

// The nested-error model of Battese, Harter and Fuller (1988), t = x'beta + u + e, for any number
// of responses on one design. If that has subareas, their effects v are added. Immutable, so
// threads share it. Everything may throw FitError.
class NestedError {
 public:
  // Whether there are enough responses to pay for a slow start.
  enum class Use : std::uint8_t { kOften, kOnce };

  // With `precisions`, which must be positive, a unit's error variance is sigma^2_e / precision.
  explicit NestedError(const SurveyDesign& design, Values precisions = {}, Use use = Use::kOften);

  // Fits a response that is already on the model's scale; the result's `transform` is the caller's
  // to fill. Unless empty, `residuals` receives sqrt(precision) (t - x'beta - u - v).
  UnitModel fit(Values t, Likelihood likelihood = Likelihood::kReml,
                Span<double> residuals = {}) const;

  MixedFit examine(Values t, Likelihood likelihood) const;

  // The maximised log-likelihood, with nlme's constants. Cheaper than fit().
  double log_likelihood(Values t, Likelihood likelihood) const;

  // The observations that count in a likelihood: n - p under REML, else n.
  double degrees_of_freedom(Likelihood likelihood) const;

  Shrinkage shrinkage(const UnitModel& fit) const {
    return design_.shrinkage(fit.effects, fit.errors.variance, design_.sizes());
  }

  // How many coefficients of this fit rest on differences between areas.
  double between_coefficients(const UnitModel& fit) const {
    return design_.between_trace(shrinkage(fit));
  }

  bool has_constant() const { return !design_.basis().constant().empty(); }
  const AreaDesign& design() const { return design_; }

 private:
  UnitModel model_at(const RatioEstimate& estimate, const ResponseSums& sums, Likelihood likelihood,
                     Span<double> residuals) const;
  double height_at(const RatioEstimate& estimate, Likelihood likelihood) const;

  AreaDesign design_;
  std::unique_ptr<RatioSearch> search_;
  double log_precision_ = 0;
  double log_design_;
};

}  // namespace saekit

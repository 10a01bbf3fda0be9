#pragma once

// What residuals say of the coefficients of a log-linear variance, and the ridge on those.

#include <cstddef>

#include "core/numeric/dense.h"
#include "core/unit/nested_error.h"

namespace saekit {

// A fit's squared residuals. Each has the expectation sigma^2_e times its `degrees`.
struct Deviations {
  Deviations(const NestedError& model, const MixedFit& fit, Likelihood likelihood);

  // The likelihood's slope in the coefficients of z. If `robust`, outliers count up to a limit.
  dense::Vector score(const dense::Matrix& z, bool robust) const;

  dense::Vector squares;
  dense::Vector degrees;
};

// A penalty of strength * coefficient^2 / 2 on each coefficient.
struct Ridge {
  // An infinite strength holds a coefficient at 0.
  bool holds(std::size_t j) const;
  dense::Vector slope(Values score, Values coefficients) const;
  // Newton's step.
  dense::Vector step(const dense::Matrix& information, Values slope) const;
  // What integrating the coefficients out takes from the log-likelihood, by Laplace's method.
  double penalty(const dense::Matrix& information, Values coefficients) const;
  // The effective number of coefficients.
  double degrees(const dense::Matrix& information) const;

  dense::Vector strengths;
};

// A first estimate that keeps the residuals of a fit with equal variances, and the ridge that it
// suggests. Unless `shrink`, that has no strength.
struct Pilot {
  Pilot(const dense::Matrix& z, const Deviations& equal, bool shrink);

  dense::Vector coefficients;
  dense::Matrix information;
  Ridge ridge;
};

// exp(-z'coefficients).
dense::Vector relative_precisions(const dense::Matrix& z, Values coefficients);

// The share of a step that changes no unit's variance by too large a factor.
double safe_share(const dense::Matrix& z, Values step);

}  // namespace saekit

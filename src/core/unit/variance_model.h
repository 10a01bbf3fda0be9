#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/dense.h"
#include "core/unit/nested_error.h"

namespace saekit {

// The nested-error model with a log-linear error variance (Harvey 1976), for any number of
// responses on one design. It refers to that design, and is immutable, so threads share it.
class VarianceModel {
 public:
  // Without `shrink` the coefficients maximise the likelihood. With it they have a ridge, chosen by
  // empirical Bayes, and an outlier counts only up to a limit.
  VarianceModel(const SurveyDesign& design, bool shrink);

  // `equal` is the same design's model without a variance function, and gives any other precisions.
  // Throws FitError.
  MixedFit fit(const NestedError& equal, Values t, Likelihood likelihood) const;

  // The same, less exactly, for one of a series of similar responses. `memory` starts empty, and
  // carries to the next fit what speeds it up.
  MixedFit fit_next(const NestedError& equal, Values t, Likelihood likelihood,
                    std::vector<double>& memory) const;

 private:
  struct Trial;

  MixedFit maximise(const NestedError& equal, Values t, Likelihood likelihood, double tolerance,
                    std::vector<double>& memory) const;
  Trial attempt(const NestedError& equal, Values t, Likelihood likelihood,
                Values coefficients) const;

  SurveyDesign design_;
  dense::Matrix z_;  // each column over its scale
  std::vector<double> scales_;
  bool shrink_;
};

// Each unit's factor on the error variance; none for equal variances.
std::vector<double> variance_factors(const VarianceFunction& function, MatrixView z);

}  // namespace saekit

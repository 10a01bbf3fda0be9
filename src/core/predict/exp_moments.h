#pragma once

#include <vector>

#include "core/predict/census_moments.h"

namespace saekit {

// What is known of exp(x'beta) over an area's units.
struct ExpMoments {
  double log_mean = 0;
  double doubt = 0;         // the variance of the error in `log_mean`
  double square_ratio = 1;  // the mean square over the squared mean
};

// Each census area's, from the mean and variance of its x'beta and the shape that the survey shows.
//
// With z the standardised x'beta and s its SD, exp(s z) is a quadratic in z, whose mean the census
// fixes, plus a remainder. The remainder's mean is 0 in the pooled survey. An area's own is
// predicted from its sample as in a one-way random-effects model, whose correlation within areas
// says how far the areas' shapes differ.
std::vector<ExpMoments> infer_exp_moments(const AreaSamples& survey, const CensusMoments& census,
                                          Values beta);

}  // namespace saekit

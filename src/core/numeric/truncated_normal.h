#pragma once

#include "core/numeric/span.h"

namespace saekit {

// Quantiles of the standard normal truncated to [lower[i], upper[i]], at probabilities strictly
// between 0 and 1. Either bound may be infinite, or any distance into a tail.
//
// Uniform probabilities give draws. Unlike rejection sampling, each draw is then a continuous
// function of its bounds, so a chain of them is not derailed by rounding (a new currency unit).
void truncated_normal_quantiles(Values lower, Values upper, Values probability, Span<double> z);

}  // namespace saekit

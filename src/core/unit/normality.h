#pragma once

#include "core/numeric/span.h"

namespace saekit {

// The third central moment over the second's power 3/2; 0 for constant values.
double skewness(Values values);

// Distances between the empirical distribution of values / sd and the standard normal: the largest
// gap (Kolmogorov-Smirnov), and the mean squared gap (Cramer-von Mises). Both overwrite `values`.
double kolmogorov_distance(Span<double> values, double sd);
double cramer_distance(Span<double> values, double sd);

}  // namespace saekit

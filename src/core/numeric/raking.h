#pragma once

#include "core/numeric/span.h"

namespace saekit {

// Multiplies each weight by exp(x'lambda), so that the weighted sums of the columns of `x` equal
// `totals` (Deville and Sarndal 1992). Columns may be collinear. Throws FitError if no
// positive weights reach the totals.
void rake(MatrixView x, Values totals, Span<double> weights);

}  // namespace saekit

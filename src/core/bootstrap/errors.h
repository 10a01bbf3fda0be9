#pragma once

#include "core/indicator/indicator.h"
#include "core/numeric/control_variates.h"
#include "core/numeric/span.h"

namespace saekit {

struct ErrorSummary {
  double mse;
  double lower;
  double upper;
  double left_out = 0;  // the count of replicates
};

// What is known of all the replicates beside their figures. It takes out most of the Monte Carlo
// error, and either part may be missing.
struct Steadying {
  ControlVariates* controls = nullptr;
  // The true values' means, given the effects.
  Values expected;
};

// The bootstrap MSE of one estimate, and its prediction interval, from each replicate's estimate
// and true value. Replicates in which either is not finite are left out; with none, all is NaN.
//
// The interval adds quantiles of the replicates' errors to the estimate, on a scale on which those
// errors depend little on the level: the arcsine of the root for shares, and the log for positive
// figures. So it follows their skewness, and stays in range. Where values fall outside `range`,
// as negative incomes make them, it is built on a plainer scale, but falls below 0 only if a value
// does.
ErrorSummary summarise_errors(double estimate, Values estimates, Values truths,
                              Indicator::Range range, double level, Steadying steadying = {});

// Where responses can be 0, so can a figure, and an interval that stops just short of that would
// miss. So it reaches `end`, which is 0 or 1, if that is too often the true value among the
// replicates that were estimated at least as far from it.
void reach_end(double end, double estimate, Values estimates, Values truths, double level,
               ErrorSummary& errors);

}  // namespace saekit

#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/unit/logistic_likelihood.h"

namespace saekit {

// At this SD on the logit scale, nearly every area has only cases or none. The search stops there.
constexpr double kLargestLogitSd = 6;

struct LogisticSummit {
  enum class Outcome : std::uint8_t { kFound, kUnbounded, kLost };

  Outcome outcome = Outcome::kLost;
  dense::Vector theta;
  LogisticSlopes slopes;
  // Newton's next step, and its squared length in standard errors.
  dense::Vector step;
  double distance = 0;
};

// What Newton's method sees from `theta`, which starts with `columns` coordinates of beta.
LogisticSummit look_from(LogisticLikelihood& likelihood, std::size_t columns, dense::Vector theta);

// Climbs until the `distance` is below `tolerance`. The likelihood is unbounded, in the direction
// of `step`, if the covariates separate the cases from the rest.
LogisticSummit climb_logistic(LogisticLikelihood& likelihood, const LogisticDesign& design,
                              dense::Vector start, double tolerance);

// `count` equally likely values of the area variance, ascending, given the other parameters and a
// flat prior on its root.
std::vector<double> plausible_variances(LogisticLikelihood& likelihood, dense::Vector theta,
                                        std::size_t count);

}  // namespace saekit

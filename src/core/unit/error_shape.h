#pragma once

#include <vector>

#include "core/law/error_law.h"
#include "core/numeric/span.h"

namespace saekit {

// Jarque and Bera's (1980) statistic of weighted residuals, at Kish's effective size. For normal
// errors it is chi-squared with 2 degrees of freedom.
double non_normality(Values residuals, Values weights);

// The learned law that weighted residuals suggest. It is normal unless they clearly are not.
ErrorSpec learn_shape(std::vector<double> residuals, std::vector<double> weights);

// The normal law as a learned one, which unlike the plain one follows the areas' spreads.
ErrorSpec normal_shape(double mean, double variance);

}  // namespace saekit

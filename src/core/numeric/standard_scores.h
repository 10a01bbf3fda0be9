#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/numeric/kernels.h"
#include "core/numeric/span.h"

namespace saekit {

// The weighted mean and variance of some values. Empty `weights` are 1 each.
struct Moments {
  Moments(Values values, Values weights) {
    const std::size_t n = values.size();
    double sums[4];
    // Sums around one of the values do not cancel.
    kernels().power_sums(values.data(), weights.empty() ? nullptr : weights.data(), values[0], n,
                         sums);
    const double total =
        weights.empty() ? static_cast<double>(n) : kernels().sum(weights.data(), n);
    const double shift = sums[0] / total;
    mean = values[0] + shift;
    variance = std::max(sums[1] / total - shift * shift, 0.0);
  }

  double mean;
  double variance;
};

// Each value's distance from the mean, in SDs of the values plus a noise of variance `noise`. An
// outlier counts as 3.5.
inline std::vector<double> standard_scores(Values values, Values weights, double noise = 0) {
  const Moments moments(values, weights);
  const double variance = moments.variance + noise;
  const double scale = variance > 0 ? 1 / std::sqrt(variance) : 0;
  std::vector<double> scores(values.size());
  for (std::size_t i = 0; i < scores.size(); ++i) {
    scores[i] = std::clamp((values[i] - moments.mean) * scale, -3.5, 3.5);
  }
  return scores;
}

}  // namespace saekit

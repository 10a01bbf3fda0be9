#include "core/numeric/binning.h"

#include "core/numeric/kernels.h"

namespace saekit {

double CubicBins::fill(Values values, Values weights, double origin, double high, double step) {
  const double scale = 1 / step;
  const std::size_t bins = static_cast<std::size_t>((high - origin) * scale) + 2;
  moments_.assign(4 * bins, 0);
  kernels().bin_moments(values.data(), weights.empty() ? nullptr : weights.data(), values.size(),
                        origin, scale, moments_.data());

  masses.assign(bins + 3, 0);
  double weight = 0;
  for (std::size_t bin = 0; bin < bins; ++bin) {
    // Lagrange's weights for the nodes at -1, 0, 1 and 2, summed over the bin.
    const double* m = &moments_[4 * bin];
    double* to = &masses[bin];
    to[0] += (3 * m[2] - 2 * m[1] - m[3]) * (1.0 / 6);
    to[1] += m[0] - m[2] + (m[3] - m[1]) / 2;
    to[2] += m[1] + (m[2] - m[3]) / 2;
    to[3] += (m[3] - m[1]) * (1.0 / 6);
    weight += m[0];
  }
  return weight;
}

}  // namespace saekit

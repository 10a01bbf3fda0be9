#include "core/predict/model_calibration.h"

#include <cmath>
#include <numeric>

namespace saekit {

// With m the predictions, the covariance of y in an area is proportional to M (I + c 11') M, where
// M = diag(m). Its inverse is M^-1 (I - k 11') M^-1 with k = c / (1 + n c), so no matrix is formed:
// the calibration columns m and 1 become 1 and 1 / m, and weights are found as multiples of 1 / m.
std::vector<double> model_calibration_weights(Values predicted, Span<const std::size_t> area,
                                              double rest_units, Values rest_predicted,
                                              double area_variance, double unit_variance) {
  const std::size_t areas = rest_predicted.size();
  const double c = -std::expm1(-area_variance) / std::expm1(unit_variance);
  std::vector<double> sizes(areas);
  std::vector<double> inverse_sums(areas);
  for (std::size_t i = 0; i < predicted.size(); ++i) {
    sizes[area[i]] += 1;
    inverse_sums[area[i]] += 1 / predicted[i];
  }

  // What the areas' own shares, the last term of eq. 9, leave to be calibrated.
  std::vector<double> k(areas);
  double predicted_gap = std::accumulate(rest_predicted.begin(), rest_predicted.end(), 0.0);
  double units_gap = rest_units;
  double one_one = 0;
  double one_inverse = 0;
  for (std::size_t d = 0; d < areas; ++d) {
    k[d] = c / (1 + sizes[d] * c);
    predicted_gap -= k[d] * rest_predicted[d] * sizes[d];
    units_gap -= k[d] * rest_predicted[d] * inverse_sums[d];
    one_one += sizes[d] * (1 - k[d] * sizes[d]);
    one_inverse += inverse_sums[d] * (1 - k[d] * sizes[d]);
  }

  // The second column is made orthogonal to the first, which separates the two conditions.
  const double centre = one_inverse / one_one;
  std::vector<double> direction(predicted.size());
  double squares = 0;
  for (std::size_t i = 0; i < predicted.size(); ++i) {
    const std::size_t d = area[i];
    const double centred = 1 / predicted[i] - centre;
    direction[i] = centred - k[d] * (inverse_sums[d] - sizes[d] * centre);
    squares += centred * direction[i];
  }
  // Equal predictions leave one condition.
  const bool varies = squares > 1e-16 * centre * centre * one_one;
  const double slope = varies ? (units_gap - centre * predicted_gap) / squares : 0;

  std::vector<double> weights(predicted.size());
  for (std::size_t i = 0; i < predicted.size(); ++i) {
    const std::size_t d = area[i];
    const double share = k[d] * rest_predicted[d] +
                         (1 - k[d] * sizes[d]) * predicted_gap / one_one + slope * direction[i];
    weights[i] = 1 + share / predicted[i];
  }
  return weights;
}

}  // namespace saekit

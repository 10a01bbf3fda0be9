#include "core/numeric/normal.h"

#include <algorithm>
#include <limits>

namespace saekit {

double normal_quantile(double p) {
  const double tail = std::min(p, 1 - p);
  const double sign = p < 0.5 ? 1 : -1;
  if (tail <= 0) return -sign * std::numeric_limits<double>::infinity();
  // Abramowitz and Stegun (1964, 26.2.23) is within 5e-4. One step of the inverse's Taylor series,
  // to the fifth order, removes the rest.
  const double t = std::sqrt(-2 * std::log(tail));
  const double z = (2.515517 + t * (0.802853 + t * 0.010328)) /
                       (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) -
                   t;
  const double d = (tail - normal_cdf(z)) / normal_density(z);
  const double z2 = z * z;
  const double fourth = z * (7 + 6 * z2) / 24 + d * (7 + z2 * (46 + 24 * z2)) / 120;
  return sign * (z + d * (1 + d * (z / 2 + d * ((1 + 2 * z2) / 6 + d * fourth))));
}

}  // namespace saekit

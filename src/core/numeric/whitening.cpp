#include "core/numeric/whitening.h"

#include <cmath>
#include <vector>

namespace saekit {

dense::Matrix whitening(const dense::Matrix& covariance) {
  constexpr double kExplained = 1e-9;
  const std::size_t size = covariance.rows();
  dense::Matrix rows(size, size);  // each column is one of T's rows
  std::vector<double> with_earlier(size);
  for (std::size_t k = 0; k < size; ++k) {
    for (std::size_t j = 0; j < k; ++j) with_earlier[j] = covariance(k, j);
    double* own = &rows(0, k);
    double left = covariance(k, k);
    for (std::size_t j = 0; j < k; ++j) {
      const double* other = &rows(0, j);
      double loading = 0;
      for (std::size_t i = 0; i <= j; ++i) loading += other[i] * with_earlier[i];
      for (std::size_t i = 0; i <= j; ++i) own[i] -= loading * other[i];
      left -= loading * loading;
    }
    own[k] = 1;
    const double scale = left > kExplained * covariance(k, k) ? 1 / std::sqrt(left) : 0;
    for (std::size_t i = 0; i <= k; ++i) own[i] *= scale;
  }
  return dense::transposed(rows);
}

}  // namespace saekit

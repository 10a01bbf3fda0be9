#pragma once

#include <vector>

#include "core/numeric/kernels.h"
#include "core/numeric/span.h"

namespace saekit {

// x'beta for `count` rows of x, from row `first`.
inline std::vector<double> linear_predictor(const MatrixView& x, Values beta, std::size_t first,
                                            std::size_t count) {
  std::vector<double> eta(count, 0);
  for (std::size_t j = 0; j < x.cols; ++j) {
    kernels().axpy(beta[j], x.column(j).data() + first, eta.data(), count);
  }
  return eta;
}

inline std::vector<double> linear_predictor(const MatrixView& x, Values beta) {
  return linear_predictor(x, beta, 0, x.rows);
}

// t - x'beta.
inline std::vector<double> residuals_of(Values t, const MatrixView& x, Values beta) {
  std::vector<double> residuals = linear_predictor(x, beta);
  for (std::size_t i = 0; i < t.size(); ++i) residuals[i] = t[i] - residuals[i];
  return residuals;
}

}  // namespace saekit

#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/dense.h"

namespace saekit {

inline double trace_of_product(const dense::Matrix& a, const dense::Matrix& b) {
  return dense::dot(transposed(a).values(), b.values());
}

// Turns the lower triangle of `information` from tr(W V_i W V_j) / 2 into tr(P V_i P V_j) / 2,
// through matrices of the size of X. W is the inverse of V, which `solve` applies.
// `q` is the covariance of beta, and `moved` has V_i W X for each derivative V_i.
template <typename Solve>
void restrict_information(const dense::Matrix& weighted_x, const dense::Matrix& q,
                          const std::vector<dense::Matrix>& moved, const Solve& solve,
                          dense::Matrix& information) {
  std::vector<dense::Matrix> shares;
  for (std::size_t i = 0; i < moved.size(); ++i) {
    shares.push_back(times(q, cross(weighted_x, moved[i])));
    const dense::Matrix solved = map_columns(moved[i], solve);
    for (std::size_t j = 0; j <= i; ++j) {
      information(i, j) +=
          trace_of_product(shares[i], shares[j]) / 2 - trace_of_product(q, cross(moved[j], solved));
    }
  }
}

}  // namespace saekit

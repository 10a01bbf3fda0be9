#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "core/numeric/factor_shape.h"

namespace saekit {

inline double transposed(double entry) { return entry; }

// The inverse on the shape of L, from the `factors` in L and the inverses of the pivots in D. The
// recursion of Takahashi, Fagan and Chin (1973) needs no other entries. Entries need not commute.
template <typename Entry>
LowerEntries<Entry> selected_inverse(const FactorShape& shape, const std::vector<Entry>& factors,
                                     std::vector<Entry> inverse_pivots, Executor& executor) {
  const int* starts = shape.starts.data();
  const int* rows = shape.rows.data();
  LowerEntries<Entry> inverse{std::vector<Entry>(factors.size()), std::move(inverse_pivots)};
  std::vector<Entry>& below = inverse.below;
  for (std::size_t j = shape.size(); j-- > 0;) {
    shape.poll(j, executor);
    for (int a = starts[j]; a < starts[j + 1]; ++a) {
      const Entry factor = factors[a];
      Entry sum = below[a];
      sum -= inverse.diagonal[rows[a]] * factor;
      int shared = starts[rows[a]];
      for (int b = a + 1; b < starts[j + 1]; ++b) {
        while (rows[shared] < rows[b]) ++shared;
        const Entry known = below[shared++];
        sum -= transposed(known) * factors[b];
        below[b] -= known * factor;
      }
      below[a] = sum;
      inverse.diagonal[j] -= transposed(factor) * sum;
    }
  }
  return inverse;
}

}  // namespace saekit

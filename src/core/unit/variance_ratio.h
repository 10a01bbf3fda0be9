#pragma once

#include <cstdint>
#include <memory>

#include "core/numeric/span.h"

namespace saekit {

enum class Likelihood : std::uint8_t { kReml, kMl };

// What the nested-error likelihood needs of a response: its least-squares residuals r, through
// r'r and their sum in each area, or in each subarea if there are any.
struct ResidualSums {
  double squares = 0;
  Values areas;
};

// The maximum of the likelihood, once beta and sigma^2_e are profiled out.
struct RatioEstimate {
  double ratio = 0;            // sigma^2_u / sigma^2_e
  double squares = 0;          // the generalised residual sum of squares
  double log_determinant = 0;  // log |V|, plus log |Q'V^-1 Q| under REML; V = I + ratio ZZ'
  double subarea_ratio = 0;    // sigma^2_v / sigma^2_e, which adds a like term to V
};

// The search that is left of a nested-error fit. Immutable, so threads share it.
class RatioSearch {
 public:
  virtual ~RatioSearch() = default;

  // Throws FitError if the likelihood rises without end.
  virtual RatioEstimate maximise(const ResidualSums& sums, Likelihood likelihood) const = 0;
};

// `sizes`: each area's sum of weights. `sums`: each area's (row) sum of each orthonormal column Q.
// Few areas get a form whose evaluations are nearly free, and many one that is linear in them.
std::unique_ptr<RatioSearch> make_ratio_search(std::size_t units, Values sizes, MatrixView sums);

}  // namespace saekit

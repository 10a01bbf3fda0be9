#pragma once

#include <cstdint>
#include <vector>

#include "core/numeric/random.h"
#include "core/numeric/span.h"

namespace saekit {

// Unit errors for the wild bootstrap (Rojas-Perilla et al. 2020, section 5, steps 2 to 4): the
// scaled residual of the survey unit with the nearest fitted value, with a random sign. Among
// survey units that share that fitted value, one is taken at random.
class WildErrors {
 public:
  // The residuals are centred, and scaled to `sd`.
  WildErrors(Values fitted, Values residuals, double sd);

  // Errors for units whose fitted values are eta + effect, with eta ascending.
  void draw(Values eta, double effect, Stream& stream, Span<double> out) const;

 private:
  std::vector<double> sizes_;  // by fitted value
  // For each distinct fitted value, its first place in sizes_ and the upper end of its stretch.
  std::vector<std::uint32_t> starts_;
  std::vector<double> limits_;
  // For evenly spaced points from `origin_`, the stretch that holds each: a search starts there.
  std::vector<std::uint32_t> guide_;
  double origin_;
  double scale_;
};

}  // namespace saekit

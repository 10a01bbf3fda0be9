#pragma once

#include <array>
#include <cstddef>

#include "core/numeric/kernels.h"
#include "core/numeric/span.h"

namespace saekit {

// kTileRows ranked populations of one size, without weights: the lowest value of each, then the
// second lowest. It does not own them.
class Tile {
 public:
  using Lanes = std::array<double, kTileRows>;

  explicit Tile(Values values) : values_(values) {}

  std::size_t size() const { return values_.size() / kTileRows; }
  const double* rank(std::size_t i) const { return &values_[i * kTileRows]; }

  // Each population's sum over these ranks.
  Lanes sums(std::size_t first, std::size_t last) const {
    Lanes result;
    kernels().sum_lanes(rank(first), last - first, 1, 0, result.data());
    return result;
  }

  // Each population's sum of values times their ranks, which count from 0.
  Lanes sums_by_rank() const {
    Lanes result;
    kernels().sum_lanes(rank(0), size(), 0, 1, result.data());
    return result;
  }

 private:
  Values values_;
};

}  // namespace saekit

#pragma once

#include <array>
#include <cstddef>
#include <cstring>

#include "core/numeric/kernels.h"
#include "core/numeric/span.h"

namespace saekit {

// kTileRows ranked populations of one size, without weights: the lowest value of each, then the
// second lowest. It does not own them.
class Tile {
 public:
  // One number for each population. Compilers vectorise loops of this fixed length.
  using Lanes = std::array<double, kTileRows>;

  explicit Tile(Values values) : values_(values) {}

  std::size_t size() const { return values_.size() / kTileRows; }
  const double* rank(std::size_t i) const { return &values_[i * kTileRows]; }
  Lanes at(std::size_t i) const {
    Lanes result;
    std::memcpy(result.data(), rank(i), sizeof result);
    return result;
  }
  static void write(const Lanes& values, Span<double> out) {
    std::memcpy(out.data(), values.data(), sizeof values);
  }

  // Whether, in any population, the value of this rank is that of the one before.
  bool has_tie(std::size_t i) const {
    int ties = 0;
    for (std::size_t lane = 0; lane < kTileRows; ++lane)
      ties += rank(i - 1)[lane] == rank(i)[lane] ? 1 : 0;
    return ties > 0;
  }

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

#pragma once

#include <cstdint>
#include <vector>

#include "core/predict/conditional.h"

namespace saekit {

// The indicators of kTileRows populations of a small cell at once. A sorting network has no
// branches, so it sorts them all in the lanes of a vector. It keeps its buffers between uses, on
// one thread.
class RankedTile {
 public:
  static bool suits(const Cell& cell, const Selection& selection);

  void reset(const Cell& cell);

  // Each population needs its free units' responses, and then its observed units. free() has
  // those of the first unit in all populations, then of the second.
  Span<double> free() { return {values_.data(), free_ * kTileRows}; }
  void set_free(std::size_t lane, Values values);
  void set_observed(std::size_t lane, const ObservedValues& observed);

  // Ranks the populations, and writes out[place * kTileRows + lane] for the first `lanes`. They
  // have one scale each, or one for all.
  void evaluate(const Cell& cell, const Selection& selection, Span<const Scale> scales,
                std::size_t lanes, Span<double> out);
  // One of them. It lasts until the next call.
  Population population(std::size_t lane);

 private:
  std::size_t free_ = 0;
  std::size_t blocks_ = 0;
  std::vector<std::uint16_t> network_;
  std::vector<double> storage_;
  Span<double> values_;
  Span<double> weights_;
  Selection one_by_one_;
  std::vector<double> own_values_;
  std::vector<double> own_weights_;
};

}  // namespace saekit

#include "core/predict/ranked_tile.h"

#include <algorithm>
#include <cmath>
#include <memory>

#include "core/numeric/kernels.h"

namespace saekit {
namespace {

// A network takes n log^2 n steps. Beyond this, Ranker is as quick.
constexpr std::size_t kLargestCell = 768;

// The pairs that Batcher's merge exchange compares. A
// network that sorts values also sorts blocks.
void plan_network(std::size_t n, std::vector<std::uint16_t>& pairs) {
  pairs.clear();
  std::size_t top = 1;
  while (2 * top < n) top *= 2;
  for (std::size_t bit = top; bit > 0; bit /= 2) {
    std::size_t distance = bit;
    std::size_t side = 0;
    for (std::size_t next = top; distance > 0; next /= 2) {
      for (std::size_t i = 0; i + distance < n; ++i) {
        if ((i & bit) != side) continue;
        pairs.push_back(static_cast<std::uint16_t>(i));
        pairs.push_back(static_cast<std::uint16_t>(i + distance));
      }
      distance = next - bit;
      side = bit;
    }
  }
}

void set_lane(Values from, std::size_t lane, double* tile) {
  for (std::size_t i = 0; i < from.size(); ++i) tile[i * kTileRows + lane] = from[i];
}

void get_lane(Values tile, std::size_t lane, std::vector<double>& to) {
  to.resize(tile.size() / kTileRows);
  for (std::size_t i = 0; i < to.size(); ++i) to[i] = tile[i * kTileRows + lane];
}

}  // namespace

bool RankedTile::suits(const Cell& cell, const Selection& selection) {
  bool ranks = false;
  for (const auto& [indicator, place, line] : selection) {
    if (indicator->kind() == Indicator::Kind::kOpaque || line == kUnitLines) return false;
    ranks = ranks || indicator->kind() == Indicator::Kind::kRanked;
  }
  return ranks && cell.size() > 0 && cell.size() + cell.observed.size() <= kLargestCell;
}

void RankedTile::reset(const Cell& cell) {
  free_ = cell.size();
  const std::size_t size = free_ + cell.observed.size();
  const std::size_t blocks = (size + kSortBlock - 1) / kSortBlock;
  if (blocks != blocks_) plan_network(blocks, network_);
  blocks_ = blocks;
  const std::size_t padded = blocks * kSortBlock;
  // Each unit's values fill one line of the cache, and sorting is twice as slow if they cross two.
  constexpr std::size_t kLine = kTileRows * sizeof(double);
  storage_.resize((2 * padded + 1) * kTileRows);
  void* start = storage_.data();
  std::size_t room = storage_.size() * sizeof(double);
  values_ = {static_cast<double*>(std::align(kLine, 2 * padded * kLine, start, room)),
             size * kTileRows};
  weights_ = {values_.data() + padded * kTileRows, cell.weighted ? values_.size() : 0};
}

void RankedTile::set_free(std::size_t lane, Values values) {
  set_lane(values, lane, values_.data());
}

void RankedTile::set_observed(std::size_t lane, const ObservedValues& observed) {
  set_lane(observed.values, lane, values_.data() + free_ * kTileRows);
  if (!weights_.empty()) set_lane(observed.weights, lane, weights_.data() + free_ * kTileRows);
}

void RankedTile::evaluate(const Cell& cell, const Selection& selection, Span<const Scale> scales,
                          std::size_t lanes, Span<double> out) {
  for (std::size_t i = 0; i < cell.weights.size(); ++i) {
    std::fill_n(&weights_[i * kTileRows], kTileRows, cell.weights[i]);
  }
  std::fill(values_.end(), weights_.begin(), HUGE_VAL);
  kernels().sort_lanes(network_.data(), network_.size() / 2, blocks_, values_.data(),
                       cell.weighted ? weights_.data() : nullptr);
  const bool same_lines = std::all_of(scales.begin() + 1, scales.end(), [&](const Scale& scale) {
    return scale.lines == scales[0].lines;
  });
  one_by_one_.clear();
  for (const Selected& selected : selection) {
    if (cell.weighted || (selected.line != kNoLine && !same_lines) ||
        !selected.indicator->evaluate_tile(Tile(values_), scales[0].line_of(selected),
                                           out.slice(selected.place * kTileRows, kTileRows))) {
      one_by_one_.push_back(selected);
    }
  }
  for (std::size_t lane = 0; lane < lanes && !one_by_one_.empty(); ++lane) {
    const Population own = population(lane);
    for (const Selected& selected : one_by_one_) {
      out[selected.place * kTileRows + lane] =
          selected.indicator->evaluate(own, scales[same_lines ? 0 : lane].line_of(selected));
    }
  }
}

Population RankedTile::population(std::size_t lane) {
  get_lane(values_, lane, own_values_);
  get_lane(weights_, lane, own_weights_);
  return Population(own_values_, own_weights_);
}

}  // namespace saekit

#include <algorithm>

#include "core/indicator/indicator.h"

namespace saekit {
namespace {

class Quantile : public Indicator {
 public:
  explicit Quantile(double share) : share_(share) {}
  Kind kind() const override { return Kind::kRanked; }
  Range range() const override { return Range::kPositive; }
  double tail_share() const override { return std::min(share_, 1 - share_); }

  double evaluate(const Population& ranked, double /*threshold*/) const override {
    return ranked.quantile(share_);
  }

  bool evaluate_tile(const Tile& tile, double /*threshold*/, Span<double> out) const override {
    const double rank = 1 + static_cast<double>(tile.size() - 1) * share_;
    const auto whole = static_cast<std::size_t>(rank);
    const double part = rank - static_cast<double>(whole);
    Tile::Lanes values = tile.at(whole - 1);
    if (part > 0) {
      const Tile::Lanes above = tile.at(whole);
      for (std::size_t lane = 0; lane < kTileRows; ++lane) {
        values[lane] += part * (above[lane] - values[lane]);
      }
    }
    Tile::write(values, out);
    return true;
  }

 private:
  double share_;
};

}  // namespace

std::unique_ptr<Indicator> make_quantile(double share) { return std::make_unique<Quantile>(share); }

}  // namespace saekit

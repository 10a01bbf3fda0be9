#include "core/indicator/indicator.h"

namespace saekit {
namespace {

class Sum : public Indicator {
 public:
  explicit Sum(bool average, Range range = Range::kPositive) : average_(average), range_(range) {}
  Kind kind() const override { return Kind::kAdditive; }
  Range range() const override { return range_; }

  double evaluate(const Population& population, double /*threshold*/) const override {
    return population.total() / (average_ ? population.total_weight() : 1);
  }

  bool evaluate_tile(const Tile& tile, double /*threshold*/, Span<double> out) const override {
    const Tile::Lanes totals = tile.sums(0, tile.size());
    const auto divisor = static_cast<double>(average_ ? tile.size() : 1);
    for (std::size_t lane = 0; lane < kTileRows; ++lane) out[lane] = totals[lane] / divisor;
    return true;
  }

 private:
  bool average_;
  Range range_;
};

}  // namespace

std::unique_ptr<Indicator> make_mean() { return std::make_unique<Sum>(true); }
std::unique_ptr<Indicator> make_rate() {
  return std::make_unique<Sum>(true, Indicator::Range::kShare);
}
std::unique_ptr<Indicator> make_total() { return std::make_unique<Sum>(false); }

}  // namespace saekit

#include <algorithm>

#include "core/indicator/indicator.h"

namespace saekit {
namespace {

// The mean above the fourth quintile, over the mean at or below the first. Where nobody lies above
// the fourth (under five units, or ties), the top group is those who lie on it.
class QuintileShare : public Indicator {
 public:
  Kind kind() const override { return Kind::kRanked; }
  Range range() const override { return Range::kAtLeastOne; }
  double tail_share() const override { return 0.2; }
  double divisor_share() const override { return 0.2; }

  double evaluate(const Population& ranked, double /*threshold*/) const override {
    const double cut = ranked.step_quantile(0.8);
    const Population top = part(ranked, count_to(ranked, cut), ranked.size());
    const Population bottom = part(ranked, 0, count_to(ranked, ranked.step_quantile(0.2)));
    const double top_mean = top.total_weight() > 0 ? top.total() / top.total_weight() : cut;
    return top_mean / (bottom.total() / bottom.total_weight());
  }

  bool evaluate_tile(const Tile& tile, double /*threshold*/, Span<double> out) const override {
    const std::size_t all = tile.size();
    const std::size_t poorest = (all + 4) / 5;
    const std::size_t others = (4 * all + 4) / 5;
    if (others == all) return false;
    const Tile::Lanes bottom = tile.sums(0, poorest);
    Tile::Lanes values = tile.sums(others, all);
    const double sizes = static_cast<double>(poorest) / static_cast<double>(all - others);
    for (std::size_t lane = 0; lane < kTileRows; ++lane) values[lane] *= sizes / bottom[lane];
    Tile::write(values, out);
    return !tile.has_tie(poorest) && !tile.has_tie(others);
  }

 private:
  static std::size_t count_to(const Population& ranked, double cut) {
    const Values y = ranked.values();
    return std::upper_bound(y.begin(), y.end(), cut) - y.begin();
  }

  static Population part(const Population& ranked, std::size_t first, std::size_t last) {
    const Values weights = ranked.weights();
    return Population(ranked.values().slice(first, last - first),
                      weights.empty() ? weights : weights.slice(first, last - first));
  }
};

}  // namespace

std::unique_ptr<Indicator> make_quintile_share() { return std::make_unique<QuintileShare>(); }

}  // namespace saekit

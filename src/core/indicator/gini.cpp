#include <algorithm>
#include <cmath>

#include "core/indicator/indicator.h"

namespace saekit {
namespace {

// Half the mean absolute difference between two units, over the mean.
class Gini : public Indicator {
 public:
  Kind kind() const override { return Kind::kRanked; }
  Range range() const override { return Range::kShare; }

  double evaluate(const Population& ranked, double /*threshold*/) const override {
    const Values y = ranked.values();
    const double all = ranked.total_weight();
    // Each gap between neighbours separates the units below it from those above. No term is
    // negative, so nothing cancels.
    double below = 0;
    double differences = 0;
    for (std::size_t i = 0; i + 1 < y.size(); ++i) {
      below += ranked.weight(i);
      differences += (y[i + 1] - y[i]) * (below * (all - below));
    }
    return differences == 0 ? 0 : differences / (all * ranked.total());
  }

  bool evaluate_tile(const Tile& tile, double /*threshold*/, Span<double> out) const override {
    const auto all = static_cast<double>(tile.size());
    const Tile::Lanes totals = tile.sums(0, tile.size());
    Tile::Lanes values = tile.sums_by_rank();
    for (std::size_t lane = 0; lane < kTileRows; ++lane) {
      values[lane] = values[lane] * (2 / all) / totals[lane] - (all - 1) / all;
    }
    Tile::write(values, out);
    // Rounding would decide a smaller figure.
    return std::all_of(values.begin(), values.end(),
                       [](double gini) { return std::abs(gini) > 1e-4; });
  }
};

}  // namespace

std::unique_ptr<Indicator> make_gini() { return std::make_unique<Gini>(); }

}  // namespace saekit

#include <algorithm>

#include "core/indicator/indicator.h"

namespace saekit {
namespace {

// The sum of the richest tenth over that of the poorest four tenths. A unit that straddles either
// bound counts in part, as on the Lorenz curve.
class Palma : public Indicator {
 public:
  Kind kind() const override { return Kind::kRanked; }
  Range range() const override { return Range::kPositive; }
  double tail_share() const override { return kTop; }
  double divisor_share() const override { return kBottom; }
  bool is_scale_free() const override { return true; }

  double evaluate(const Population& ranked, double /*threshold*/) const override {
    return tail_sum(ranked, kTop, true) / tail_sum(ranked, kBottom, false);
  }

 private:
  static constexpr double kTop = 0.1;
  static constexpr double kBottom = 0.4;

  static double tail_sum(const Population& ranked, double share, bool from_top) {
    // Rounding must not leave a sliver of the next unit, which may be the first above 0.
    const double slack = 1e-12 * ranked.total_weight();
    double left = share * ranked.total_weight();
    double sum = 0;
    for (std::size_t k = 0; k < ranked.size() && left > slack; ++k) {
      const std::size_t i = from_top ? ranked.size() - 1 - k : k;
      sum += std::min(ranked.weight(i), left) * ranked.values()[i];
      left -= ranked.weight(i);
    }
    return sum;
  }
};

}  // namespace

std::unique_ptr<Indicator> make_palma() { return std::make_unique<Palma>(); }

}  // namespace saekit

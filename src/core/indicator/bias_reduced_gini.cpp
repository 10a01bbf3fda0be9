#include "core/indicator/bias_reduced_gini.h"

#include <limits>

namespace saekit {
namespace {

class BiasReducedGini : public Indicator {
 public:
  Kind kind() const override { return Kind::kRanked; }
  Range range() const override { return Range::kShare; }

  double evaluate(const Population& ranked, double threshold) const override {
    // Summing over pairs avoids the cancellation in N^2 - sum(w^2).
    double below = 0;
    double pairs = 0;
    for (std::size_t i = 0; i < ranked.size(); ++i) {
      pairs += 2 * below * ranked.weight(i);
      below += ranked.weight(i);
    }
    if (pairs == 0) return std::numeric_limits<double>::quiet_NaN();
    return plain_->evaluate(ranked, threshold) * (below * below / pairs);
  }

 private:
  std::unique_ptr<Indicator> plain_ = make_gini();
};

}  // namespace

std::unique_ptr<Indicator> make_bias_reduced_gini() { return std::make_unique<BiasReducedGini>(); }

}  // namespace saekit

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

 private:
  double share_;
};

}  // namespace

std::unique_ptr<Indicator> make_quantile(double share) { return std::make_unique<Quantile>(share); }

}  // namespace saekit

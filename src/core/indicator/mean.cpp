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

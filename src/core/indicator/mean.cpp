#include "core/indicator/indicator.h"

namespace saekit {
namespace {

class Sum : public Indicator {
 public:
  explicit Sum(bool average) : average_(average) {}
  Kind kind() const override { return Kind::kAdditive; }
  Range range() const override { return Range::kPositive; }

  double evaluate(const Population& population, double /*threshold*/) const override {
    return population.total() / (average_ ? population.total_weight() : 1);
  }

 private:
  bool average_;
};

}  // namespace

std::unique_ptr<Indicator> make_mean() { return std::make_unique<Sum>(true); }
std::unique_ptr<Indicator> make_total() { return std::make_unique<Sum>(false); }

}  // namespace saekit

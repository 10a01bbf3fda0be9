#include <algorithm>
#include <limits>

#include "core/indicator/indicator.h"

namespace saekit {
namespace {

// Foster, Greer and Thorbecke (1984): the mean of ((z - y) / z)^power over units with y < z. A
// share of z means nothing unless z is positive.
class PovertyMeasure : public Indicator {
 public:
  explicit PovertyMeasure(int power) : power_(power) {}
  Kind kind() const override { return Kind::kAdditive; }
  Range range() const override { return Range::kShare; }

  double evaluate(const Population& population, double threshold) const override {
    if (power_ > 0 && !(threshold > 0)) return std::numeric_limits<double>::quiet_NaN();
    const Values y = population.values();
    double sum = 0;
    for (std::size_t i = 0; i < y.size(); ++i) {
      if (!(y[i] < threshold)) continue;
      double term = population.weight(i);
      for (int k = 0; k < power_; ++k) term *= 1 - y[i] / threshold;
      sum += term;
    }
    const double measure = sum / population.total_weight();
    // The two sums round differently, which must not lift a rate above 1. Negative replicate
    // weights may.
    return power_ == 0 && measure < 1 + 1e-9 ? std::min(measure, 1.0) : measure;
  }

 private:
  int power_;
};

}  // namespace

std::unique_ptr<Indicator> make_poverty_measure(int power) {
  return std::make_unique<PovertyMeasure>(power);
}

}  // namespace saekit

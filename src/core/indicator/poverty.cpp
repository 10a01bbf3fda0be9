#include <algorithm>

#include "core/indicator/indicator.h"

namespace saekit {
namespace {

// Foster, Greer and Thorbecke (1984): the mean of ((z - y) / z)^power over units with y < z.
class PovertyMeasure : public Indicator {
 public:
  explicit PovertyMeasure(int power) : power_(power) {}
  Kind kind() const override { return Kind::kAdditive; }
  Range range() const override { return Range::kShare; }

  double evaluate(const Population& population, double threshold) const override {
    const Values y = population.values();
    double sum = 0;
    for (std::size_t i = 0; i < y.size(); ++i) {
      if (!(y[i] < threshold)) continue;
      double term = population.weight(i);
      for (int k = 0; k < power_; ++k) term *= 1 - y[i] / threshold;
      sum += term;
    }
    const double measure = sum / population.total_weight();
    // The two sums round differently, which must not lift a rate above 1.
    return power_ == 0 ? std::min(measure, 1.0) : measure;
  }

 private:
  int power_;
};

}  // namespace

std::unique_ptr<Indicator> make_poverty_measure(int power) {
  return std::make_unique<PovertyMeasure>(power);
}

}  // namespace saekit

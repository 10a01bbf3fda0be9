#include <algorithm>
#include <cmath>
#include <limits>

#include "core/indicator/indicator.h"

namespace saekit {
namespace {

// The weighted sum of term(y, z) over the units whose value y lies below their line z.
template <typename Term>
double sum_over_poor(const Population& population, double threshold, Term term) {
  const Values y = population.values();
  const Values lines = population.lines();
  double sum = 0;
  for (std::size_t i = 0; i < y.size(); ++i) {
    const double line = lines.empty() ? threshold : lines[i];
    if (y[i] < line) sum += population.weight(i) * term(y[i], line);
  }
  return sum;
}

double count_poor(const Population& population, double threshold) {
  return sum_over_poor(population, threshold, [](double, double) { return 1.0; });
}

// A share of the line means nothing unless that is positive.
bool has_positive_line(const Population& population, double threshold) {
  return threshold > 0 || !population.lines().empty();
}

// Foster, Greer and Thorbecke (1984): the mean of ((z - y) / z)^power over units with y < z.
class PovertyMeasure : public Indicator {
 public:
  explicit PovertyMeasure(int power) : power_(power) {}
  Kind kind() const override { return Kind::kAdditive; }
  Range range() const override { return Range::kShare; }
  std::vector<double> breaks(double threshold) const override { return {threshold}; }

  double evaluate(const Population& population, double threshold) const override {
    if (power_ == 0) {
      const double rate = count_poor(population, threshold) / population.total_weight();
      // The two sums round differently, which must not lift a rate above 1. Negative replicate
      // weights may.
      return rate < 1 + 1e-9 ? std::min(rate, 1.0) : rate;
    }
    if (!has_positive_line(population, threshold)) return std::numeric_limits<double>::quiet_NaN();
    const auto term = [&](double y, double line) {
      const double gap = 1 - y / line;
      double product = gap;
      for (int k = 1; k < power_; ++k) product *= gap;
      return product;
    };
    return sum_over_poor(population, threshold, term) / population.total_weight();
  }

 private:
  int power_;
};

class Poor : public Indicator {
 public:
  Kind kind() const override { return Kind::kAdditive; }
  Range range() const override { return Range::kPositive; }
  bool counts_units() const override { return true; }
  std::vector<double> breaks(double threshold) const override { return {threshold}; }

  double evaluate(const Population& population, double threshold) const override {
    return count_poor(population, threshold);
  }
};

// The mean of log(z / y) for the units with 0 < y < z, and of 0 for the others.
class Watts : public Indicator {
 public:
  Kind kind() const override { return Kind::kAdditive; }
  Range range() const override { return Range::kPositive; }
  bool takes_logs() const override { return true; }
  std::vector<double> breaks(double threshold) const override { return {0, threshold}; }

  double evaluate(const Population& population, double threshold) const override {
    if (!has_positive_line(population, threshold)) return std::numeric_limits<double>::quiet_NaN();
    const auto term = [](double y, double line) { return y > 0 ? -std::log(y / line) : 0; };
    return sum_over_poor(population, threshold, term) / population.total_weight();
  }
};

}  // namespace

std::unique_ptr<Indicator> make_poverty_measure(int power) {
  return std::make_unique<PovertyMeasure>(power);
}
std::unique_ptr<Indicator> make_poor() { return std::make_unique<Poor>(); }
std::unique_ptr<Indicator> make_watts() { return std::make_unique<Watts>(); }

}  // namespace saekit

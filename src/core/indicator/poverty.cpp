#include <algorithm>
#include <array>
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

constexpr std::size_t kBlock = 32 * kTileRows;

// The weighted sum of (1 - y / z)^power over the poor.
double sum_shortfalls(const Population& population, double threshold, int power) {
  if (!population.lines().empty()) {
    return sum_over_poor(population, threshold, [&](double y, double line) {
      double term = 1;
      for (int k = 0; k < power; ++k) term *= 1 - y / line;
      return term;
    });
  }
  std::array<double, kBlock> terms;  // each is written before it is read
  double sum = 0;
  for (std::size_t first = 0; first < population.size(); first += kBlock) {
    const std::size_t count = std::min(kBlock, population.size() - first);
    kernels().shortfalls(&population.values()[first], threshold, power, terms.data(), count);
    sum += population.weights().empty()
               ? kernels().sum(terms.data(), count)
               : kernels().dot(terms.data(), &population.weights()[first], count);
  }
  return sum;
}

void sum_shortfalls(const Tile& tile, double threshold, int power, double divisor,
                    Span<double> out) {
  std::array<double, kBlock> terms;  // each is written before it is read
  std::fill(out.begin(), out.end(), 0.0);
  for (std::size_t first = 0; first < tile.size(); first += kBlock / kTileRows) {
    const std::size_t ranks = std::min(kBlock / kTileRows, tile.size() - first);
    kernels().shortfalls(tile.rank(first), threshold, power, terms.data(), ranks * kTileRows);
    const Tile::Lanes sums = Tile({terms.data(), ranks * kTileRows}).sums(0, ranks);
    for (std::size_t lane = 0; lane < kTileRows; ++lane) out[lane] += sums[lane];
  }
  for (double& value : out) value /= divisor;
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
      const double rate = sum_shortfalls(population, threshold, 0) / population.total_weight();
      // The two sums round differently, which must not lift a rate above 1. Negative replicate
      // weights may.
      return rate < 1 + 1e-9 ? std::min(rate, 1.0) : rate;
    }
    if (!has_positive_line(population, threshold)) return std::numeric_limits<double>::quiet_NaN();
    return sum_shortfalls(population, threshold, power_) / population.total_weight();
  }

  bool evaluate_tile(const Tile& tile, double threshold, Span<double> out) const override {
    sum_shortfalls(tile, threshold, power_, static_cast<double>(tile.size()), out);
    return power_ == 0 || threshold > 0;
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
    return sum_shortfalls(population, threshold, 0);
  }

  bool evaluate_tile(const Tile& tile, double threshold, Span<double> out) const override {
    sum_shortfalls(tile, threshold, 0, 1, out);
    return true;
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

#pragma once

#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "core/indicator/population.h"
#include "core/indicator/tile.h"

namespace saekit {

// One figure computed from a population. Objects are immutable, so threads can share them.
class Indicator {
 public:
  // What the figure depends on. It decides how its expectation is computed.
  enum class Kind {
    // A weighted mean or sum over units, smooth except at its breaks(). Values come in any order.
    kAdditive,
    // A function of the ranked values that changes little when near values are merged.
    kRanked,
    // Anything else. It is given every unit of a simulated population, in any order.
    kOpaque
  };

  // The figure's range when no value is negative. It decides the scale of prediction intervals.
  enum class Range { kAny, kPositive, kShare, kAtLeastOne };

  virtual ~Indicator() = default;
  virtual Kind kind() const = 0;
  virtual Range range() const = 0;
  virtual double evaluate(const Population& population, double threshold) const = 0;
  // An indicator may have a quicker way to the same figures for several populations. Returns
  // whether it wrote them.
  virtual bool evaluate_tile(const Tile& /*tile*/, double /*threshold*/,
                             Span<double> /*out*/) const {
    return false;
  }

  // The share of the population in the smallest tail on which the figure rests.
  virtual double tail_share() const { return 0.5; }
  // The share of the poorest by whose sum it divides, or 0.
  virtual double divisor_share() const { return 0; }
  // Whether it stays the same when all values are multiplied by one number.
  virtual bool is_scale_free() const {
    return range() == Range::kShare || range() == Range::kAtLeastOne;
  }
  // Whether it leaves out values of 0 or less, and is steep just above.
  virtual bool takes_logs() const { return false; }
  // Whether it is a share times the population's weight.
  virtual bool counts_units() const { return false; }
  // The values at which a unit's part in the figure jumps or bends.
  virtual std::vector<double> breaks(double /*threshold*/) const { return {}; }
};

// The range to try first. A custom indicator's is not known, and so is told from its values.
inline Indicator::Range narrowest_range(const Indicator& indicator) {
  return indicator.kind() == Indicator::Kind::kOpaque ? Indicator::Range::kShare
                                                      : indicator.range();
}

using Indicators = std::vector<std::unique_ptr<Indicator>>;

// By the name of its column in a result. Throws std::invalid_argument if there is none.
std::unique_ptr<Indicator> make_indicator(const std::string& name);

std::unique_ptr<Indicator> make_mean();
// The mean of zeros and ones.
std::unique_ptr<Indicator> make_rate();
std::unique_ptr<Indicator> make_total();
std::unique_ptr<Indicator> make_poverty_measure(int power);
std::unique_ptr<Indicator> make_poor();
std::unique_ptr<Indicator> make_watts();
std::unique_ptr<Indicator> make_gini();
std::unique_ptr<Indicator> make_theil();
std::unique_ptr<Indicator> make_mean_log_deviation();
std::unique_ptr<Indicator> make_atkinson();
std::unique_ptr<Indicator> make_palma();
std::unique_ptr<Indicator> make_quintile_share();
std::unique_ptr<Indicator> make_quantile(double share);

}  // namespace saekit

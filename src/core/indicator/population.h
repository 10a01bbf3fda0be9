#pragma once

#include <cstddef>

#include "core/numeric/span.h"

namespace saekit {

// A population as indicators see it: at least one value, with weights that sum to more than 0.
// It does not own them. Where the values ascend it is called ranked.
class Population {
 public:
  // What the weights stand for. It decides only the quantile rule.
  enum class Weights { kSurvey, kCounts };

  // Empty `weights` mean 1 each.
  explicit Population(Values values, Values weights = {}, Weights kind = Weights::kSurvey);

  // The same units, each with a poverty line of its own that overrides an indicator's threshold.
  // Such lines are positive. Empty `lines` change nothing.
  Population with_lines(Values lines) const {
    Population copy = *this;
    copy.lines_ = lines;
    return copy;
  }

  Values lines() const { return lines_; }
  Values values() const { return values_; }
  Values weights() const { return weights_; }
  std::size_t size() const { return values_.size(); }
  double weight(std::size_t i) const { return weights_.empty() ? 1 : weights_[i]; }
  double total_weight() const { return total_weight_; }
  // The weighted sum of the values.
  double total() const;

  // The rest need ranked values.

  // The first value at which the weights reach the share p; where they meet it exactly, the mean
  // of that value and the next.
  double step_quantile(double p) const;
  // The reported quantile: R's type 7 for no weights or counts, else the step rule.
  double quantile(double p) const;

 private:
  struct Place {
    std::size_t index;
    double through;  // the weight up to and including it
  };
  // The first value whose weights so far reach `target`.
  Place locate(double target) const;

  Values values_;
  Values weights_;
  Values lines_;
  Weights kind_;
  double total_weight_;
};

using Ranked = Population;

}  // namespace saekit

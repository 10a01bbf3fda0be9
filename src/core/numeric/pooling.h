#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "core/numeric/span.h"

namespace saekit {

// The share of an estimate to keep, if a chi-squared `statistic` with these `degrees` of freedom
// tests it against 0. It is James and Stein's factor at twice the usual shrinkage, which leaves
// nothing of the estimate in about nine in ten samples in which it is only noise.
inline double weight_of_evidence(double statistic, double degrees) {
  return statistic > 2 * degrees ? 1 - 2 * degrees / statistic : 0;
}

// Values, each with the variance of its noise. That is infinite until one is set.
struct Measured {
  explicit Measured(std::size_t count) : values(count), variances(count, HUGE_VAL) {}

  void set(std::size_t i, double value, double variance) {
    values[i] = value;
    variances[i] = variance;
  }
  bool can_pool() const {
    return std::count_if(variances.begin(), variances.end(),
                         [](double v) { return v < HUGE_VAL; }) > 1;
  }

  std::vector<double> values;
  std::vector<double> variances;
};

// Noisy measurements of related things: value = mu + a + noise, where each noise has a known
// variance and the a are normal with the variance A. It integrates over A, with flat priors on mu
// and on the root of A (Gelman 2006, section 4.3). A value with an infinite variance is ignored.
class Pooling {
 public:
  // `fitted` counts the dimensions of the values that have been fitted, mu included. At least one
  // variance must be finite, and all must be positive.
  explicit Pooling(const Measured& measured, double fitted = 1);

  // Twice the log of the restricted likelihood ratio against A = 0.
  double evidence() const { return evidence_; }

  // `count` equally likely values of A, ascending.
  std::vector<double> quantiles(std::size_t count) const;

  // What is known if A is this.
  struct Shrunk {
    double common = 0;  // mu
    double common_variance = 0;
    std::vector<double> means;  // of each a
    std::vector<double> variances;
  };
  Shrunk shrink(double variance) const;

 private:
  double log_likelihood(double variance, std::vector<double>& buffer) const;

  std::vector<double> values_;
  std::vector<double> variances_;
  double fitted_;
  double evidence_ = 0;
  // The posterior of the root of A, as a histogram.
  double start_ = 0;
  double width_ = 0;
  std::vector<double> masses_;
};

}  // namespace saekit

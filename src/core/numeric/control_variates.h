#pragma once

#include <cstdint>
#include <vector>

#include "core/numeric/span.h"

namespace saekit {

struct Cumulants {
  double mean = 0;
  double sd = 0;
  double skewness = 0;
  double kurtosis = 0;   // in excess of the normal's
  double explained = 0;  // the controls' share of the variance
};

// Moments of a random variable from independent draws of it, and of controls whose moments are
// known. The variable is regressed on the controls, and only what they leave is averaged over the
// draws. It keeps its buffers between uses, on one thread.
class ControlVariates {
 public:
  enum class Law : std::uint8_t { kNormal, kOther };
  static constexpr std::size_t kFewestDraws = 30;

  // Starts afresh, with the constant alone.
  void reset(std::size_t draws);
  // A control has mean 0 and variance 1, or is always 0, and is uncorrelated with the others. One
  // that there are too few draws for is ignored, so add the strongest first.
  void add(Values control, Law law);
  // Call after the last add(). Returns whether there are any controls.
  bool solve();

  // Unbiased whatever the controls explain: each draw is set against the regression on the others.
  double mean_square(Values y);
  Cumulants cumulants(Values y);

 private:
  std::size_t count() const { return laws_.size(); }
  const double* control(std::size_t k) const { return &controls_[k * draws_]; }
  double* dual(std::size_t k) { return &duals_[k * draws_]; }
  void regress(Values y);

  std::size_t draws_ = 0;
  std::vector<Law> laws_;
  // Z and Z (Z'Z)^-1, column by column.
  std::vector<double> controls_;
  std::vector<double> duals_;
  // For each draw, 1 / (1 - leverage) and the squared length of its row of duals.
  std::vector<double> inflations_;
  std::vector<double> lengths_;

  std::vector<double> coefficients_;
  std::vector<double> residuals_;
  std::vector<double> normal_part_;
  std::vector<double> scratch_;
};

}  // namespace saekit

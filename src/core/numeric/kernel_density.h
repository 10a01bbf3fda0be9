#pragma once

#include <vector>

#include "core/numeric/span.h"

namespace saekit {

// The two-stage direct plug-in bandwidth of Sheather and Jones (1991), as a kernel's standard
// deviation. It is 0 for a sample without spread.
double sheather_jones_bandwidth(Values sample);

// A kernel density estimate with the Epanechnikov kernel and the Sheather-Jones bandwidth.
class KernelDensity {
 public:
  // `weights` are positive. They do not affect the bandwidth.
  KernelDensity(Values sample, Values weights);

  // The sample's and the kernel's together.
  double variance() const { return variance_; }

  // log E[exp(slope * Z)] for slope >= 0, in closed form. The bandwidth scales with the sample, so
  // one estimate of a standardised sample serves every rescaling of it.
  double log_mean_exp(double slope) const;

 private:
  double mean_exp(double slope) const;

  std::vector<double> below_largest_;  // each value minus the largest, so exp() cannot overflow
  std::vector<double> shares_;
  double largest_;
  double bandwidth_;
  double variance_;
  // A large sample in equal cells from the largest value down, each with the weighted sums of d^k /
  // k! over its values' offsets d from its centre. Thousands of areas then need no pass over the
  // sample.
  double cell_width_ = 0;
  std::vector<double> cell_moments_;
};

}  // namespace saekit

#pragma once

#include <cmath>

namespace saekit {

inline double inverse_logit(double logit) { return 1 / (1 + std::exp(-logit)); }

// The distribution of a direct estimate around the true value theta.
enum class BetaFamily {
  // A Beta with variance theta (1 - theta) / precision, and the binomial chances of exactly 0 and
  // exactly 1 in that many trials. The Beta's mean is moved so that the overall mean stays theta.
  rate,
  // A Beta with variance theta^2 (1 - theta^2) / (2 precision): Fabrizi and Trivisano (2016).
  gini
};

// The sampling model of one area.
class BetaLikelihood {
 public:
  // The precision is above 1. Only a rate may be exactly 0 or 1.
  BetaLikelihood(BetaFamily family, double direct, double precision);

  // The log density of the direct estimate, given the logit of theta.
  double operator()(double logit) const;

  // Roughly where the likelihood lies on the logit scale, and its width there.
  double rough_centre() const;
  double rough_width() const;

 private:
  double beta_density(double a, double b) const;

  BetaFamily family_;
  double direct_;
  double precision_;
  double log_direct_;
  double log_complement_;
};

}  // namespace saekit

#include "core/area/beta_likelihood.h"

#include <algorithm>

namespace saekit {
namespace {

// Stirling's series, to 1e-12. std::lgamma writes to a global variable, so threads cannot share it.
double log_gamma(double x) {
  double product = 1;
  while (x < 10) {
    product *= x;
    x += 1;
  }
  const double r = 1 / (x * x);
  const double series = (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r / 1680))) / x;
  const double value = (x - 0.5) * std::log(x) - x + 0.9189385332046727 + series;
  return product == 1 ? value : value - std::log(product);
}

}  // namespace

BetaLikelihood::BetaLikelihood(BetaFamily family, double direct, double precision)
    : family_(family),
      direct_(direct),
      precision_(precision),
      log_direct_(std::log(direct)),
      log_complement_(std::log1p(-direct)) {}

double BetaLikelihood::operator()(double logit) const {
  // Keeps theta and its complement above 0, at no cost to any plausible value.
  logit = std::clamp(logit, -300.0, 300.0);
  const double odds = std::exp(-std::abs(logit));
  const double theta = (logit < 0 ? odds : 1) / (1 + odds);
  const double complement = (logit < 0 ? 1 : odds) / (1 + odds);
  if (family_ == BetaFamily::gini) {
    const double size = 2 * precision_ / (theta * (1 + theta)) - 1;
    return beta_density(theta * size, complement * size);
  }

  const double log_total = std::log1p(odds);
  const double log_theta = std::min(logit, 0.0) - log_total;
  const double log_rest = std::min(-logit, 0.0) - log_total;
  if (direct_ == 0) return precision_ * log_rest;
  if (direct_ == 1) return precision_ * log_theta;
  // theta - P(1) and 1 - theta - P(0), which add up to the chance of a value between.
  const double size = precision_ - 1;
  const double a = -theta * std::expm1(size * log_theta);
  const double b = -complement * std::expm1(size * log_rest);
  return std::log(a + b) + beta_density(size * a / (a + b), size * b / (a + b));
}

double BetaLikelihood::beta_density(double a, double b) const {
  return (a - 1) * log_direct_ + (b - 1) * log_complement_ + log_gamma(a + b) - log_gamma(a) -
         log_gamma(b);
}

double BetaLikelihood::rough_centre() const {
  const double margin = family_ == BetaFamily::rate ? 0.5 / precision_ : 0;
  return std::log((direct_ + margin) / (1 - direct_ + margin));
}

double BetaLikelihood::rough_width() const {
  const double theta = inverse_logit(rough_centre());
  const double spread = family_ == BetaFamily::rate ? 1 / theta : (1 + theta) / 2;
  return std::min(1.0, std::sqrt(spread / ((1 - theta) * precision_)));
}

}  // namespace saekit

#include "core/area/fay_herriot_mse.h"

namespace saekit {

using dense::Vector, dense::dot, dense::product;

namespace {

Vector weights(const AreaSample& sample, const AreaFit& fit) {
  Vector weight(sample.size());
  for (std::size_t d = 0; d < weight.size(); ++d) {
    weight[d] = 1 / (fit.effect_variance[d] + sample.variance[d]);
  }
  return weight;
}

// The bias of the estimated area variance, to order 1 / areas.
double variance_bias(const FayHerriot& model, const AreaFit& fit, const Vector& weight) {
  double drift = 0;
  if (!model.method().restricted) {
    drift -= dot(row_forms(model.design().x, fit.beta_covariance), product(weight, weight));
  }
  if (model.method().adjustment == VarianceMethod::Adjustment::kLiLahiri) {
    drift += 2 / fit.area_variance;
  }
  return drift / dot(weight, weight);
}

}  // namespace

double variance_of_area_variance(const AreaSample& sample, const AreaFit& fit) {
  const Vector weight = weights(sample, fit);
  return 2 / dot(weight, weight);
}

// An unsampled area is the limit of an infinite sampling variance: g1 is the area variance itself,
// so the negative bias of ML adds to its MSE.
Vector analytical_mse(const FayHerriot& model, const AreaSample& sample, const AreaFit& fit,
                      double uncertainty) {
  const Vector weight = weights(sample, fit);
  const double bias = variance_bias(model, fit, weight);
  Vector mse = model.blup_mse(sample, fit);
  for (std::size_t d = 0; d < mse.size(); ++d) {
    const double leftover = 1 - fit.area_variance * weight[d];
    const double slope = leftover * leftover;  // of g1 in the area variance
    mse[d] = corrected_mse(mse[d] + 2 * slope * weight[d] * uncertainty, slope * bias);
  }
  return mse;
}

// Every term is a multiple of exp(2 x'beta + 2 sigma^2), the expected square of the true value.
Vector slud_maiti_mse(const FayHerriot& model, const AreaSample& sample, const AreaFit& fit) {
  const Vector weight = weights(sample, fit);
  const double uncertainty = variance_of_area_variance(sample, fit);
  const double bias = 2 * variance_bias(model, fit, weight);
  const Vector synthetic_variance = row_forms(model.design().x, fit.beta_covariance);
  Vector mse(sample.size());
  for (std::size_t d = 0; d < mse.size(); ++d) {
    const double gamma = fit.area_variance * weight[d];
    const double slope = (1 - gamma) * (1 - gamma);
    const double explained = std::exp(-fit.conditional_variance[d]);
    const double leading = -std::expm1(-fit.conditional_variance[d]);
    const double from_variance = uncertainty * (std::pow(1 + 3 * gamma, 2) / 4 + weight[d]);
    const double from_estimation = slope * explained * (synthetic_variance[d] + from_variance);
    const double curvature = 2 * leading + slope * explained * (2 - weight[d] - slope / 2);
    const double leading_bias = 2 * leading * synthetic_variance[d] +
                                (2 * leading + slope * explained) * bias + curvature * uncertainty;
    mse[d] = std::exp(2 * (fit.synthetic[d] + fit.area_variance)) *
             corrected_mse(leading + from_estimation, leading_bias);
  }
  return mse;
}

}  // namespace saekit

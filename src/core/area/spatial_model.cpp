#include "core/area/spatial_model.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "core/area/fay_herriot.h"
#include "core/area/fay_herriot_mse.h"
#include "core/numeric/ascent.h"

namespace saekit {

using dense::Matrix, dense::Vector, dense::add_scaled, dense::difference, dense::dot, dense::scaled;

namespace {

// Up to a constant that has the sampling variances in it.
double profile_likelihood(const Matrix& x, const AreaSample& sample,
                          const SarCovariance& covariance, bool restricted) {
  const SpatialRegression regression(x, covariance);
  const Vector residual =
      difference(sample.direct, times(x, regression.coefficients(sample.direct)));
  const double penalty = restricted ? regression.inverse().log_determinant : 0;
  return -(covariance.log_determinant() + penalty + dot(residual, covariance.solve(residual))) / 2;
}

// The best of a coarse grid, so that the climb starts under the highest peak.
Point starting_point(const std::function<double(Point)>& likelihood) {
  Point best{0, 0};
  double highest = -std::numeric_limits<double>::infinity();
  for (const double correlation : {0.0, 0.6, -0.6, 1.2, -1.2, 2.2, -2.2}) {
    for (const double variance : {0.0, -1.5, -3.0, -5.0}) {
      const double value = likelihood({variance, correlation});
      if (value > highest) {
        highest = value;
        best = {variance, correlation};
      }
    }
  }
  return best;
}

}  // namespace

SpatialRegression::SpatialRegression(const Matrix& x, const SarCovariance& covariance)
    : covariance_(covariance),
      weighted_x_(map_columns(x, [&](Values column) { return covariance.solve(column); })),
      inverse_(invert(cross(x, weighted_x_))) {}

Vector SpatialRegression::coefficients(Values direct) const {
  return times(inverse_.matrix, cross(weighted_x_, direct));
}

Vector SpatialRegression::project(Values v) const {
  return difference(covariance_.solve(v), times(weighted_x_, coefficients(v)));
}

double starting_variance(const AreaBasis& design, const AreaSample& sample) {
  const AreaFit fit = FayHerriot(design, VarianceMethod("reml")).fit(sample);
  return std::max(fit.area_variance, std::sqrt(variance_of_area_variance(sample, fit)));
}

// The search runs over log(variance / unit) and atanh(correlation), so it is free of the data's
// unit.
AreaFit SpatialModel::fit(const AreaSample& sample) const {
  const double unit = starting_variance(design(), sample);
  const double limit = neighbours_.correlation_limit();
  const double edge = std::atanh(0.999);
  const auto correlation = [limit](double z) { return std::tanh(z) * limit / 0.999; };
  SarCovariance covariance(neighbours_, sample.variance);
  const auto likelihood = [&](Point point) {
    covariance.set(unit * std::exp(point[0]), correlation(point[1]));
    return profile_likelihood(design().x, sample, covariance, restricted_);
  };
  const Summit summit = climb(likelihood, starting_point(likelihood), {-25, -edge}, {25, edge},
                              convergence_.tolerance, convergence_.iterations);

  // With no area effects, the correlation means nothing.
  covariance.set(0, 0);
  if (profile_likelihood(design().x, sample, covariance, restricted_) > summit.value - 1e-6) {
    return blup(sample, 0, 0);
  }
  AreaFit fit = blup(sample, unit * std::exp(summit.point[0]), correlation(summit.point[1]));
  fit.converged = summit.converged;
  return fit;
}

AreaFit SpatialModel::blup(const AreaSample& sample, double area_variance,
                           double correlation) const {
  SarCovariance covariance(neighbours_, sample.variance);
  covariance.set(area_variance, correlation);
  const SpatialRegression regression(design().x, covariance);
  AreaFit fit;
  fit.beta = regression.coefficients(sample.direct);
  fit.beta_covariance = regression.inverse().matrix;
  fit.area_variance = area_variance;
  fit.correlation = correlation;
  fit.synthetic = times(design().x, fit.beta);
  fit.prediction = covariance.effects(difference(sample.direct, fit.synthetic));
  add_scaled(fit.prediction, 1, fit.synthetic);
  fit.effect_variance = scaled(covariance.structure_diagonal(), area_variance);
  fit.conditional_variance = scaled(covariance.posterior_diagonal(), area_variance);
  fit.log_likelihood = profile_likelihood(design().x, sample, covariance, false);
  for (std::size_t d = 0; d < sample.size(); ++d) {
    if (sample.sampled(d)) fit.log_likelihood -= (kLogTwoPi + std::log(sample.variance[d])) / 2;
  }
  return fit;
}

Vector SpatialModel::blup_mse(const AreaSample& sample, const AreaFit& fit) const {
  SarCovariance covariance(neighbours_, sample.variance);
  covariance.set(fit.area_variance, fit.correlation);
  const Matrix leftover = map_columns(design().x, [&](Values x) { return covariance.leftover(x); });
  Vector mse = row_forms(leftover, fit.beta_covariance);
  add_scaled(mse, 1, fit.conditional_variance);
  return mse;
}

Vector SpatialModel::effects(const AreaFit& fit, Vector innovations) const {
  return autoregress(neighbours_, fit.correlation, std::move(innovations));
}

}  // namespace saekit
